package blackboard

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/table"
)

// TwoWayLinks yields each link that both its ends list, once, with its [Board.Affinity]. The lower address
// comes first, and the links are in order of the higher and then the lower.
func (b *Board) TwoWayLinks(now time.Duration) iter.Seq2[[2]netip.Addr, time.Duration] {
	return func(yield func([2]netip.Addr, time.Duration) bool) {
		b.eachLink(now, func(low, high *Row, affinity time.Duration) bool {
			return yield([2]netip.Addr{low.Node, high.Node}, affinity)
		})
	}
}

func (b *Board) eachLink(now time.Duration, visit func(low, high *Row, affinity time.Duration) bool) {
	// Rows and arcs are both sorted, so each row's arcs are asked for in order. Once a row is passed, those
	// that it has from higher addresses wait here.
	waiting := slices.Grow(b.waiting[:0], len(b.byNumber))[:len(b.byNumber)]
	b.waiting = nil // visit may use the board
	clear(waiting)
	defer func() { b.waiting = waiting }()
	b.prefetchArcs()
	for rank, row := range b.rows {
		if !b.current(now, &row.Row) {
			continue
		}
		arcs := b.arcs(row)
		for ; len(arcs) > 0 && int(arcs[0].rank) < rank; arcs = arcs[1:] {
			from := arcs[0].from
			back := waiting[from]
			for len(back) > 0 && int(back[0].rank) < rank {
				back = back[1:]
			}
			if waiting[from] = back; len(back) == 0 || back[0].from != row.number {
				continue
			}
			waiting[from] = back[1:]
			if other := &b.byNumber[from].Row; !visit(other, &row.Row, min(other.aged(now, back[0].affinity), row.aged(now, arcs[0].affinity))) {
				return
			}
		}
		waiting[row.number] = arcs
	}
}

// Stability is the least affinity along a path. It reports false if a link is not known to work both ways.
func (b *Board) Stability(now time.Duration, path table.Path) (time.Duration, bool) {
	least := MaxAffinity
	for i := 1; i < len(path); i++ {
		affinity, ok := b.Affinity(now, path[i-1], path[i])
		if !ok {
			return 0, false
		}
		least = min(least, affinity)
	}
	return least, true
}

// Graph fills g with the two-way links. Their weights are affinities in seconds, up to enough.
func (b *Board) Graph(now time.Duration, enough time.Duration, g *linkstate.Graph) {
	g.Clear()
	b.eachLink(now, func(low, high *Row, affinity time.Duration) bool {
		g.SetTwoWay(low.Node, high.Node, min(affinity, enough).Seconds())
		return true
	})
}

// StablePath returns the most stable path from Self to dst, or nil. Of the paths that last for enough, it
// returns the shortest. It finds what [linkstate.Graph.WidestPath] would, without a graph.
func (b *Board) StablePath(now time.Duration, dst netip.Addr, enough time.Duration) (path table.Path) {
	from, hasSelf := intern.FindAddr(&b.nodes, b.Self)
	to, hasDst := intern.FindAddr(&b.nodes, dst)
	if !hasSelf || !hasDst || !b.current(now, &b.byNumber[from].Row) {
		return nil
	}
	b.prefetchArcs()
	stability, ok := b.search(now, from, to, enough)
	if !ok {
		return nil
	}
	if stability < enough { // the first search has found how stable a path can be, but not the shortest such
		b.search(now, from, to, stability)
	}
	for at := to; ; at = b.marks[at].parent {
		if path = append(path, b.byNumber[at].Node); at == from {
			slices.Reverse(path)
			return path
		}
	}
}

// mark is what a search knows of a node.
type mark struct {
	affinity time.Duration // of the best link to it from a node that is reached, or −1
	parent   int32
	reached  bool
}

// search goes breadth first over the links that last for a time. Where those run out, it settles for less.
func (b *Board) search(now time.Duration, from, to int32, lasting time.Duration) (stability time.Duration, ok bool) {
	b.marks = slices.Grow(b.marks[:0], len(b.byNumber))[:len(b.byNumber)]
	for i := range b.marks {
		b.marks[i] = mark{affinity: -1}
	}
	b.marks[from].reached, b.queue = true, append(b.queue[:0], from)
	for i := 0; !b.marks[to].reached; i++ {
		if i == len(b.queue) {
			best := -1
			for number, m := range b.marks {
				if !m.reached && m.affinity >= 0 && (best < 0 || m.affinity > b.marks[best].affinity) {
					best = number
				}
			}
			if best < 0 {
				return 0, false
			}
			lasting, b.marks[best].reached, b.queue = b.marks[best].affinity, true, append(b.queue, int32(best))
		}
		b.follow(now, b.queue[i], lasting)
	}
	return lasting, true
}

func (b *Board) follow(now time.Duration, from int32, lasting time.Duration) {
	row := b.byNumber[from]
	for _, a := range b.arcs(row) {
		m, affinity := &b.marks[a.from], row.aged(now, a.affinity)
		if m.reached || affinity <= m.affinity {
			continue
		}
		other := b.byNumber[a.from]
		if !b.current(now, &other.Row) {
			continue
		}
		arcs := b.arcs(other)
		if i := slices.IndexFunc(arcs, func(back arc) bool { return back.from == from }); i >= 0 {
			if affinity = min(affinity, other.aged(now, arcs[i].affinity)); affinity > m.affinity {
				if *m = (mark{affinity, from, affinity >= lasting}); m.reached {
					b.queue = append(b.queue, a.from)
				}
			}
		}
	}
}
