package blackboard

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
)

// entry is a row on a board.
type entry struct {
	Row
	arcs   []arc // in order of address
	number int32
}

// arc is a Link in a quarter of the room, so that the boards of a simulation stay in the cache.
type arc uint64

const affinityBits = 36 // enough for MaxAffinity

func newArc(from int32, affinity time.Duration) arc {
	return arc(from)<<affinityBits | arc(affinity)
}

func (a arc) from() int32 { return int32(a >> affinityBits) }

func (a arc) affinity() time.Duration { return time.Duration(a & (1<<affinityBits - 1)) }

// hears returns what is left of the link from a node: its affinity falls by a second each second.
func (e *entry) hears(now time.Duration, from int32) (time.Duration, bool) {
	for _, a := range e.arcs {
		if a.from() == from {
			return e.aged(now, a), true
		}
	}
	return 0, false
}

func (e *entry) aged(now time.Duration, a arc) time.Duration {
	return max(0, a.affinity()-max(0, now-e.Written))
}

// setArcs copies arcs into e, in order of address.
func (b *Board) setArcs(e *entry, arcs []arc) {
	sameNodes := slices.EqualFunc(arcs, e.arcs, fromSameNode)
	e.arcs = append(e.arcs[:0], arcs...)
	if !sameNodes {
		e.arcs = ordered(e.arcs, b.addr)
	}
}

// setTranslatedArcs copies a manifest's arcs into e, given the board's number for each of the manifest's places.
func (e *entry) setTranslatedArcs(arcs []arc, numbers []int32) {
	own := slices.Grow(e.arcs[:0], len(arcs))[:len(arcs)]
	for i, a := range arcs {
		own[i] = newArc(numbers[a.from()], a.affinity())
	}
	e.arcs = own
}

// ordered sorts arcs by address, in place. Of two from one node it keeps the first.
func ordered(arcs []arc, addr func(arc) netip.Addr) []arc {
	for i := 1; i < len(arcs); i++ {
		if !addr(arcs[i-1]).Less(addr(arcs[i])) {
			slices.SortStableFunc(arcs, func(x, y arc) int { return addr(x).Compare(addr(y)) })
			return slices.CompactFunc(arcs, func(x, y arc) bool { return addr(x) == addr(y) })
		}
	}
	return arcs
}

func fromSameNode(x, y arc) bool { return x.from() == y.from() }

func (b *Board) addr(a arc) netip.Addr { return b.nodes.Key(a.from()) }

// number gives every node that is mentioned a number, whether or not it has a row.
func (b *Board) number(node netip.Addr) int32 {
	number, known := intern.FindAddr(&b.nodes, node)
	if !known {
		number = b.nodes.Add(node)
		if int(number) == len(b.byNumber) {
			b.byNumber = append(b.byNumber, nil)
		}
		b.numbered = append(b.numbered, number)
	}
	return number
}

// collect frees the numbers that no row mentions, once they may be half of all.
func (b *Board) collect() {
	if len(b.numbered) < b.collectAt {
		return
	}
	mentioned := make([]bool, len(b.byNumber))
	for _, e := range b.rows {
		mentioned[e.number] = true
		for _, a := range e.arcs {
			mentioned[a.from()] = true
		}
	}
	b.numbered = slices.DeleteFunc(b.numbered, func(number int32) bool {
		if !mentioned[number] {
			b.nodes.Remove(number)
		}
		return !mentioned[number]
	})
	b.collectAt = 2*len(b.numbered) + 64
}
