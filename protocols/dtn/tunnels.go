package dtn

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// tunnelTries is how often a new packet goes by the unicast layers within the grace.
const tunnelTries = 3

// reachMemory is the number of graces for which a path is likely after one has worked.
const reachMemory = 3

// longestHold is how long an engine holds a packet for a route, by default.
const longestHold = 30 * time.Second

// attempt is a packet's history with the unicast layers.
type attempt struct {
	tunnels     int
	tunnelledAt time.Duration
	graceEnds   time.Duration
	triedNearby bool // it came from a neighbour of long standing, which has searched this part of the network
	wasSpread   bool // before it came to wait at its destination
}

// reach is what a node knows of the way to a destination.
type reach struct {
	reachedUntil time.Duration // a path is likely until then
	probedAt     time.Duration
	gap          time.Duration // between probes
	wasFree      bool
}

type reaches struct {
	ways        table.Map[netip.Addr, reach]
	probeTimer  *routing.Timer
	nextFloodAt time.Duration // before which no probe may cost one
}

func (r *router) startReaches() {
	r.ways.Limit = acquaintanceLimit
	r.probeTimer = r.node.NewTimer(r.probe)
}

func (r *router) reachOf(dst netip.Addr) *reach {
	now := r.node.Now()
	return r.ways.Put(now, dst, now+2*longestProbeGap*r.cfg.Grace)
}

func (r *router) noteReached(dst netip.Addr) {
	*r.reachOf(dst) = reach{reachedUntil: r.node.Now() + reachMemory*r.cfg.Grace}
}

// beginAttempt leaves a packet to the unicast layers for the grace.
func (r *router) beginAttempt(p *Parcel) {
	p.graceEnds = r.node.Now() + r.cfg.Grace
	gap := r.cfg.Grace / 5
	r.wakeIn(p, gap+r.node.Jitter(gap/2))
}

func (r *router) continueAttempt(p *Parcel) {
	left := p.graceEnds - r.node.Now()
	if left <= 0 {
		r.spread(p)
		return
	}
	if !r.isBackedUp() {
		r.tunnel(p)
	}
	r.offerToAll(p) // only its destination gets it
	if p.tunnels < tunnelTries && left > r.cfg.Grace/5 {
		left = left/3 + r.node.Jitter(left/4)
	}
	r.wakeIn(p, left)
}

func (r *router) tunnel(p *Parcel) {
	const ipv4Header, ipv6Header = 20, 40
	outer := ipv6Header
	if r.self.Is4() {
		outer = ipv4Header
	}
	h := header{label: r.labelOf(p), tunnelled: true}
	h.note = 0 // a relay that takes it in gets no share
	if p.Src != r.self {
		h.holder = r.self
	}
	p.tunnels++
	p.tunnelledAt = r.node.Now()
	way := r.reachOf(p.Dst)
	way.probedAt = p.tunnelledAt
	way.gap = max(way.gap, firstProbeGap*r.cfg.Grace)
	way.wasFree = false
	r.dispatch(p, h, outer, routing.Tunnel(p.Dst))
}

// takeOver decides on a packet that the unicast layers have given up, at its holder or at a relay.
func (r *router) takeOver(packet *routing.Packet, _ netip.Addr) routing.Verdict {
	h, size, ok := r.headerOf(packet)
	if !ok || !h.tunnelled {
		return routing.Pass()
	}
	now := r.node.Now()
	if p := r.byKey[h.key]; p != nil {
		way := r.reachOf(p.Dst)
		way.wasFree = now == p.tunnelledAt
		if way.wasFree {
			r.nextFloodAt = 0
		}
		if now >= way.reachedUntil { // otherwise the route may just be under repair
			r.spread(p)
		}
		return routing.Absorb()
	}
	// The copy states its life as of the tunnel's start, and may have been held since. Its source still has the whole life.
	h.life -= longestHold
	if h.spread || h.src == r.self || r.hasArrived(h.key) || h.life <= 0 {
		return routing.Pass()
	}
	if v := r.unwrap(packet, h, size); v != routing.Pass() {
		return v
	}
	p := r.parcelFor(h.label)
	if r.admit(p, packet) != nil {
		return routing.Drop(routing.StoreFull)
	}
	r.noteReached(p.Dst)
	r.beginAttempt(p)
	return routing.Absorb()
}
