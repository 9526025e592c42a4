package smf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/routing/wire"
)

const (
	port           = 6543
	ipProtocol     = 254 // for experiments (RFC 3692)
	headerLen      = 8
	helloHeaderLen = 3
	priceUnit      = 16 // bytes
)

// A kind has the version of the wire format in its high four bits.
type kind uint8

const (
	version      = 1
	versionShift = 4
)

const (
	kindFlooded  kind = version<<versionShift + iota // data that every node gets
	kindTunneled                                     // data for the end of its tunnel alone
	kindHello
	kindAnswer // a HELLO from a node that no flood reaches
	kindQuery
	kindJoin
	kindLeave
	kindComplaint
)

// A number identifies one of a sender's packets. It has 48 bits, and starts at random in each life of a node.
type number uint64

const numberBits = 48

func (n number) next() number { return (n + 1) % (1 << numberBits) }

// minus returns how far n is ahead of another number, across a wrap too.
func (n number) minus(other number) int64 {
	const unused = 64 - numberBits
	return int64(n-other) << unused >> unused
}

func appendNumber(b []byte, n number) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(n>>32))
	return binary.BigEndian.AppendUint32(b, uint32(n))
}

func readNumber(r *wire.Reader) number {
	high := r.Uint16()
	return number(high)<<32 | number(r.Uint32())
}

// header is what SMF puts on data.
type header struct {
	next   uint8 // the IP protocol that follows
	kind   kind
	number number
}

func (h header) append(b []byte) []byte {
	return appendNumber(append(b, h.next, byte(h.kind)), h.number)
}

var (
	errTruncated = errors.New("smf: the message is truncated")
	errAddress   = errors.New("smf: the message has an address of the wrong kind")
)

func errKind(k kind) error {
	if k>>versionShift != version {
		return fmt.Errorf("smf: the neighbour speaks version %d, and this node version %d", k>>versionShift, version)
	}
	return fmt.Errorf("smf: the kind %d is not known here", k)
}

func decodeHeader(payload []byte) (header, error) {
	r := wire.Reader{Rest: payload}
	h := header{next: r.Uint8(), kind: kind(r.Uint8()), number: readNumber(&r)}
	switch {
	case r.Short:
		return h, errTruncated
	case h.kind != kindFlooded && h.kind != kindTunneled:
		return h, errKind(h.kind)
	}
	return h, nil
}

// message is any control message.
type message struct {
	kind     kind
	price    int        // of a HELLO: the bytes of floods after which the next is due
	number   number     // of a notice, which is a message that is flooded
	origin   netip.Addr // likewise
	group    netip.Addr // of all but a HELLO
	tunneled int        // of a query: the packets that its origin has tunnelled since the last
	list     []byte     // addresses side by side: a HELLO's neighbours, a query's known members, or a complaint's source
}

func (k kind) isHello() bool   { return k == kindHello || k == kindAnswer }
func (k kind) isFlooded() bool { return k == kindQuery || k == kindJoin || k == kindComplaint }

func (m *message) append(b []byte) []byte {
	b = append(b, byte(m.kind))
	if m.kind.isFlooded() {
		b = appendNumber(b, m.number)
		b = wire.AppendAddr(b, m.origin)
	}
	if m.kind.isHello() {
		b = binary.BigEndian.AppendUint16(b, uint16(min(m.price/priceUnit, math.MaxUint16)))
	} else {
		b = wire.AppendAddr(b, m.group)
	}
	if m.kind == kindQuery {
		b = binary.BigEndian.AppendUint16(b, uint16(min(m.tunneled, math.MaxUint16)))
	}
	return append(b, m.list...)
}

// decodeMessage reads a message whose addresses have so many bytes. Its list is a part of the payload.
func decodeMessage(payload []byte, addrSize int) (message, error) {
	r := wire.Reader{Rest: payload}
	m := message{kind: kind(r.Uint8())}
	if !r.Short && (m.kind < kindHello || m.kind > kindComplaint) {
		return m, errKind(m.kind)
	}
	if m.kind.isFlooded() {
		m.number = readNumber(&r)
		m.origin = r.Addr(addrSize)
	}
	if m.kind.isHello() {
		m.price = int(r.Uint16()) * priceUnit
	} else {
		m.group = r.Addr(addrSize)
	}
	if m.kind == kindQuery {
		m.tunneled = int(r.Uint16())
	}
	m.list = r.Rest
	badOrigin := m.kind.isFlooded() && !wire.IsUnicast(m.origin)
	badGroup := !m.kind.isHello() && !m.group.IsMulticast()
	switch {
	case r.Short || len(m.list)%addrSize != 0:
		return m, errTruncated
	case badOrigin || badGroup:
		return m, errAddress
	}
	return m, nil
}

// lists reports whether an address is in the message's list.
func (m *message) lists(addr netip.Addr) bool {
	for r := (wire.Reader{Rest: m.list}); len(r.Rest) > 0; {
		if r.Addr(wire.AddrSize(addr)) == addr {
			return true
		}
	}
	return false
}
