package blackboard

import (
	"iter"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// Truth is a network as it really is, against which a board is measured.
type Truth struct {
	nodes, links int
	ends         intern.Table[netip.Addr]
	lower        [][]trueLink // by the number of the end with the higher address
	grid         []truePair   // see [Truth.fillGrid]
}

type trueLink struct {
	from     int32
	affinity time.Duration
}

// NewTruth takes the number of nodes, and each two-way link once, with its true affinity.
func NewTruth(nodes int, links iter.Seq2[[2]netip.Addr, time.Duration]) Truth {
	t := Truth{nodes: nodes}
	for ends, affinity := range links {
		if ends[1].Less(ends[0]) {
			ends[0], ends[1] = ends[1], ends[0]
		}
		low := t.number(ends[0])
		high := t.number(ends[1])
		t.lower[high] = append(slices.Grow(t.lower[high], max(0, 16-len(t.lower[high]))), trueLink{low, affinity})
		t.links++
	}
	t.fillGrid()
	return t
}

func (t *Truth) number(node netip.Addr) int32 {
	if number, known := intern.FindAddr(&t.ends, node); known {
		return number
	}
	t.lower = append(t.lower, nil)
	return t.ends.Add(node)
}

// Convergence returns the shares of all pairs of nodes about which a board is right.
//
// For connectivity, it must know whether the pair is linked. For affinity, it must not overestimate.
// A board that knows nothing overestimates nothing, so never read the second without the first.
func (b *Board) Convergence(now time.Duration, truth Truth) (connectivity, affinity float64) {
	var v verdict
	if truth.grid != nil && len(b.byNumber) <= gridSide && shortcut.ConvergenceGrid.On() {
		v = b.judgeOnGrid(now, &truth)
	} else {
		v = b.judge(now, &truth)
	}
	wrong := truth.links + v.believed - 2*v.right
	pairs := float64(max(1, truth.nodes*(truth.nodes-1)/2))
	return 1 - float64(wrong)/pairs, 1 - float64(v.overestimated)/pairs
}

// verdict counts a board's two-way links: all, those that exist, and those whose affinity is too high.
type verdict struct{ believed, right, overestimated int }

func (b *Board) judge(now time.Duration, truth *Truth) (v verdict) {
	type link struct {
		to       *entry
		affinity time.Duration
	}
	translated := truth.translate(b, make([]int32, len(b.byNumber)))
	actual := make([]link, 1+len(truth.lower)) // by the translated number of the lower end
	b.twoWay(now, func(high *entry, lower []arc) bool {
		if number := translated[high.number]; number > 0 {
			for _, l := range truth.lower[number-1] {
				actual[l.from+1] = link{high, l.affinity}
			}
		}
		for _, a := range lower {
			var affinity time.Duration
			if l := actual[translated[a.from()]]; l.to == high {
				affinity = l.affinity
				v.right++
			}
			if a.affinity() > affinity {
				v.overestimated++
			}
		}
		v.believed += len(lower)
		return true
	})
	return v
}

// translate fills in, by a board's number for each of its rows, the truth's number plus one.
// It leaves zero for a node that has no link.
func (t *Truth) translate(b *Board, translated []int32) []int32 {
	for _, row := range b.rows {
		if number, known := intern.FindAddr(&t.ends, row.Node); known {
			translated[row.number] = number + 1
		}
	}
	return translated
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
