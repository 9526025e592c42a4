package dtn

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// A new packet goes by the unicast layers first, up to three times within the grace. Once it spreads, its holders
// probe: they tunnel one packet for a destination now and then, and the rest if a receipt comes.
const (
	tunnelTries = 3
	// probeWindow bounds the packets for one destination that are in tunnels after a probe has got through.
	probeWindow = 4

	// These times are in graces. A probe that is given up at once has cost nothing. Any other may have cost a flood.
	reachMemory       = 3
	freeProbeGap      = 1
	firstProbeGap     = 3
	longestProbeGap   = 60
	newNeighborFactor = 5 // by which a new neighbour shortens the gap
)

// attempt is a packet's history with the unicast layers.
type attempt struct {
	tunnels     int
	tunnelledAt time.Duration
	graceEnds   time.Duration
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
	ways          table.Map[netip.Addr, reach]
	probeTimer    *routing.Timer
	newNeighborAt time.Duration
	joinedAt      time.Duration // when the node last ceased to be alone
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
	r.tunnel(p)
	r.offerToAll(p) // only its destination gets it
	if p.tunnels < tunnelTries {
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
		if now >= way.reachedUntil { // otherwise the route may just be under repair
			r.spread(p)
		}
		return routing.Absorb()
	}
	if h.spread || h.src == r.self || r.hasArrived(h.key) {
		return routing.Pass()
	}
	if v := r.unwrap(packet, h, size); v != routing.Pass() {
		return v
	}
	p := r.parcelFor(h.label)
	if r.admit(p, packet) != nil {
		return routing.Drop(storeFull)
	}
	r.noteReached(p.Dst)
	r.beginAttempt(p)
	return routing.Absorb()
}

func (r *router) noteNewNeighbor(wasAlone bool) {
	r.newNeighborAt = r.node.Now()
	if wasAlone {
		r.joinedAt = r.newNeighborAt
	}
	r.planProbes()
}

// planProbes leaves time for hand-overs first, which may make a probe needless.
func (r *router) planProbes() {
	if r.spreading > 0 && len(r.contacts) > 0 {
		wait := r.cfg.Grace / 5
		r.probeTimer.FireBy(r.node.Now() + wait + r.node.Jitter(wait))
	}
}

// probe tunnels a packet for each destination that is due, and stops at the first that may cost a flood.
func (r *router) probe() {
	if r.spreading == 0 || len(r.contacts) == 0 {
		return
	}
	r.probeTimer.Reset(r.cfg.Grace/2 + r.node.Jitter(r.cfg.Grace/2))
	var costliest *Parcel // of those that are due, the one that has waited longest
	for _, p := range r.parcels {
		if !r.mayProbe(p) || !r.isAtFrontier(p) {
			continue
		}
		way := r.reachOf(p.Dst)
		switch {
		case !r.isDue(way):
		case way.wasFree:
			r.tunnel(p)
		case costliest == nil || p.tunnelledAt < costliest.tunnelledAt:
			costliest = p
		}
	}
	if costliest != nil {
		way := r.reachOf(costliest.Dst)
		way.gap = min(2*way.gap, longestProbeGap*r.cfg.Grace)
		r.tunnel(costliest)
	}
}

func (r *router) mayProbe(p *Parcel) bool { return p.spreading && !p.arrived && r.canLeave(p) }

// isAtFrontier reports whether a packet has stopped at this node. If all neighbours have it, probing is left to them.
func (r *router) isAtFrontier(p *Parcel) bool {
	lacks := func(c *contact) bool { return c.standing[p] == 0 && r.isUsable(c) }
	return slices.ContainsFunc(r.contacts, lacks) && r.contactWith(p.Dst) == nil
}

func (r *router) isDue(way *reach) bool {
	gap := way.gap
	switch {
	case way.wasFree:
		gap = freeProbeGap * r.cfg.Grace / 2
	case way.probedAt < r.joinedAt:
		gap = min(gap, firstProbeGap*r.cfg.Grace)
	case way.probedAt < r.newNeighborAt:
		gap = max(gap/newNeighborFactor, min(gap, firstProbeGap*r.cfg.Grace))
	}
	return r.node.Now() >= way.probedAt+gap
}

// followUp tunnels further packets for the destination that a probe has reached.
func (r *router) followUp(arrived *Parcel) {
	now := r.node.Now()
	isInTunnel := func(p *Parcel) bool { return p.tunnels > 0 && now-p.tunnelledAt < r.cfg.Grace }
	way := r.ways.Get(now, arrived.Dst)
	if r.spreading == 0 || way == nil || now >= way.reachedUntil || r.contactWith(arrived.Dst) != nil {
		return
	}
	room := probeWindow
	if r.node.Link().Slow() {
		room = 1
	}
	var next []*Parcel
	for _, p := range r.parcels {
		switch {
		case p.Dst != arrived.Dst || !r.mayProbe(p):
		case isInTunnel(p) && p.tunnelledAt >= arrived.tunnelledAt:
			room--
		case len(next) < probeWindow:
			next = append(next, p)
		}
	}
	for _, p := range next[:min(max(room, 0), len(next))] {
		r.tunnel(p)
	}
}
