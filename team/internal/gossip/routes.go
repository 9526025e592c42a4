package gossip

import (
	"iter"
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/routing"
)

// offOverlay stands for the hops of a heartbeat that has crossed another link, and so shows no route.
const offOverlay = math.MaxUint8

// A route whose heartbeats come on time gives way to no longer one. One whose heartbeats are overdue is not used.
func (g *Gossip) isOnTime(p *presence) bool  { return g.node.Now() < p.heardAt+g.period*3/2 }
func (g *Gossip) isOverdue(p *presence) bool { return g.node.Now() >= p.heardAt+g.period*5/2 }

// hopsVia returns the length of the route that a neighbour's heartbeat shows.
func (g *Gossip) hopsVia(from netip.Addr, b beat) uint8 {
	if b.hops == offOverlay || !g.isOnOverlay(from) {
		return offOverlay
	}
	return b.hops + 1
}

// canWait reports whether a newer heartbeat has only outrun the one that is coming on a shorter route.
func (g *Gossip) canWait(p *presence, from netip.Addr, b beat) bool {
	isDetour := b.patience > 0 && from != p.via && b.hops > p.hops
	return isDetour && g.hasRoute(p) && g.isOnTime(p)
}

func (g *Gossip) hasRoute(p *presence) bool {
	return p != nil && p != g.self && p.isInReach() && p.hops != offOverlay && !g.isOverdue(p) && g.isOnOverlay(p.via)
}

// Route implements [routing.Router]. It sends a packet back along its destination's heartbeats, where those have come
// over the overlay alone, and passes on any other. As in DSDV (Perkins and Bhagwat) there are no loops, because
// each next hop has a higher number, or the same and fewer hops.
func (g *Gossip) Route(packet *routing.Packet) routing.Verdict {
	dst := packet.Dst()
	if g.isOnOverlay(dst) {
		return routing.Forward(dst)
	}
	if p := g.members[idOf(dst)]; g.hasRoute(p) && p.addr == dst {
		return routing.Forward(p.via)
	}
	return routing.Pass()
}

// Routes implements [routing.Router].
func (g *Gossip) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for _, p := range g.members {
			route := routing.HostRoute(p.addr, p.via, int(p.hops))
			if g.isOnOverlay(p.addr) {
				route = routing.HostRoute(p.addr, p.addr, 1)
			} else if !g.hasRoute(p) {
				continue
			}
			if !yield(route) {
				return
			}
		}
	}
}
