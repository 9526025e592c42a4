package blackboard

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/routing/wire"
)

// On the wire, an affinity is rounded down and an age up, so that neither flatters a link.
const (
	affinityUnit = 250 * time.Millisecond
	ageUnit      = 10 * time.Millisecond
	maxToken     = 1<<31 - 1 // seven years of visits at ten a second
)

// firstNumber is the number of a briefcase's first address. Those below it announce an address that is spelled out.
const firstNumber = 2

// Pack appends a briefcase for an agent to carry. The rows must be this board's. It takes as many as fit in
// room bytes, and at least one, and returns how many. An address is spelled out once, and then goes by a number.
func (b *Board) Pack(briefcase []byte, now time.Duration, rows []*Row, room int) (_ []byte, packed int) {
	b.numbers = slices.Grow(b.numbers[:0], len(b.byNumber))[:len(b.byNumber)]
	clear(b.numbers)
	p, end := packer{b, firstNumber}, len(briefcase)+room
	for i, r := range rows {
		e := b.stored(r.Node)
		if e == nil {
			return briefcase, i
		}
		start := len(briefcase)
		briefcase = p.appendRow(briefcase, now, e)
		if len(briefcase) > end && i > 0 {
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
	p.numbers[node] = p.next
	p.next++
	addr := p.nodes.Key(node)
	return wire.AppendAddr(append(b, wire.Flag(!addr.Is4(), 1)), addr)
}

// Unpack merges a briefcase's rows, up to the first fault. An address of another family than Self's is one.
// It then calls carried, if set, for each row, fresher or not. That borrows the row, and must not change the board.
func (b *Board) Unpack(briefcase []byte, now time.Duration, carried func(*Row)) error {
	m := manifests.Get().(*manifest)
	defer manifests.Put(m)
	m.load(briefcase, b.Self.BitLen())
	b.collect()
	b.translate(m.addrs)
	for i := range m.rows {
		b.mergeListed(now, m, &m.rows[i])
	}
	if carried != nil {
		for i := range m.rows {
			b.carried = m.rows[i].Row
			carried(&b.carried)
		}
	}
	return m.err
}

// mergeListed is [Board.Merge] for a row of a manifest that has been translated.
func (b *Board) mergeListed(now time.Duration, m *manifest, listed *listedRow) {
	row := &listed.Row
	row.Written = now - listed.age
	number := b.numbers[listed.place]
	old := b.byNumber[number]
	switch {
	case !b.wants(now, row, old):
	case old != nil && old.Life == row.Life && old.Token == row.Token: // a further copy of the same version
		old.Written = row.Written
	default:
		if e := b.store(now, number, row); e != nil {
			e.setTranslatedArcs(m.arcsOf(listed), b.numbers)
		}
	}
}

// translate fills b.numbers with the board's number for each address.
func (b *Board) translate(addrs []netip.Addr) {
	b.numbers = intern.FindAddrs(&b.nodes, b.numbers[:0], addrs)
	for i, number := range b.numbers {
		if number < 0 {
			b.numbers[i] = b.number(addrs[i])
		}
	}
}
