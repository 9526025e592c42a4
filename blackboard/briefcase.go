package blackboard

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/internal/wire"
)

// On the wire, an affinity is rounded down and an age up, so that neither flatters a link.
const (
	affinityUnit = 250 * time.Millisecond
	ageUnit      = 10 * time.Millisecond
	maxToken     = 1<<31 - 1 // seven years of visits at ten a second
)

var errBriefcase = errors.New("blackboard: malformed briefcase")

// Briefcase writes and reads the rows that an agent carries. It is only storage, so that doing so again
// allocates nothing. An address is spelled out once, and then goes by its number.
type Briefcase struct {
	numbers intern.Table[netip.Addr]
	addrs   []netip.Addr
	row     Row
}

// Pack appends as many of the rows as fit in room bytes, and at least one, and returns how many.
func (c *Briefcase) Pack(b []byte, now time.Duration, rows []*Row, room int) (_ []byte, packed int) {
	c.numbers.Clear()
	for _, r := range rows[:min(len(rows), 1+max(room, 0)/64)] { // about as many as will fit
		prefetch.Slice(r.Links)
	}
	end := len(b) + room
	for i, r := range rows {
		start := len(b)
		b = binary.BigEndian.AppendUint16(c.appendAddr(b, r.Node), r.Life)
		b = binary.AppendUvarint(b, min(r.Token, maxToken))
		b = binary.AppendUvarint(b, uint64((max(now-r.Written, 0)+ageUnit-1)/ageUnit))
		b = append(append(b, byte(min(len(r.Payload), MaxPayload))), r.Payload[:min(len(r.Payload), MaxPayload)]...)
		b = binary.AppendUvarint(b, uint64(len(r.Links)))
		for _, l := range r.Links {
			b = append(c.appendAddr(b, l.From), byte(max(0, min(l.Affinity, MaxAffinity))/affinityUnit))
		}
		if len(b) > end && i > 0 {
			return b[:start], i
		}
	}
	return b, len(rows)
}

// appendAddr writes a known address's number, from two up, or else 0 or 1 and an IPv4 or IPv6 address.
func (c *Briefcase) appendAddr(b []byte, addr netip.Addr) []byte {
	if number, known := intern.FindAddr(&c.numbers, addr); known {
		return binary.AppendUvarint(b, uint64(number)+2)
	}
	c.numbers.Add(addr)
	return wire.AppendAddr(append(b, wire.Flag(!addr.Is4(), 1)), addr)
}

// Unpack calls each for every row, up to the first fault. The row is borrowed for the call.
func (c *Briefcase) Unpack(b []byte, now time.Duration, each func(*Row)) error {
	c.addrs = c.addrs[:0]
	for r := (wire.Reader{Rest: b}); len(r.Rest) > 0; {
		c.row = Row{
			Node: c.addr(&r), Life: r.Uint16(), Token: uint64(r.Uvarint(maxToken)), Written: now - time.Duration(r.Uvarint(math.MaxInt32))*ageUnit,
			Payload: append(c.row.Payload[:0], r.Bytes(int(r.Uint8()))...), Links: c.row.Links[:0],
		}
		for range r.Uvarint(len(r.Rest)) {
			c.row.Links = append(c.row.Links, Link{c.addr(&r), min(time.Duration(r.Uint8())*affinityUnit, MaxAffinity)})
		}
		if r.Short {
			return errBriefcase
		}
		each(&c.row)
	}
	return nil
}

func (c *Briefcase) addr(r *wire.Reader) netip.Addr {
	number := r.Uvarint(len(c.addrs) + 1)
	if number >= 2 {
		return c.addrs[number-2]
	}
	addr := r.Addr(4 + 12*number)
	if !ip.IsUnicast(addr) || len(c.addrs) > 0 && addr.Is4() != c.addrs[0].Is4() {
		r.Rest, r.Short = nil, true
	}
	c.addrs = append(c.addrs, addr)
	return addr
}
