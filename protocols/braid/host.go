package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// A Search is a way of discovering routes. It registers the agents that look for trails at one node, and returns a
// function that launches them.
//
// While the node holds packets for a target, launch is called with round 0, 1, 2 and so on, each after the wait that
// the round before has returned. An agent lays a trail by carrying the result of [Host.Mark] at one node to
// [Host.Learn] at the next. The ceiling that it gives to Mark must be no higher than the rank, in Trails, of any node
// on its way, or those nodes cannot use the answer.
type Search func(*Host) (launch func(target netip.Addr, round int) (wait time.Duration), err error)

// Host is the part of a braid node that the agents of a [Search] may use.
type Host struct {
	node    *routing.Node
	slowest float64 // the pace of the slowest link over which a neighbour has been heard
	use     linkUse

	Agents *agent.Runtime
	Links  linkquality.Monitor
	Trails pheromone.Gradient[netip.Addr]

	seq         uint16 // the sequence number of the trails that lead to this node
	launch      func(netip.Addr, int) time.Duration
	ants        *nest // nil with a Search of the user's, which is asked only for missing trails
	acks        *linkquality.Acks
	searches    table.Map[netip.Addr, search]
	searchTimer *routing.Timer
	releasedAt  time.Duration // when held packets were last released
	released    int           // how many of them have left since
}

// noCeiling admits every rank.
var noCeiling pheromone.Rank

// Mark returns what this node may advertise of its route to dst: a rank below the ceiling, and a cost. The mark is not
// Valid if the node has no such trail. Mark changes state: it may lower the node's rank, or, if dst is this node, raise
// its sequence number.
func (h *Host) Mark(dst netip.Addr, ceiling pheromone.Rank) pheromone.Mark {
	if dst != h.node.Addr() {
		_, own, _ := h.Trails.Follow(h.node.Now(), dst, ceiling)
		return own
	}
	// As an AODV destination does, answer with a newer number than the one that the asker has.
	if ceiling.Valid && !table.Newer(h.seq, ceiling.Seq) {
		h.seq = ceiling.Seq + 1
	}
	return pheromone.Mark{Rank: pheromone.Rank{Seq: h.seq, Valid: true}}
}

// Learn records a trail to dst through the neighbour that advertised a mark, and sends the packets that were waiting
// for one. It ignores a mark that is not Valid, and one for this node itself.
func (h *Host) Learn(dst, via netip.Addr, m pheromone.Mark) {
	if dst == h.node.Addr() || !m.Valid {
		return
	}
	if m.Hops == 0 { // it is the destination's own, or has come through Mark.Append
		m.Hops = impliedHops(m)
	}
	h.slowDown(h.paceTo(via))
	h.Trails.Hear(h.node.Now(), dst, via, m)
	if h.isSearching(dst) && h.hasTrail(dst) {
		h.finishSearch(dst)
	}
}

func (h *Host) hasTrail(dst netip.Addr) bool {
	_, found := h.Trails.Best(h.node.Now(), dst, noCeiling)
	return found
}

// release has the packets that are held for dst routed again. The zero Addr stands for every destination.
func (h *Host) release(dst netip.Addr) {
	h.releasedAt = h.node.Now()
	h.released = 0
	h.node.Release(dst)
}
