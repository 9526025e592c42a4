package dtn

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

const (
	// crowdStretch bounds the factor by which neighbours lengthen a node's beacon interval.
	crowdStretch = 5
	// missedBeacons is the number of a neighbour's intervals after which its contact is over.
	missedBeacons = 3
	// replyJitter keeps apart the nodes that answer one broadcast.
	replyJitter = 10 * time.Millisecond
)

// contact is a neighbour, for as long as it is heard.
type contact struct {
	addr    netip.Addr
	seat    int // its place in [neighborhood.seats]
	known   *acquaintance
	since   time.Duration
	until   time.Duration
	boot    uint32
	failed  bool // the link has reported a failure since the neighbour was last heard
	briefed bool // its agent has told what it knows
	exchange
}

// seat gives a contact a small number for as long as it lasts. A free seat is zero.
type seat struct {
	addr    netip.Addr
	contact *contact
}

type neighborhood struct {
	boot        uint32
	interval    time.Duration // as announced
	beaconTimer *routing.Timer
	contacts    []*contact // the oldest first
	seats       []seat
	acquaintances
}

func (r *router) startNeighborhood() {
	r.boot = r.node.Rand().Uint32() + r.node.InitialSequence()
	r.interval = r.cfg.BeaconInterval
	r.acquaintances.start(r.node.Now(), r.cfg.Life)
	r.beaconTimer = r.node.NewTimer(r.beacon)
	r.beaconTimer.Reset(r.node.Jitter(r.interval))
}

// beacon announces the node. Neighbours share that work, since a newcomer needs to hear only one of them, or be heard.
func (r *router) beacon() {
	r.endSilentContacts()
	r.forgetHistory()
	r.interval = r.cfg.BeaconInterval * time.Duration(min(1+len(r.contacts), crowdStretch))
	r.beaconTimer.Reset(r.interval - r.node.Jitter(r.interval/4))
	if !r.isBackedUp() {
		r.post(routing.Envelope{}, r.compose(kindBeacon))
	}
}

func (r *router) greet() greeting {
	_, greetsAll := r.policy.(greeter)
	digest := r.receiptDigest()
	return greeting{boot: r.boot, interval: r.interval, digest: digest, laden: greetsAll || r.spreading > 0 || digest != 0}
}

func (r *router) contactWith(addr netip.Addr) *contact {
	for _, s := range r.seats {
		if s.addr == addr {
			return s.contact
		}
	}
	return nil
}

// takeSeat gives a new contact the first free seat.
func (r *router) takeSeat(c *contact) {
	c.seat = slices.Index(r.seats, seat{})
	if c.seat < 0 {
		c.seat = len(r.seats)
		r.seats = append(r.seats, seat{})
	}
	r.seats[c.seat] = seat{c.addr, c}
}

func (r *router) isUsable(c *contact) bool {
	return !c.failed && !c.isMute() && r.node.Now() < c.until
}

// hear notes a sign of life from a neighbour, and returns its contact, or nil if there is no room for one.
func (r *router) hear(addr netip.Addr, g greeting, broadcast bool) *contact {
	now := r.node.Now()
	c := r.contactWith(addr)
	if c != nil && (c.boot != g.boot || now >= c.until) {
		r.endContact(c)
		c = nil
	}
	if c == nil {
		c = r.beginContact(addr, g, broadcast)
	}
	if c != nil {
		c.until = now + missedBeacons*max(g.interval, r.cfg.BeaconInterval)
		c.failed = false
		c.known.until = c.until
		r.revive(c)
	}
	return c
}

func (r *router) beginContact(addr netip.Addr, g greeting, broadcast bool) *contact {
	if len(r.contacts) == contactLimit {
		return nil
	}
	c := &contact{addr: addr, boot: g.boot, since: r.node.Now(), known: r.meet(r.node.Now(), addr, g.boot)}
	r.contacts = append(r.contacts, c)
	r.takeSeat(c)
	if policy, ok := r.policy.(greeter); ok {
		policy.greet(addr)
	}
	if broadcast {
		c.notBefore = r.node.Now() + r.jitter()
	}
	if broadcast && g.laden && !r.isBackedUp() {
		r.post(routing.Envelope{To: addr, Delay: r.jitter()}, r.compose(kindBeacon))
	}
	r.beginExchange(c)
	r.planProbes()
	return c
}

// jitter returns a random wait that is long enough for each neighbour to send a short message.
func (r *router) jitter() time.Duration {
	slot := 4 * airtime(r.node.Link(), beaconBytes)
	return r.node.Jitter(replyJitter + slot*time.Duration(len(r.contacts)))
}

func (r *router) endSilentContacts() {
	for i := len(r.contacts) - 1; i >= 0; i-- {
		if c := r.contacts[i]; r.node.Now() >= c.until {
			r.endContact(c)
		}
	}
}

func (r *router) endContact(c *contact) {
	r.contacts = slices.DeleteFunc(r.contacts, func(other *contact) bool { return other == c })
	r.seats[c.seat] = seat{}
	r.endExchange(c)
}

func (r *router) noteFailure(neighbor netip.Addr, _ *routing.Packet) {
	c := r.contactWith(neighbor)
	if c == nil {
		return
	}
	c.failed = true
	if c.round != idle && r.node.LinkTo(neighbor).Slow() { // its retries have cost enough
		c.unanswered = muteAfter
		c.deadline = r.node.Now()
		r.roundTimer.Reset(0)
	}
}
