package linkstate

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
)

// pricing is the costs of a [Topology]'s links. A topology that is given none has no pricing.
type pricing struct {
	rows     []costRow // by id
	places   []int32   // scratch: by id, where it is in a row's links, plus one
	fresh    []float64 // scratch
	cheapest float32   // no link has ever cost less

	labels []costLabel // by id
	open   []label     // the cheapest first
	taken  int         // how many of those are open no more
}

// costRow has a cost for each of a row's links.
type costRow struct{ advertised, direct []float32 }

func (r *costRow) list(firstHand bool) *[]float32 {
	if firstHand {
		return &r.direct
	}
	return &r.advertised
}

// costLabel is the cheapest way found to a node.
type costLabel struct {
	cost        float64
	first, hops int32
}

// SetFirstHandCosts is [Topology.SetFirstHand] with a cost for each link, as in [Advertisement.Costs].
func (t *Topology) SetFirstHandCosts(node netip.Addr, neighbors []netip.Addr, costs []float64) {
	if t.ids.Len() >= t.collectAt {
		t.collect()
	}
	id, _ := t.number(node, math.MaxInt)
	changed := t.replace(id, true, nil, neighbors, math.MaxInt)
	if t.price(id, true, 0, neighbors, costs) || changed || !t.rows[id].firstHand {
		t.rows[id].firstHand = true
		t.tree.changed(id)
	}
}

// Cost returns the sum of the costs along the path that [Topology.Route] takes, or zero if there is none.
func (t *Topology) Cost(now time.Duration, dst netip.Addr) float64 {
	_, hops, ok := t.Route(now, dst)
	if !ok || t.pricing == nil {
		return float64(hops)
	}
	id, _ := t.ids.Find(dst)
	return t.pricing.labels[id].cost
}

// costAt reads a list of costs that may be short, or hold what is no cost.
func costAt[T float32 | float64](costs []T, i int) T {
	if i < len(costs) && costs[i] > 0 {
		return costs[i]
	}
	return 1
}

// costsOf returns the costs of the links that count for a node.
func (t *Topology) costsOf(node int32) []float32 {
	if t.pricing == nil || int(node) >= len(t.pricing.rows) {
		return nil
	}
	return *t.pricing.rows[node].list(t.rows[node].firstHand)
}

// price follows [Topology.replace], which has kept so many of the list's links.
func (t *Topology) price(node int32, firstHand bool, kept int, neighbors []netip.Addr, costs []float64) (changed bool) {
	if t.pricing == nil {
		if len(costs) == 0 {
			return false
		}
		t.startPricing()
	}
	p := t.pricing
	p.rows = lengthened(p.rows, len(t.rows))
	links := *t.rows[node].list(firstHand)
	list := p.rows[node].list(firstHand)
	if kept > 0 || len(links) != len(neighbors) {
		costs = t.align(links, (*list)[:min(kept, len(*list))], neighbors, costs)
	}
	changed = len(*list) != len(links)
	stored := lengthened(*list, len(links))[:len(links)]
	for i, old := range stored {
		cost := float32(costAt(costs, i))
		if cost < p.cheapest {
			cost = cmp.Or(cost, 1) // if it is too small for single precision
			p.cheapest = min(p.cheapest, cost)
		}
		stored[i] = cost
		changed = changed || cost != old
	}
	*list = stored
	return changed
}

// startPricing gives each link so far the cost of one.
func (t *Topology) startPricing() {
	t.pricing = &pricing{cheapest: 1}
	for _, r := range t.rows {
		t.pricing.rows = append(t.pricing.rows, costRow{slices.Repeat([]float32{1}, len(r.advertised)), slices.Repeat([]float32{1}, len(r.direct))})
	}
	t.tree.reset()
}

// align returns a cost for each link, where the links are not just the neighbours in their order.
func (t *Topology) align(links []int32, kept []float32, neighbors []netip.Addr, costs []float64) []float64 {
	p := t.pricing
	p.fresh = p.fresh[:0]
	p.places = lengthened(p.places, len(t.rows))
	for i, id := range links {
		p.fresh = append(p.fresh, float64(costAt(kept, i)))
		p.places[id] = int32(i + 1)
	}
	for i, addr := range neighbors {
		if id, known := intern.FindAddr(&t.ids, addr); known && p.places[id] > 0 {
			p.fresh[p.places[id]-1] = costAt(costs, i)
		}
	}
	for _, id := range links {
		p.places[id] = 0
	}
	return p.fresh
}

func lengthened[T any](s []T, n int) []T {
	if len(s) >= n {
		return s
	}
	return append(s, make([]T, n-len(s))...)
}

// settle is the search of [tree.reach] where links have costs: Dijkstra's, which can stop and go on in the same way.
// It stops as soon as one more link from any node that is left would be no cheaper than the way that it has.
func (t *tree) settle(g *Topology, goal int32) {
	p := g.pricing
	if t.followed == 0 {
		p.labels = p.labels[:0]
		p.open = p.open[:0]
		p.taken = 0
	}
	for len(p.labels) < len(g.rows) {
		p.labels = append(p.labels, costLabel{cost: math.Inf(1)})
	}
	for p.labels[t.order[0]].cost = 0; t.followed < len(t.order); {
		from := t.order[t.followed]
		if goal != everyone && p.labels[goal].cost <= p.labels[from].cost+float64(p.cheapest) {
			return
		}
		p.follow(g, from)
		for t.followed++; p.taken < len(p.open) && t.followed == len(t.order); p.taken++ {
			if nearest := p.open[p.taken].node; t.branches[nearest].place == 0 {
				t.order = append(t.order, nearest)
				t.branches[nearest].place = int32(len(t.order))
			}
		}
	}
}

func (p *pricing) follow(g *Topology, node int32) {
	from := p.labels[node]
	links := g.rows[node].links()
	costs := g.costsOf(node)
	for i := p.nextGain(0, from.cost, links, costs); i < len(links); i = p.nextGain(i+1, from.cost, links, costs) {
		if from.hops == 0 {
			from.first = links[i]
		}
		cost := from.cost + float64(costs[i])
		p.labels[links[i]] = costLabel{cost, from.first, from.hops + 1}
		p.enqueue(label{cost, links[i]})
	}
}

// nextGain returns the first link from i on that makes a cheaper way. Few do, and a loop without calls keeps its registers.
func (p *pricing) nextGain(i int, from float64, links []int32, costs []float32) int {
	labels, costs := p.labels, costs[:len(links)]
	for uint(i) < uint(len(links)) && from+float64(costs[i]) >= labels[links[i]].cost {
		i++
	}
	return i
}

// enqueue puts a node among the open ones, to be taken after all that are no dearer.
func (p *pricing) enqueue(l label) {
	p.open = append(p.open, l)
	open, i := p.open, len(p.open)-1
	for ; i > p.taken && open[i-1].cost > l.cost; i-- {
		open[i] = open[i-1]
	}
	open[i] = l
}
