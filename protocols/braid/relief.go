package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
)

// A relay whose own data nearly fills its link asks for relief: it has the node before it look for another way for one
// flow. That cannot help where nodes share the air, and there no single node gets near its link's rate.
// These values were tuned on a grid of links at 64 kb/s.
const (
	// A node measures its use of the link over usePeriod, and asks for relief at most once in it.
	usePeriod = time.Second
	// It asks above overloadedUse. Above sparedUse it takes no flow from others.
	overloadedUse = 0.8
	sparedUse     = 0.65
	// From sparedUse on its trails cost more, by up to fullUseCost hops, so that neighbours which have others take those.
	fullUseCost = 2
	// linkHeaderLen is what a link adds to a packet, as Ethernet does.
	linkHeaderLen = 14
	// For reliefLife the flow's marks cost reliefCost more, which pays for a detour of two hops.
	reliefCost = 2.5
	reliefLife = 3 * usePeriod
)

// linkUse is the time for which a node's data has kept its link busy.
type linkUse struct {
	since time.Duration // the start of the present period
	until time.Duration // its end
	busy  time.Duration // in the present period
	share float64       // of the period before
}

// lastShare returns the share of the last period for which the link was busy.
func (u *linkUse) lastShare(now time.Duration) float64 {
	period := u.until - u.since
	idle := now > u.until+period // a packet would have begun a new period
	if idle {
		return 0
	}
	return u.share
}

// hasRoom reports whether the node could take a further flow.
func (u *linkUse) hasRoom(now time.Duration) bool { return u.lastShare(now) < sparedUse }

// cost returns what the node's load adds to the cost of every trail through it, in hops.
func (u *linkUse) cost(now time.Duration) float64 {
	share := u.lastShare(now)
	if share <= sparedUse {
		return 0
	}
	return fullUseCost * (min(share, 1) - sparedUse) / (1 - sparedUse)
}

// add counts the time that a packet of a flow takes on the link.
func (u *linkUse) add(f *flow, sending time.Duration) {
	if f.period != u.since {
		f.period = u.since
		f.busy = 0
	}
	f.busy += sending
	u.busy += sending
}

// endPeriod works out the share of the period for which the link was busy, and begins one of a given length.
func (u *linkUse) endPeriod(now, length time.Duration) {
	elapsed := now - u.since + 1 // never zero
	*u = linkUse{since: now, until: now + length, share: float64(u.busy) / float64(elapsed)}
}

// sendingTime returns how long a packet keeps a link of some rate busy.
func sendingTime(p *routing.Packet, rate float64) time.Duration {
	bits := 8 * float64(len(p.Bytes())+linkHeaderLen)
	return time.Duration(bits / rate * float64(time.Second))
}

// noteUse counts a packet that leaves over a link. If it ends a period in which the link was overloaded, the node
// asks to be relieved of that packet's flow.
func (r *router) noteUse(p *routing.Packet, f *flow, link *routing.Link) {
	if link.Rate <= 0 {
		return
	}
	r.use.add(f, sendingTime(p, link.Rate))
	now := r.node.Now()
	if now < r.use.until {
		return
	}
	isMinor := 2*f.busy <= r.use.busy // a larger flow would only overload its next relay
	isRelayed := p.From().IsValid()
	r.use.endPeriod(now, paced(usePeriod, linkquality.Pace(*link)))
	overloaded := r.use.share > overloadedUse
	if overloaded && isMinor && isRelayed && !r.cfg.NoOffers {
		r.askForRelief(p.Dst(), f, p.From())
	}
}

// askForRelief sends the node before this one a notice of its own, with a raised cost.
func (r *router) askForRelief(dst netip.Addr, f *flow, upstream netip.Addr) {
	f.unwantedUntil = r.node.Now() + paced(reliefLife, r.paceTo(upstream))
	own := r.withRelief(f, r.Mark(dst, noCeiling))
	r.buf = notice{dst: dst, mark: own}.append(r.buf[:0])
	r.socket.Send(upstream, r.buf)
}

// withRelief raises the cost in this node's mark for a flow that it wants to be rid of. The flow may be nil.
func (r *router) withRelief(f *flow, own pheromone.Mark) pheromone.Mark {
	if f != nil && r.node.Now() < f.unwantedUntil {
		own.Cost += reliefCost
	}
	return own
}

// launchRelief looks nearby for a trail that does not lead through an overloaded relay. Only a trail below the relay's
// rank is sure not to.
func (n *nest) launchRelief(target netip.Addr, relay pheromone.Rank) {
	if !relay.Valid || n.yieldsToLoad() {
		return
	}
	a := n.newRequest(target)
	a.phase = reliefRequest
	a.radius = nearHops + 1
	a.ceiling = relay
	a.fastOnly = n.hasFastLink()
	n.launchAnt(a)
}
