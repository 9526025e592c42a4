package blackboard

import (
	"iter"
	"math"
	"net/netip"
	"slices"
	"time"
)

// Truth is a network as it really is, against which a board is measured.
type Truth struct {
	nodes int
	links []trueLink // in the order of Board.TwoWayLinks
}

type trueLink struct {
	low, high netip.Addr
	affinity  time.Duration
}

// NewTruth takes the number of nodes, and each two-way link once, with its true affinity.
func NewTruth(nodes int, links iter.Seq2[[2]netip.Addr, time.Duration]) Truth {
	t := Truth{nodes: nodes, links: make([]trueLink, 0, min(max(nodes, 0), 1<<10)*12)}
	for ends, affinity := range links {
		if ends[1].Less(ends[0]) {
			ends[0], ends[1] = ends[1], ends[0]
		}
		t.links = append(t.links, trueLink{ends[0], ends[1], affinity})
	}
	slices.SortFunc(t.links, func(x, y trueLink) int { return x.compare(&y.low, &y.high) })
	return t
}

func (l *trueLink) compare(low, high *netip.Addr) int {
	switch {
	case l.high != *high:
		return l.high.Compare(*high)
	case l.low != *low:
		return l.low.Compare(*low)
	}
	return 0
}

// Convergence returns the shares of all pairs of nodes about which a board is right.
//
// For connectivity, it must know whether the pair is linked. For affinity, it must not overestimate.
// A board that knows nothing overestimates nothing, so never read the second without the first.
func (b *Board) Convergence(now time.Duration, truth Truth) (connectivity, affinity float64) {
	wrong, overestimated, left := len(truth.links), 0, truth.links
	b.eachLink(now, func(low, high *Row, believed time.Duration) bool {
		var actual time.Duration
		for wrong++; len(left) > 0; left = left[1:] {
			l := &left[0]
			if l.low == low.Node && l.high == high.Node {
				wrong, actual, left = wrong-2, l.affinity, left[1:]
				break
			}
			if l.compare(&low.Node, &high.Node) > 0 {
				break
			}
		}
		if believed > actual {
			overestimated++
		}
		return true
	})
	pairs := float64(max(1, truth.nodes*(truth.nodes-1)/2))
	return 1 - float64(wrong)/pairs, 1 - float64(overestimated)/pairs
}

// TokenSpread returns the mean and the standard deviation of the board's tokens.
// Agents that visit all nodes evenly keep the deviation small.
func (b *Board) TokenSpread(now time.Duration) (mean, deviation float64) {
	var count, squares float64
	for r := range b.Rows(now) {
		count++
		step := float64(r.Token) - mean
		mean += step / count
		squares += step * (float64(r.Token) - mean)
	}
	return mean, math.Sqrt(squares / max(count, 1))
}
