package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/hopkit/hopkit/adapters/memnet/explain"
)

// worstShown is how many flows and nodes an explanation lists.
const worstShown = 5

// lossPlaces counts a run's losses by their flow, and by the node at which they ended.
type lossPlaces struct {
	sent   map[flowEnds]int
	byFlow map[flowEnds]causeCounts
	byNode map[int]causeCounts
}

// flowEnds stands for all the traffic from one node to another.
type flowEnds struct{ from, to int }

func (f flowEnds) compare(other flowEnds) int { return cmp.Or(f.from-other.from, f.to-other.to) }

func newLossPlaces() *lossPlaces {
	return &lossPlaces{sent: map[flowEnds]int{}, byFlow: map[flowEnds]causeCounts{}, byNode: map[int]causeCounts{}}
}

func (l *lossPlaces) add(p *explain.Packet) {
	flow := flowEnds{p.From, p.To}
	l.sent[flow]++
	if p.Fate == explain.Lost {
		countCause(l.byFlow, flow, p.Cause)
		countCause(l.byNode, p.Node(), p.Cause)
	}
}

func (l *lossPlaces) flowTable(names explain.Names) *textTable {
	var t textTable
	t.row()
	t.row("worst flows", "lost", "commonest cause")
	for _, flow := range worstPlaces(l.byFlow, flowEnds.compare) {
		causes := l.byFlow[flow]
		t.row(names.Of(flow.from)+" to "+names.Of(flow.to), fmt.Sprint(causes.lost(), " of ", l.sent[flow]), causes.commonest())
	}
	return &t
}

func (l *lossPlaces) nodeTable(names explain.Names) *textTable {
	var t textTable
	t.row()
	t.row("worst nodes", "lost there", "commonest cause")
	for _, node := range worstPlaces(l.byNode, cmp.Compare) {
		causes := l.byNode[node]
		t.row(names.Of(node), strconv.Itoa(causes.lost()), causes.commonest())
	}
	return &t
}

// worstPlaces returns up to worstShown places, with the one that lost most first.
func worstPlaces[K comparable](counts map[K]causeCounts, breakTie func(a, b K) int) []K {
	places := slices.SortedFunc(maps.Keys(counts), func(a, b K) int {
		return cmp.Or(counts[b].lost()-counts[a].lost(), breakTie(a, b))
	})
	return places[:min(len(places), worstShown)]
}

// causeCounts counts lost packets by their causes.
type causeCounts map[explain.Cause]int

func countCause[K comparable](counts map[K]causeCounts, place K, cause explain.Cause) {
	if counts[place] == nil {
		counts[place] = causeCounts{}
	}
	counts[place][cause]++
}

func (c causeCounts) lost() (lost int) {
	for _, count := range c {
		lost += count
	}
	return lost
}

// commonest names the commonest cause, with its share. Of several it takes the first by name.
func (c causeCounts) commonest() string {
	cause := slices.MaxFunc(slices.Sorted(maps.Keys(c)), func(a, b explain.Cause) int { return c[a] - c[b] })
	return fmt.Sprintf("%s (%s)", cause, percent(c[cause], c.lost()))
}
