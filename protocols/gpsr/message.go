package gpsr

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/geo"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

// defaultHopLimit is what hosts commonly start a packet with.
const defaultHopLimit = 64

const (
	port       = 6545
	ipProtocol = 254 // for experiments (RFC 3692)

	typeBeacon = 1
	typeQuery  = 2
	typeAnswer = 3
	typePart   = 4 // of a beacon whose list is too long for one frame

	hasHeight = 0x80 // in a message's type: a height follows the position

	modePerimeter = 1
	modeInSpace   = 2

	pointLen     = 8
	heightLen    = 4
	beaconLen    = 1 + pointLen // before its list
	digestLen    = 4
	partLen      = beaconLen + 2*digestLen
	maxHeaderLen = 2 + 3*pointLen // on the plane
)

var (
	errMessage = errors.New("gpsr: a message has an unknown type, a wrong length, or an address that names no node")
	errHeader  = errors.New("gpsr: a data packet has no valid header")
	errCrowded = errors.New("gpsr: a new neighbour is not used, since NeighborLimit is reached")

	be = binary.BigEndian
)

// placeOf returns a position as messages have it: in whole centimetres, with which geo is exact.
func placeOf(p routing.Position) place {
	round := func(metres float64) float64 {
		if math.IsNaN(metres) {
			return 0
		}
		return max(math.MinInt32, min(math.Round(100*metres), math.MaxInt32))
	}
	return place{geo.Point{X: round(p.X), Y: round(p.Y)}, round(p.Z)}
}

// heightLenOf returns the bytes that a message spends on a height. One of zero is not sent.
func heightLenOf(at place) int {
	if at.z == 0 {
		return 0
	}
	return heightLen
}

func appendCoordinate(b []byte, v float64) []byte { return be.AppendUint32(b, uint32(int32(v))) }
func readCoordinate(in *wire.Reader) float64      { return float64(int32(in.Uint32())) }

func appendPoint(b []byte, p geo.Point) []byte {
	return appendCoordinate(appendCoordinate(b, p.X), p.Y)
}

func readPoint(in *wire.Reader) geo.Point {
	b := in.Bytes(pointLen)
	if len(b) < pointLen {
		return geo.Point{}
	}
	return geo.Point{X: float64(int32(be.Uint32(b))), Y: float64(int32(be.Uint32(b[pointLen/2:])))}
}

func appendPlace(b []byte, at place, withHeight bool) []byte {
	b = appendPoint(b, at.Point)
	if withHeight {
		b = appendCoordinate(b, at.z)
	}
	return b
}

func readPlace(in *wire.Reader, withHeight bool) place {
	at := place{Point: readPoint(in)}
	if withHeight {
		at.z = readCoordinate(in)
	}
	return at
}

// digest stands for an address in a beacon. Those of one IPv4 network, or of one /96, are all different.
func digest(addr netip.Addr) (d uint32) {
	a := addr.As16()
	for i := 0; i < len(a); i += digestLen {
		d = d*0x01000193 ^ be.Uint32(a[i:])
	}
	return d
}

// message is a beacon or a part of one, a query or an answer.
type message struct {
	kind   uint8
	at     place
	span   span   // of a beacon or a part
	hears  []byte // of those too: digests side by side; borrowed on reception
	query         // of the others
	target netip.Addr
}

// span is the digests that a list speaks for, both ends included. A node in it that is not listed is not heard.
type span struct{ first, last uint32 }

var everyone = span{0, math.MaxUint32}

func (s span) holds(digest uint32) bool { return digest >= s.first && digest <= s.last }

// holdsAll reports whether a list has only whole digests of the span.
func (s span) holdsAll(list []byte) bool {
	for ; len(list) >= digestLen; list = list[digestLen:] {
		if !s.holds(be.Uint32(list)) {
			return false
		}
	}
	return len(list) == 0
}

// query names one flood.
type query struct {
	asker netip.Addr
	id    uint32
}

func (m *message) append(b []byte) []byte {
	withHeight := m.at.z != 0
	b = append(b, m.kind|wire.Flag(withHeight, hasHeight))
	switch m.kind {
	case typePart:
		b = be.AppendUint32(be.AppendUint32(b, m.span.first), m.span.last)
	case typeQuery, typeAnswer:
		b = wire.AppendAddr(wire.AppendAddr(be.AppendUint32(b, m.id), m.asker), m.target)
	}
	return append(appendPlace(b, m.at, withHeight), m.hears...)
}

func decodeMessage(b []byte, addrSize int) (m message, err error) {
	in := wire.Reader{Rest: b}
	valid := false
	kind := in.Uint8()
	m.kind = kind &^ hasHeight
	withHeight := kind&hasHeight != 0
	switch m.kind {
	case typeBeacon:
		m.span = everyone
		m.at = readPlace(&in, withHeight)
		m.hears = in.Rest
		valid = len(m.hears)%digestLen == 0
	case typePart:
		m.span = span{first: in.Uint32(), last: in.Uint32()}
		m.at = readPlace(&in, withHeight)
		m.hears = in.Rest
		valid = m.span.holdsAll(m.hears)
	case typeQuery, typeAnswer:
		m.id = in.Uint32()
		m.asker = in.Addr(addrSize)
		m.target = in.Addr(addrSize)
		m.at = readPlace(&in, withHeight)
		valid = len(in.Rest) == 0 && wire.IsUnicast(m.asker) && wire.IsUnicast(m.target)
	}
	if !valid || in.Short || withHeight && m.at.z == 0 {
		return message{}, errMessage
	}
	return m, nil
}

// header is that of a data packet.
type header struct {
	next      uint8
	perimeter bool
	inSpace   bool // distances include heights; the source decides, so that every node goes by one measure
	dst       place
	// In perimeter mode:
	walk        geo.Walk
	startHeight float64
}

// longest returns the length of the header in perimeter mode.
func (h *header) longest() int {
	if h.inSpace {
		return maxHeaderLen + 2*heightLen
	}
	return maxHeaderLen
}

func (h *header) append(b []byte) []byte {
	b = append(b, h.next, wire.Flag(h.perimeter, modePerimeter)|wire.Flag(h.inSpace, modeInSpace))
	b = appendPlace(b, h.dst, h.inSpace)
	if h.perimeter {
		b = appendPlace(b, place{h.walk.Start, h.startHeight}, h.inSpace)
		b = appendPoint(b, h.walk.First)
	}
	return b
}

func decodeHeader(b []byte) (h header, size int, err error) {
	in := wire.Reader{Rest: b}
	h.next = in.Uint8()
	mode := in.Uint8()
	h.perimeter = mode&modePerimeter != 0
	h.inSpace = mode&modeInSpace != 0
	h.dst = readPlace(&in, h.inSpace)
	if h.perimeter {
		start := readPlace(&in, h.inSpace)
		h.walk = geo.Walk{Start: start.Point, First: readPoint(&in)}
		h.startHeight = start.z
	}
	if in.Short || mode > modePerimeter|modeInSpace {
		return header{}, 0, errHeader
	}
	return h, len(b) - len(in.Rest), nil
}
