package braid

import (
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/pheromone"
)

const (
	// wayLimit is the most reverse routes that a node keeps for one request.
	wayLimit = 4
	// heightPerHop is the usual gap between the ranks of two neighbours.
	heightPerHop = 256
)

// waysHome holds the reverse routes of one request. They cannot loop: once a node has taken one, it takes only those
// through neighbours that are fewer hops from home than it then was.
type waysHome struct {
	count uint8
	hops  uint8 // of the first way that this node has taken, or zero
	ways  [wayLimit]way
}

// way is what a neighbour has advertised of its route to a request's home.
type way struct {
	via  netip.Addr
	cost float32
	hops uint8
}

// hearWay records the reverse route that a neighbour's mark offers. At the limit the costliest gives way, which may be
// the new one.
func (n *nest) hearWay(w *waysHome, via netip.Addr, m pheromone.Mark) {
	if !m.Valid || m.Hops == math.MaxUint8 {
		return
	}
	heard := way{via: via, cost: float32(m.Cost), hops: m.Hops}
	for i, known := range w.ways[:w.count] {
		if known.via == via {
			w.ways[i] = heard
			return
		}
	}
	if w.count < wayLimit {
		w.ways[w.count] = heard
		w.count++
		return
	}
	if worst := n.costliestAbove(w, n.wayCost(w, heard)); worst != nil {
		*worst = heard
	}
}

// costliestAbove returns the costliest way, or nil if none costs more than floor.
func (n *nest) costliestAbove(w *waysHome, floor float64) *way {
	var worst *way
	for i := 0; i < wayLimit && !isDown(floor); i++ {
		if cost := n.wayCost(w, w.ways[i]); cost > floor {
			worst = &w.ways[i]
			floor = cost
		}
	}
	return worst
}

// wayCost returns the cost of a way with its first link. That is infinite for one that might lead back here.
func (n *nest) wayCost(w *waysHome, candidate way) float64 {
	mightLoop := w.hops > 0 && candidate.hops >= w.hops
	if mightLoop {
		return math.Inf(1)
	}
	return float64(candidate.cost) + n.linkCost(n.node.Now(), candidate.via)
}

// takeWay returns the next hop of the cheapest way home, and the mark that this node may advertise for it.
func (n *nest) takeWay(w *waysHome) (via netip.Addr, own pheromone.Mark, ok bool) {
	var best way
	least := math.Inf(1)
	for _, candidate := range w.ways[:w.count] {
		if cost := n.wayCost(w, candidate); cost < least {
			best = candidate
			least = cost
		}
	}
	if isDown(least) {
		return netip.Addr{}, pheromone.Mark{}, false
	}
	if w.hops == 0 {
		w.hops = best.hops + 1
	}
	rank := pheromone.Rank{Height: uint16(w.hops) * heightPerHop, Valid: true}
	return best.via, pheromone.Mark{Rank: rank, Hops: w.hops, Cost: least}, true
}
