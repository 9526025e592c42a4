package braid

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
)

const (
	minHeaderLen = 3
	highIDLen    = 2
	parkedAtLen  = 8 // which a parked header has in place of marks
	maxHeaderLen = minHeaderLen + 2*countedMarkLen + highIDLen

	shortIDBits  = 11
	shortIDLimit = 1 << shortIDBits
	idLimit      = shortIDLimit << (8 * highIDLen)
)

// word is the second and third byte of a header. It says what follows.
type word uint16

const (
	idShift         = 16 - shortIDBits
	flagLongID word = 0b10000
	flagHops   word = 0b01000
	flagAck    word = 0b00100
	marksMask  word = 0b00011 // the number of marks
	parkedCode word = 0b00011 // in place of that number, and never on the wire
)

func (w word) has(flag word) bool { return w&flag != 0 }
func (w word) isParked() bool     { return w&marksMask == parkedCode }

func (w word) marks() int {
	if w.isParked() {
		return 0
	}
	return int(w & marksMask)
}

func (w word) headerLen() int {
	size := minHeaderLen + w.marks()*markLen
	if w.isParked() {
		size += parkedAtLen
	}
	if w.has(flagHops) {
		size += w.marks()
	}
	if w.has(flagLongID) {
		size += highIDLen
	}
	return size
}

// header is what braid puts on a data packet. Each hop writes its own marks into it.
type header struct {
	next     uint8 // the IP protocol of the data
	id       uint32
	wantsAck bool
	parked   bool          // the packet waits at this node, and has not just come from a neighbour
	parkedAt time.Duration // since when; it is kept only while parked

	mark       pheromone.Mark // for the destination, if Valid
	sourceMark pheromone.Mark // for the source, if Valid; it travels only with the other

	sum uint32 // the packet's [checksum], or zero until that is worked out; it is not on the wire
}

// word returns the shortest form that holds h.
func (h *header) word() word {
	w := word(h.id%shortIDLimit) << idShift
	switch {
	case h.parked:
		w |= parkedCode
	case h.sourceMark.Valid:
		w |= 2
	case h.mark.Valid:
		w |= 1
	}
	if h.id >= shortIDLimit {
		w |= flagLongID
	}
	if needsHopCount(h.mark) || needsHopCount(h.sourceMark) {
		w |= flagHops
	}
	if h.wantsAck {
		w |= flagAck
	}
	return w
}

// impliedHops returns the hop count of a mark that comes without one. It is right where all links are good.
func impliedHops(m pheromone.Mark) uint8 { return uint8(m.Cost) }

// needsHopCount reports whether the receiver of a mark would infer a wrong hop count from its cost.
func needsHopCount(m pheromone.Mark) bool {
	if !m.Valid {
		return false
	}
	var encoded [markLen]byte
	received := pheromone.ReadMark(m.Append(encoded[:0]))
	return impliedHops(received) != m.Hops
}

func (h *header) append(b []byte) []byte {
	w := h.word()
	marks := []pheromone.Mark{h.mark, h.sourceMark}[:w.marks()]
	b = append(b, h.next)
	b = binary.BigEndian.AppendUint16(b, uint16(w))
	for _, m := range marks {
		b = m.Append(b)
	}
	if w.has(flagHops) {
		for _, m := range marks {
			b = append(b, m.Hops)
		}
	}
	if h.parked {
		b = binary.BigEndian.AppendUint64(b, uint64(h.parkedAt))
	}
	if w.has(flagLongID) {
		b = binary.BigEndian.AppendUint16(b, uint16(h.id>>shortIDBits))
	}
	return b
}

// HeaderSize returns the length of braid's header at the start of an IP payload. It implements [routing.HeaderSizer].
func (*router) HeaderSize(protocol uint8, payload []byte) int { return headerSize(protocol, payload) }

func headerSize(protocol uint8, b []byte) int {
	w, isData := readWord(protocol, b)
	if !isData {
		return 0
	}
	return w.headerLen()
}

// readWord returns the word of an IP payload that begins with braid's header.
func readWord(protocol uint8, b []byte) (w word, isData bool) {
	if protocol != ipProtocol || len(b) < minHeaderLen || b[0] == noNextHeader {
		return 0, false
	}
	return word(binary.BigEndian.Uint16(b[1:])), true
}

// readHeader returns a packet's header, and the data that follows it.
func readHeader(p *routing.Packet) (h header, data []byte, ok bool) {
	b := p.Payload()
	w, isData := readWord(p.Protocol(), b)
	size := w.headerLen()
	if !isData || size > len(b) {
		return header{}, nil, false
	}
	h = header{next: b[0], id: uint32(w >> idShift), wantsAck: w.has(flagAck), parked: w.isParked()}

	var marks [2]pheromone.Mark
	hopCounts := b[minHeaderLen+w.marks()*markLen:]
	for i := range w.marks() {
		marks[i] = pheromone.ReadMark(b[minHeaderLen+i*markLen:])
		marks[i].Hops = impliedHops(marks[i])
		if w.has(flagHops) {
			marks[i].Hops = hopCounts[i]
		}
	}
	if h.parked {
		h.parkedAt = time.Duration(binary.BigEndian.Uint64(b[minHeaderLen:]))
	}
	h.mark = marks[0]
	h.sourceMark = marks[1]

	if w.has(flagLongID) {
		high := binary.BigEndian.Uint16(b[size-highIDLen:])
		h.id |= uint32(high) << shortIDBits
	}
	return h, b[size:], true
}

// checksum names a packet in acknowledgements. It is the same for all copies of the packet.
func checksum(source netip.Addr, id uint32, data []byte) uint32 {
	// Neighbouring addresses must not cancel neighbouring ids, so the address is spread by Fibonacci hashing.
	const goldenRatio = 0x9e3779b1
	address := source.As16()
	spread := binary.BigEndian.Uint32(address[12:]) * goldenRatio
	return crc32.Update(spread^id, crc32.IEEETable, data)
}
