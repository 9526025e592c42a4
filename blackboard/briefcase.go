package blackboard

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/wire"
)

// On the wire, an affinity is rounded down and an age up, so that neither flatters a link.
const (
	affinityUnit = 250 * time.Millisecond
	ageUnit      = 10 * time.Millisecond
	maxToken     = 1<<31 - 1 // seven years of visits at ten a second
)

var errBriefcase = errors.New("blackboard: malformed briefcase")

// Pack appends a briefcase for an agent to carry. The rows must be this board's. It takes as many as fit in
// room bytes, and at least one, and returns how many. An address is spelled out once, and then goes by a number.
func (b *Board) Pack(briefcase []byte, now time.Duration, rows []*Row, room int) (_ []byte, packed int) {
	b.numbers = slices.Grow(b.numbers[:0], len(b.byNumber))[:len(b.byNumber)]
	clear(b.numbers)
	p, end := packer{b, 2}, len(briefcase)+room
	for i, r := range rows {
		e := b.stored(r.Node)
		if e == nil {
			return briefcase, i
		}
		start := len(briefcase)
		if briefcase = p.appendRow(briefcase, now, e); len(briefcase) > end && i > 0 {
			return briefcase[:start], i
		}
	}
	return briefcase, len(rows)
}

// packer keeps each node's number in the briefcase in Board.numbers, or zero until it is spelled out.
type packer struct {
	*Board
	next int32
}

func (p *packer) appendRow(b []byte, now time.Duration, e *entry) []byte {
	b = binary.BigEndian.AppendUint16(p.appendNode(b, e.number), e.Life)
	b = binary.AppendUvarint(b, min(e.Token, maxToken))
	b = binary.AppendUvarint(b, uint64((max(now-e.Written, 0)+ageUnit-1)/ageUnit))
	b = append(append(b, byte(len(e.Payload))), e.Payload...)
	b = binary.AppendUvarint(b, uint64(len(e.arcs)))
	for _, a := range e.arcs {
		affinity := byte(a.affinity() / affinityUnit)
		if number := p.numbers[a.from()]; number > 0 && number < 0x80 {
			b = append(b, byte(number), affinity)
		} else {
			b = append(p.appendNode(b, a.from()), affinity)
		}
	}
	return b
}

// appendNode writes a known node's number, from two up, or else 0 or 1 and an IPv4 or IPv6 address.
func (p *packer) appendNode(b []byte, node int32) []byte {
	if number := p.numbers[node]; number > 0 {
		return binary.AppendUvarint(b, uint64(number))
	}
	p.numbers[node], p.next = p.next, p.next+1
	addr := p.nodes.Key(node)
	return wire.AppendAddr(append(b, wire.Flag(!addr.Is4(), 1)), addr)
}

// Unpack merges a briefcase's rows, up to the first fault. An address of another family than Self's is one.
// It calls carried, if set, for each row, fresher or not. That borrows the row, and must not change the board.
func (b *Board) Unpack(briefcase []byte, now time.Duration, carried func(*Row)) error {
	b.collect()
	b.numbers = b.numbers[:0] // the board's, in the briefcase's order
	for r := (wire.Reader{Rest: briefcase}); len(r.Rest) > 0; {
		node, row := b.readNode(&r), &b.carried
		row.Life, row.Token = r.Uint16(), uint64(r.Uvarint(maxToken))
		row.Written = now - time.Duration(r.Uvarint(math.MaxInt32))*ageUnit
		row.Payload = append(row.Payload[:0], r.Bytes(int(r.Uint8()))...)
		if b.readArcs(&r); r.Short {
			return errBriefcase
		}
		if row.Node = b.nodes.Key(node); b.wants(now, row, b.byNumber[node]) {
			b.store(now, node, row)
		}
		if carried != nil {
			carried(row)
		}
	}
	return nil
}

func (b *Board) readArcs(r *wire.Reader) {
	arcs := b.arcs[:0]
	for range r.Uvarint(len(r.Rest)) {
		if rest := r.Rest; len(rest) >= 2 && rest[0] < 0x80 && uint(rest[0])-2 < uint(len(b.numbers)) {
			arcs, r.Rest = append(arcs, newArc(b.numbers[rest[0]-2], affinityOf(rest[1]))), rest[2:]
		} else {
			arcs = append(arcs, newArc(b.readNode(r), affinityOf(r.Uint8())))
		}
	}
	b.arcs = arcs
}

func affinityOf(units uint8) time.Duration {
	return min(time.Duration(units)*affinityUnit, MaxAffinity)
}

func (b *Board) readNode(r *wire.Reader) int32 {
	number := r.Uvarint(len(b.numbers) + 1)
	if number >= 2 {
		return b.numbers[number-2]
	}
	addr, family := r.Addr(4+12*number), b.Self
	if !family.IsValid() && len(b.numbers) > 0 {
		family = b.nodes.Key(b.numbers[0])
	}
	if !ip.IsUnicast(addr) || family.IsValid() && addr.Is4() != family.Is4() {
		r.Rest, r.Short = nil, true
		return 0
	}
	b.numbers = append(b.numbers, b.number(addr))
	return b.numbers[len(b.numbers)-1]
}
