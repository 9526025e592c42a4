package seal

import (
	"bytes"
	"errors"
	"hash/crc32"
	"net/netip"
	"slices"
)

// A ledger's file has this line, and then records of one size:
//
//	type (1), kind (1), sender (16), channel (8), run (8), counter (8), CRC-32 of those (4)
const (
	fileHead  = "hopkit-seen-1\n"
	recordLen = 46
)

// The types of record.
const (
	recordRun    = 1 // this member's own latest run
	recordWindow = 2 // a window, with its floor as the counter
	recordSeen   = 3 // a datagram
	recordFloor  = 4 // the floor of a book
)

func appendRecord(b []byte, recordType byte, s sighting) []byte {
	start := len(b)
	sender := s.book.sender.As16()
	b = append(b, recordType, byte(s.book.kind))
	b = append(b, sender[:]...)
	b = be.AppendUint64(b, s.channel)
	b = be.AppendUint64(b, s.stamp.run)
	b = be.AppendUint64(b, s.stamp.counter)
	return be.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

func readRecord(b []byte) (recordType byte, s sighting, ok bool) {
	const end = recordLen - crc32.Size
	if len(b) < recordLen || be.Uint32(b[end:]) != crc32.ChecksumIEEE(b[:end]) {
		return 0, s, false
	}
	s.book = book{sender: netip.AddrFrom16([16]byte(b[2:])), kind: Kind(b[1])}
	s.channel = be.Uint64(b[18:])
	s.stamp = stamp{be.Uint64(b[26:]), be.Uint64(b[34:])}
	return b[0], s, true
}

func (l *Ledger) snapshot() []byte {
	b := appendRecord([]byte(fileHead), recordRun, sighting{stamp: stamp{run: l.run}})
	for name, ws := range l.books {
		for _, w := range ws.open {
			b = appendRecord(b, recordWindow, sighting{name, w.channel, stamp{w.run, w.floor}})
			for _, counter := range w.seen {
				b = appendRecord(b, recordSeen, sighting{name, w.channel, stamp{w.run, counter}})
			}
		}
		b = appendRecord(b, recordFloor, sighting{book: name, stamp: ws.floor})
	}
	return b
}

// read takes in a file's content, and returns the number of records that it could not use.
func (l *Ledger) read(content []byte) (damaged int, err error) {
	records, ok := bytes.CutPrefix(content, []byte(fileHead))
	if !ok {
		return 0, errors.New("this is no record of datagrams in format 1, which is what this version of hopkit reads")
	}
	for record := range slices.Chunk(records, recordLen) {
		recordType, s, ok := readRecord(record)
		if !ok || !l.apply(recordType, s) {
			damaged++
		}
	}
	return damaged, nil
}

func (l *Ledger) apply(recordType byte, s sighting) (isKnown bool) {
	switch recordType {
	case recordRun:
		l.run = s.stamp.run
	case recordWindow:
		l.windowsOf(s.book).begin(s).floor = s.stamp.counter
	case recordSeen:
		l.windowsOf(s.book).note(s)
	case recordFloor:
		l.windowsOf(s.book).raiseFloor(s.stamp)
	default:
		return false
	}
	return true
}
