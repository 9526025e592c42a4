package dtn

import (
	"slices"
	"time"
)

// Those who hold a packet that spreads may have come into its destination's part of the network. So they probe: they
// tunnel one packet for a destination now and then, and the rest if a receipt comes.
const (
	// The gap between probes for one destination doubles between so many graces. A probe that is given up at once has
	// cost nothing, and does not count. Any other may have cost a flood.
	firstProbeGap   = 3
	longestProbeGap = 60
	// newNeighborFactor is how much a new neighbour shortens the gap.
	newNeighborFactor = 5

	// probeWindow bounds the packets for one destination that are in tunnels after a probe has got through.
	probeWindow = 4
)

// planProbes leaves time for hand-overs first, which may make a probe needless.
func (r *router) planProbes() {
	if r.spreading > 0 && len(r.contacts) > 0 {
		wait := r.cfg.Grace / 5
		r.probeTimer.FireBy(r.node.Now() + wait + r.node.Jitter(wait))
	}
}

// probe tunnels a packet for each destination that is due, but only one that may cost a flood.
func (r *router) probe() {
	if r.spreading == 0 || len(r.contacts) == 0 {
		return
	}
	r.probeTimer.Reset(r.cfg.Grace/2 + r.node.Jitter(r.cfg.Grace/2))
	var costly *Parcel // the one that has waited longest for its turn
	for _, p := range r.parcels {
		if !r.mayProbe(p) || !r.isAtFrontier(p) {
			continue
		}
		way := r.reachOf(p.Dst)
		switch {
		case !r.isDue(p, way):
		case way.wasFree:
			r.tunnel(p)
		case costly == nil || p.tunnelledAt < costly.tunnelledAt:
			costly = p
		}
	}
	now := r.node.Now()
	if costly == nil || now < r.nextFloodAt || r.isBackedUp() || r.reachOf(costly.Dst).probedAt == now {
		return
	}
	r.nextFloodAt = now + r.cfg.Grace*time.Duration(len(r.contacts)-1) // neighbours share the air
	way := r.reachOf(costly.Dst)
	way.gap = min(2*way.gap, longestProbeGap*r.cfg.Grace)
	r.tunnel(costly)
}

func (r *router) mayProbe(p *Parcel) bool { return p.spreading && !p.arrived && p.canLeave }

// isAtFrontier reports whether a packet has stopped at this node. If all neighbours have it, probing is left to them.
func (r *router) isAtFrontier(p *Parcel) bool {
	lacks := func(c *contact) bool { return c.standing(p) == unplanned && r.isUsable(c) }
	return slices.ContainsFunc(r.contacts, lacks) && r.contactWith(p.Dst) == nil
}

// isDue reports whether it is time for a probe. The more the neighbours have changed since the last, the sooner it is.
func (r *router) isDue(p *Parcel, way *reach) bool {
	now := r.node.Now()
	oldest := r.contacts[0].since
	newest := r.contacts[len(r.contacts)-1].since
	shortest := min(way.gap, firstProbeGap*r.cfg.Grace)
	gap := way.gap
	switch {
	case way.wasFree:
		gap = r.cfg.Grace / 2
	case p.triedNearby && p.tunnels == 0 && newest <= p.Received:
		way.gap = longestProbeGap * r.cfg.Grace
		return now >= max(p.Received, way.probedAt)+way.gap
	case way.probedAt < oldest:
		gap = shortest
	case way.probedAt < newest:
		gap = max(gap/newNeighborFactor, shortest)
	}
	neverProbed := way.probedAt == 0
	return neverProbed || now >= way.probedAt+gap
}

// followUp tunnels further packets for the destination that a probe has reached.
func (r *router) followUp(arrived *Parcel) {
	now := r.node.Now()
	isInTunnel := func(p *Parcel) bool { return p.tunnels > 0 && now-p.tunnelledAt < r.cfg.Grace }
	way := r.ways.Get(now, arrived.Dst)
	if r.spreading == 0 || way == nil || now >= way.reachedUntil || r.contactWith(arrived.Dst) != nil {
		return
	}
	r.nextFloodAt = 0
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
