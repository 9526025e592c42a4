package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
)

const (
	// retryTimeout ends the retries of a packet that keeps failing, as on a link that works only one way.
	retryTimeout = 20 * time.Second
	// jammedAttempts is the mean number of attempts at a frame above which the channel counts as jammed. Retries would
	// then feed the collisions. It was tuned in the arenas, and matters in fading under load.
	jammedAttempts = 3
)

// Route puts braid's header on a packet that enters the protocol here, and relays any other.
func (r *router) Route(p *routing.Packet) routing.Verdict {
	hasHeader := p.Protocol() == ipProtocol
	if hasHeader || !p.Originated() {
		return r.relay(p)
	}
	if !r.node.Subnet().Contains(p.Dst()) {
		return routing.Pass()
	}
	return r.node.Fit(p, maxHeaderLen, r.originate)
}

// originate numbers a new packet, and sends it on its way.
func (r *router) originate(p *routing.Packet) routing.Verdict {
	r.park(p, header{next: p.Protocol(), id: r.nextID})
	r.nextID = (r.nextID + 1) % idLimit
	return r.relay(p)
}

// relay routes a packet that has braid's header. It has come from a neighbour, has waited here, or has just failed.
func (r *router) relay(p *routing.Packet) routing.Verdict {
	h, data, ok := readHeader(p)
	if !ok {
		return routing.Drop(routing.Malformed)
	}
	justReceived := !h.parked && p.Failures() == 0
	if !justReceived {
		return r.forward(p, h, noCeiling)
	}
	h.sum = checksum(p.Src(), h.id, data)
	r.noteReceived(p, h)
	if p.HopLimit() <= 1 {
		return routing.Drop(routing.HopLimit)
	}
	isCopy := r.relayed.repeats(r.node.Now(), h.sum, p.HopLimit())
	if isCopy {
		return routing.Drop(duplicate)
	}
	if h.mark.Valid {
		// The sender routes through this node. Its mark replaces any older one, so no trail leads back to it.
		r.Trails.Hear(r.node.Now(), p.Dst(), p.From(), h.mark)
	}
	return r.forward(p, h, h.mark.Rank)
}

// forward sends a packet along the cheapest trail that leaves this node's rank below the ceiling. Without such a
// trail it holds the packet, and starts a search. It also holds a packet for which the link has no room.
func (r *router) forward(p *routing.Packet, h header, ceiling pheromone.Rank) routing.Verdict {
	now := r.node.Now()
	f := r.flowTo(p.Dst())
	if p.Failures() == 1 {
		f.firstFailureAt = now
	}
	if p.Failures() > 1 && r.retriesAreFutile(f) {
		return routing.Drop(routing.LinkFailure)
	}

	via, own, found := r.Trails.Follow(now, p.Dst(), ceiling)
	if !found {
		r.searchFor(p.Dst())
		return r.hold(p, h)
	}
	if !r.acks.Ready(via) { // it asks for a release when that has changed
		return r.hold(p, h)
	}
	link := r.node.LinkTo(via)
	pace := linkquality.Pace(link)
	r.shortest.note(now, own.Hops, pace)
	if r.mustYield(p, h, &link, own.Hops) {
		r.releaseTimer.FireBy(now + paced(releaseInterval, pace))
		return r.hold(p, h)
	}
	return r.transmit(p, h, f, via, &link, own)
}

// transmit gives a packet its header for the next hop, and sends it there. Own is this node's mark for its destination.
func (r *router) transmit(p *routing.Packet, h header, f *flow, via netip.Addr, link *routing.Link, own pheromone.Mark) routing.Verdict {
	r.released++
	r.noteUse(p, f, link)
	own = r.withRelief(f, own)
	f.noteRoute(r.node.Now(), via, own)

	out := header{next: h.next, id: h.id}
	out.mark, out.sourceMark = r.takeDueMarks(p, h, f, own)
	if link.Slow() {
		r.seekDetour(p.Dst(), f)
	}
	if !link.Feedback {
		out.wantsAck = r.awaitAck(p, h, via)
	}
	r.writeHeader(p, out)
	return routing.Forward(via)
}

// takeDueMarks returns the marks that a packet is to carry, and schedules the flow's next ones. A mark that is not due
// is not Valid. The mark for the source lays a trail back there, for replies: the source decides when, and each relay
// that has received such a mark puts its own in its place.
func (r *router) takeDueMarks(p *routing.Packet, received header, f *flow, own pheromone.Mark) (forDst, forSource pheromone.Mark) {
	now := r.node.Now()
	startsTrailBack := p.Originated() && now >= f.nextSourceMarkAt
	if startsTrailBack {
		f.nextSourceMarkAt = now + paced(sourceMarkInterval, r.paceTo(f.via))
	}
	if startsTrailBack || received.sourceMark.Valid {
		forSource = r.Mark(p.Src(), noCeiling)
	}
	if now >= f.nextMarkAt || forSource.Valid {
		forDst = own
		f.noteMarkSent(now)
	}
	return forDst, forSource
}

// retriesAreFutile reports whether to give up on a packet that has failed more than once.
func (r *router) retriesAreFutile(f *flow) bool {
	queued, _, _ := r.node.Queue()
	timedOut := r.node.Now()-f.firstFailureAt > paced(retryTimeout, r.slowest)
	jammed := queued > 0 && r.meanAttempts > jammedAttempts
	return timedOut || jammed
}

// awaitAck keeps a copy of a packet, to route again if the next hop does not acknowledge it. It reports false if
// there is no room for the copy.
func (r *router) awaitAck(p *routing.Packet, h header, via netip.Addr) bool {
	r.park(p, h)
	if h.sum == 0 {
		_, data, _ := readHeader(p)
		h.sum = checksum(p.Src(), h.id, data)
	}
	return r.acks.Await(p, via, h.sum)
}

// hold keeps a packet at this node until the next release.
func (r *router) hold(p *routing.Packet, h header) routing.Verdict {
	r.park(p, h)
	return routing.Hold()
}

// park gives a packet the header that it has while it waits at this node. That has no marks, which would be stale
// by the time it leaves, and tells [router.relay] that the packet has not just come from a neighbour.
func (r *router) park(p *routing.Packet, h header) {
	if !h.parked {
		h.parkedAt = r.node.Now()
	}
	r.writeHeader(p, header{next: h.next, id: h.id, parked: true, parkedAt: h.parkedAt})
}

// writeHeader puts h on a packet, in place of the header that it has.
func (r *router) writeHeader(p *routing.Packet, h header) {
	r.buf = h.append(r.buf[:0])
	old := headerSize(p.Protocol(), p.Payload())
	_ = p.SetHeader(ipProtocol, old, r.buf) // Fit has left room for the longest header
}
