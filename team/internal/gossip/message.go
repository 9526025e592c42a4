package gossip

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/team/internal/roster"
)

const (
	version = 1

	kindRound   = 1
	kindHave    = 2
	kindRecords = 3

	headLen      = 6
	hashLen      = 8
	beatLen      = 15
	patienceUnit = 100 * time.Millisecond
)

var (
	be = binary.BigEndian

	errMalformed    = errors.New("a team's message is malformed")
	errRelayed      = errors.New("a team's message has been relayed, though it is only for neighbours")
	errOtherTeam    = errors.New("the neighbour is of another team")
	errOtherVersion = errors.New("the neighbour speaks another version of a team's messages")
)

// beat is one member's heartbeat.
type beat struct {
	id       uint64
	number   uint32
	patience time.Duration // zero if the member is gone
	hops     uint8         // over the overlay, or offOverlay
}

func idOf(addr netip.Addr) uint64 {
	b := addr.As16()
	return be.Uint64(b[8:])
}

// message has the fields of its kind.
type message struct {
	kind uint8
	team uint32

	digest uint64
	beats  []beat

	low, high uint64
	hashes    []uint64

	records []roster.Record
}

func (m *message) encode() []byte {
	b := be.AppendUint32([]byte{version, m.kind}, m.team)
	switch m.kind {
	case kindRound:
		b = be.AppendUint64(b, m.digest)
		for _, each := range m.beats {
			b = be.AppendUint64(b, each.id)
			b = be.AppendUint32(b, each.number)
			b = be.AppendUint16(b, uint16(each.patience/patienceUnit))
			b = append(b, each.hops)
		}
	case kindHave:
		for _, hash := range slices.Concat([]uint64{m.low, m.high}, m.hashes) {
			b = be.AppendUint64(b, hash)
		}
	case kindRecords:
		for _, record := range m.records {
			b = be.AppendUint16(b, uint16(len(record)))
			b = append(b, record...)
		}
	}
	return b
}

// decode returns a message whose records borrow from b.
func decode(b []byte) (m message, err error) {
	if len(b) < headLen {
		return m, errMalformed
	}
	if b[0] != version {
		return m, errOtherVersion
	}
	m.kind = b[1]
	m.team = be.Uint32(b[2:])
	ok := false
	switch body := b[headLen:]; m.kind {
	case kindRound:
		ok = m.readRound(body)
	case kindHave:
		ok = m.readHave(body)
	case kindRecords:
		ok = m.readRecords(body)
	}
	if !ok {
		return message{}, errMalformed
	}
	return m, nil
}

func (m *message) readRound(b []byte) bool {
	if len(b)%beatLen != hashLen {
		return false
	}
	m.digest = be.Uint64(b)
	for each := range slices.Chunk(b[hashLen:], beatLen) {
		patience := time.Duration(be.Uint16(each[12:])) * patienceUnit
		m.beats = append(m.beats, beat{id: be.Uint64(each), number: be.Uint32(each[8:]), patience: patience, hops: each[14]})
	}
	return true
}

func (m *message) readHave(b []byte) bool {
	if len(b) < 2*hashLen || len(b)%hashLen != 0 {
		return false
	}
	m.low = be.Uint64(b)
	m.high = be.Uint64(b[hashLen:])
	for each := range slices.Chunk(b[2*hashLen:], hashLen) {
		m.hashes = append(m.hashes, be.Uint64(each))
	}
	return slices.IsSorted(m.hashes)
}

func (m *message) readRecords(b []byte) bool {
	for len(b) >= 2 {
		end := 2 + int(be.Uint16(b))
		if end > len(b) {
			return false
		}
		m.records = append(m.records, b[2:end])
		b = b[end:]
	}
	return len(b) == 0
}
