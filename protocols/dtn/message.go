package dtn

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing/wire"
)

const (
	port       = 6560
	agentPort  = 6570
	ipProtocol = 253 // for experiments (RFC 3692)

	// version is the high half of a message's first byte, and of a header's second.
	version     = 0x10
	versionMask = 0xf0
)

var (
	errMalformed = errors.New("dtn: malformed message")
	errVersion   = errors.New("dtn: the neighbour speaks another version")
)

// key names a packet throughout the network.
type key struct {
	src netip.Addr
	id  uint64
}

// hash mixes a key's bits as SplitMix64 does.
func (k key) hash() uint64 {
	addr := k.src.As16()
	x := k.id + binary.BigEndian.Uint64(addr[:8])*0xd6e8feb86659fd93 + binary.BigEndian.Uint64(addr[8:])*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// label is what travels with a packet, in its header and in an offer.
type label struct {
	key
	dst    netip.Addr
	life   time.Duration // what is left of it
	note   uint64
	spread bool // carriers may have copies, so its receipt must go to all
}

// header is on a packet while it is handed over or tunnelled.
type header struct {
	label
	next      uint8 // the IP protocol that follows
	tunnelled bool
	holder    netip.Addr // the tunnel's start, unless that is the source
}

const (
	flagSpread    = 1 << 0
	flagTunnelled = 1 << 1
	flagHolder    = 1 << 2
)

func (h *header) append(b []byte) []byte {
	flags := wire.Flag(h.spread, flagSpread) | wire.Flag(h.tunnelled, flagTunnelled) | wire.Flag(h.holder.IsValid(), flagHolder)
	b = append(b, h.next, version|flags)
	b = binary.BigEndian.AppendUint64(b, h.id)
	b = appendLife(b, h.life)
	b = binary.AppendUvarint(b, h.note)
	if h.holder.IsValid() {
		b = wire.AppendAddr(b, h.holder)
	}
	return b
}

// decodeHeader reads the header at the start of an IP payload. It leaves the addresses to the caller.
func decodeHeader(payload []byte, addrSize int) (h header, size int, err error) {
	r := reader{Reader: wire.Reader{Rest: payload}, addrSize: addrSize}
	h.next = r.Uint8()
	flags := r.Uint8()
	if !r.Short && flags&versionMask != version {
		return h, 0, errVersion
	}
	h.spread = flags&flagSpread != 0
	h.tunnelled = flags&flagTunnelled != 0
	h.id = r.uint64()
	h.life = r.life()
	h.note = r.note()
	if flags&flagHolder != 0 {
		h.holder = r.node()
	}
	if r.Short {
		return h, 0, errMalformed
	}
	return h, len(payload) - len(r.Rest), nil
}

type kind uint8

const (
	kindBeacon kind = iota // may bring receipts, and the keys of packets that its sender has taken
	kindCall               // asks for the neighbour's agent
	kindOffer              // receipts, and the labels of packets
	kindAnswer             // a reply to each label of an offer
	kindAck                // the reply to a packet that was handed over

	// These are routed, and have no greeting.
	kindReceipt
	kindThanks
)

// greeting opens every message between neighbours, so that each of them serves as a beacon.
type greeting struct {
	boot     uint32        // differs in each life of the node
	interval time.Duration // the longest time to its next beacon
	digest   uint32        // of the receipts that it spreads
	laden    bool          // it has business with a new neighbour, who should make itself known
}

// intervalUnit is the resolution of a greeting's interval.
const intervalUnit = 100 * time.Millisecond

// receipt says that a packet has arrived.
type receipt struct {
	key
	life time.Duration
}

// status is what a node says of a packet that it is offered or given.
type status uint8

const (
	statusWanted    status = iota
	statusDeclined         // it has no room, or expects the packet from another
	statusHeld             // it has a copy from elsewhere
	statusTaken            // it has a copy from the node that asks
	statusDelivered        // the packet has arrived
)

type reply struct {
	status status
	note   uint64 // of the copy that is held
}

// message is any control message. Which fields count depends on its kind.
type message struct {
	kind kind
	greeting
	serial   uint32    // of an offer, and of its answer
	receipts []receipt // beacon, offer
	labels   []label   // offer
	replies  []reply   // answer; one in an ack
	keys     []key     // beacon, receipt, thanks; one in an ack
}

// The most bytes of a message's parts, without their addresses.
const (
	maxOpening = 1 + 4 + 4 + 3 + 4 + 2 // kind, greeting, serial and a count
	keyLen     = 8
	receiptLen = keyLen + 4
	maxLabel   = 1 + keyLen + 4 + binary.MaxVarintLen64
)

func (m *message) append(b []byte) []byte {
	b = append(b, version|uint8(m.kind))
	if m.kind < kindReceipt {
		b = m.greeting.append(b)
	}
	if m.kind == kindOffer || m.kind == kindAnswer {
		b = binary.BigEndian.AppendUint32(b, m.serial)
	}
	hasNews := m.kind == kindBeacon && len(m.receipts)+len(m.keys) > 0
	if m.kind == kindOffer || hasNews {
		b = binary.AppendUvarint(b, uint64(len(m.receipts)))
	}
	for _, r := range m.receipts {
		b = appendLife(appendKey(b, r.key), r.life)
	}
	for _, l := range m.labels {
		b = append(b, wire.Flag(l.spread, flagSpread))
		b = wire.AppendAddr(appendKey(b, l.key), l.dst)
		b = binary.AppendUvarint(appendLife(b, l.life), l.note)
	}
	for _, k := range m.keys {
		b = appendKey(b, k)
	}
	for _, r := range m.replies {
		b = append(b, uint8(r.status))
		if r.status == statusHeld {
			b = binary.AppendUvarint(b, r.note)
		}
	}
	return b
}

func (g *greeting) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, g.boot)
	b = binary.BigEndian.AppendUint32(b, g.digest)
	units := (g.interval + intervalUnit - 1) / intervalUnit
	return binary.AppendUvarint(b, uint64(units)<<1|uint64(wire.Flag(g.laden, 1)))
}

// reset empties the message, and keeps its storage.
func (m *message) reset(k kind) {
	m.kind = k
	m.greeting = greeting{}
	m.serial = 0
	m.receipts = m.receipts[:0]
	m.labels = m.labels[:0]
	m.replies = m.replies[:0]
	m.keys = m.keys[:0]
}

func (m *message) decode(b []byte, addrSize int) error {
	r := reader{Reader: wire.Reader{Rest: b}, addrSize: addrSize}
	first := r.Uint8()
	if !r.Short && first&versionMask != version {
		return errVersion
	}
	m.reset(kind(first &^ versionMask))
	if m.kind < kindReceipt {
		m.greeting = r.greeting()
	}
	switch m.kind {
	case kindBeacon:
		if r.hasMore() {
			m.receipts = r.receipts(m.receipts)
		}
		for r.hasMore() {
			m.keys = append(m.keys, r.key())
		}
	case kindCall:
	case kindOffer:
		m.serial = r.Uint32()
		m.receipts = r.receipts(m.receipts)
		for r.hasMore() {
			m.labels = append(m.labels, r.label())
		}
	case kindAnswer:
		m.serial = r.Uint32()
		for r.hasMore() {
			m.replies = append(m.replies, r.reply())
		}
	case kindAck:
		m.keys = append(m.keys, r.key())
		m.replies = append(m.replies, r.reply())
	case kindReceipt, kindThanks:
		for r.hasMore() {
			m.keys = append(m.keys, r.key())
		}
	default:
		return errMalformed
	}
	if r.Short || len(r.Rest) > 0 {
		return errMalformed
	}
	return nil
}

func appendKey(b []byte, k key) []byte {
	return binary.BigEndian.AppendUint64(wire.AppendAddr(b, k.src), k.id)
}

// appendLife writes milliseconds. It rounds down, so that no hop makes a life longer.
func appendLife(b []byte, life time.Duration) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(min(max(life, 0), longestLife).Milliseconds()))
}

// reader reads this package's fields. A value that cannot be counts as a read past the end.
type reader struct {
	wire.Reader
	addrSize int
}

func (r *reader) hasMore() bool { return len(r.Rest) > 0 && !r.Short }

func (r *reader) require(valid bool) {
	if !valid {
		r.Short = true
	}
}

func (r *reader) uint64() uint64 {
	high := r.Uint32()
	return uint64(high)<<32 | uint64(r.Uint32())
}

func (r *reader) note() uint64 {
	note, size := binary.Uvarint(r.Rest)
	r.require(size > 0)
	r.Bytes(max(size, 0))
	return note
}

func (r *reader) life() time.Duration {
	return min(time.Duration(r.Uint32())*time.Millisecond, longestLife)
}

func (r *reader) node() netip.Addr {
	addr := r.Addr(r.addrSize)
	r.require(wire.IsUnicast(addr))
	return addr
}

func (r *reader) key() key { return key{src: r.node(), id: r.uint64()} }

// receipts reads a count, and appends that many.
func (r *reader) receipts(list []receipt) []receipt {
	for range r.Uvarint(len(r.Rest) / receiptLen) {
		list = append(list, receipt{key: r.key(), life: r.life()})
	}
	return list
}

func (r *reader) label() label {
	flags := r.Uint8()
	return label{spread: flags&flagSpread != 0, key: r.key(), dst: r.node(), life: r.life(), note: r.note()}
}

func (r *reader) reply() reply {
	answer := reply{status: status(r.Uint8())}
	r.require(answer.status <= statusDelivered)
	if answer.status == statusHeld {
		answer.note = r.note()
	}
	return answer
}

func (r *reader) greeting() greeting {
	g := greeting{boot: r.Uint32(), digest: r.Uint32()}
	packed := r.Uvarint(math.MaxInt32)
	g.laden = packed&1 != 0
	g.interval = min(time.Duration(packed>>1)*intervalUnit, crowdStretch*longestBeaconInterval)
	return g
}
