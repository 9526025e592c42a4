package blackboard

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/linkstate"
)

// TwoWayLinks yields each link that both its ends list, once, with its [Board.Affinity]. The lower address
// comes first, and the links are in order of the higher and then the lower.
func (b *Board) TwoWayLinks(now time.Duration) iter.Seq2[[2]netip.Addr, time.Duration] {
	return func(yield func([2]netip.Addr, time.Duration) bool) {
		b.twoWay(now, func(high *entry, lower []arc) bool {
			return !slices.ContainsFunc(lower, func(a arc) bool { return !yield([2]netip.Addr{b.addr(a), high.Node}, a.affinity()) })
		})
	}
}

// Graph fills g with the two-way links. Their weights are affinities in seconds, up to enough.
func (b *Board) Graph(now time.Duration, enough time.Duration, g *linkstate.Graph) {
	g.Clear()
	for ends, affinity := range b.TwoWayLinks(now) {
		g.SetTwoWay(ends[0], ends[1], min(affinity, enough).Seconds())
	}
}

// twoWay visits the rows in order, each with its two-way links to the rows before it.
func (b *Board) twoWay(now time.Duration, visit func(high *entry, lower []arc) bool) {
	var matched []arc
	for _, row := range b.rows {
		if !b.current(now, &row.Row) {
			continue
		}
		matched = b.match(now, matched[:0], row)
		if !visit(row, matched) {
			return
		}
	}
}

func (b *Board) match(now time.Duration, matched []arc, row *entry) []arc {
	for _, a := range row.arcs {
		if other := b.byNumber[a.from()]; b.counts(now, other) && other.Node.Less(row.Node) {
			if back, ok := other.hears(now, row.number); ok {
				matched = append(matched, newArc(a.from(), min(back, row.aged(now, a))))
			}
		}
	}
	return matched
}
