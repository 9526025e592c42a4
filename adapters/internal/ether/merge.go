package ether

import (
	"bytes"
	"encoding/binary"

	"github.com/hopkit/hopkit/internal/ip"
)

const (
	packetAt = OffloadLen + HeaderLen
	// maxMerged stays below the 64 KiB that interfaces take.
	maxMerged = 65000

	tcpACK = 0x10
	tcpPSH = 0x08
)

// run is consecutive segments of one TCP stream, which cross the kernel as one frame. The kernel or the
// interface cuts that into the very same segments, so only the cost changes.
type run struct {
	frame    []byte
	segments int
	size     int  // of the data in the first segment
	open     bool // the last segment was of that size, and did not push
}

func tcpDataAt(header []byte) int { return int(header[12]>>4) * 4 }

func tcpParts(p ip.Packet) (header, data []byte) {
	b := p.Payload()
	return b[:tcpDataAt(b)], b[tcpDataAt(b):]
}

// hasPlainHeader reports whether p is no IPv4 fragment, and has no IPv4 options.
func hasPlainHeader(p ip.Packet) bool { return !p.Is4() || p[0] == 0x45 && !p.IsFragment4() }

// isPlainSegment reports whether p carries TCP data and nothing unusual. Merging would repair a damaged
// segment's checksum, so that has to be right.
func isPlainSegment(p ip.Packet) bool {
	b := p.Payload()
	return p.Protocol() == tcp && hasPlainHeader(p) &&
		len(b) > tcpHeaderLen && tcpDataAt(b) >= tcpHeaderLen && tcpDataAt(b) < len(b) &&
		b[tcpFlagsAt]&^tcpPSH == tcpACK && p.PayloadIntact()
}

func (r *run) start(frame []byte) {
	header, data := tcpParts(frame[packetAt:])
	r.frame = append(r.frame[:0], frame...)
	r.segments = 1
	r.size = len(data)
	r.open = header[tcpFlagsAt] == tcpACK
}

// extend adds a plain segment, if cutting the run would bring it back exactly.
func (r *run) extend(dst MAC, p ip.Packet) bool {
	if !r.open || MAC(r.frame[OffloadLen:]) != dst {
		return false
	}
	first := ip.Packet(r.frame[packetAt:])
	firstHeader, soFar := tcpParts(first)
	header, data := tcpParts(p)
	if len(data) > r.size || len(r.frame)+len(data) > maxMerged || r.segments == maxSegments/2 ||
		!followsInIP(first, p, r.segments) || !followsInTCP(firstHeader, header, len(soFar)) {
		return false
	}
	firstHeader[tcpFlagsAt] = header[tcpFlagsAt]
	r.frame = append(r.frame, data...)
	r.segments++
	r.open = len(data) == r.size && header[tcpFlagsAt] == tcpACK
	return true
}

// followsInIP compares all but the length and the checksum.
func followsInIP(a, b ip.Packet, segments int) bool {
	if !a.Is4() {
		return bytes.Equal(a[:4], b[:4]) && bytes.Equal(a[6:40], b[6:40])
	}
	return a[1] == b[1] && be.Uint16(a[4:])+uint16(segments) == be.Uint16(b[4:]) && bytes.Equal(a[6:10], b[6:10]) && bytes.Equal(a[12:20], b[12:20])
}

// followsInTCP compares all but the flags and the checksum.
func followsInTCP(a, b []byte, offset int) bool {
	return bytes.Equal(a[:4], b[:4]) && be.Uint32(a[4:])+uint32(offset) == be.Uint32(b[4:]) &&
		bytes.Equal(a[8:13], b[8:13]) && bytes.Equal(a[14:16], b[14:16]) && bytes.Equal(a[18:], b[18:])
}

// end returns the frame, or nil if there is no run.
func (r *run) end() []byte {
	segments := r.segments
	r.segments = 0
	r.open = false
	if segments == 0 {
		return nil
	}
	if segments > 1 {
		p := ip.Packet(r.frame[packetAt:])
		p.Reseal()
		c := cut{kind: mergedTCP6, headerLen: tcpDataAt(p.Payload()), checksumAt: tcpChecksumAt, size: r.size}
		if p.Is4() {
			c.kind = mergedTCP4
		}
		c.request(r.frame)
	}
	return r.frame
}

// cut says how the kernel is to make segments of a merged frame.
type cut struct {
	kind       uint8
	headerLen  int // of TCP or UDP
	checksumAt int // in that header
	size       int // of the data in each segment
}

// request fills in a frame's virtio header, and begins the checksum that the kernel completes for each segment.
func (c cut) request(frame []byte) {
	p := ip.Packet(frame[packetAt:])
	be.PutUint16(p.Payload()[c.checksumAt:], p.PseudoHeaderSum())
	frame[0] = needsChecksum
	frame[1] = c.kind
	headerAt := HeaderLen + len(p) - len(p.Payload())
	for i, field := range [...]int{headerAt + c.headerLen, c.size, headerAt, c.checksumAt} {
		binary.NativeEndian.PutUint16(frame[2+2*i:], uint16(field))
	}
}
