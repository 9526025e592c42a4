package dtn

import (
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// If every node of a crowd offered a new packet to every neighbour, the offers would cost far more than the packet.
// So there a node announces what it has taken, and waits a random time before it offers that to anybody.
const (
	// crowdSize is the least number of neighbours that make a crowd. On a slow link two do.
	crowdSize = 4
	// crowdWait is what each neighbour adds to the longest wait, as a share of the grace.
	crowdWait = 0.03
	// crowdRest is the multiple of a round's airtime for which a node then rests, for each of its neighbours.
	crowdRest = 4
	// rationedRest is that multiple, for all neighbours together, on a link that seems to have a duty cycle.
	rationedRest = 200
	rationMemory = time.Hour
)

// batchGap lets the packets of a stream share their announcements and offers.
const batchGap = 250 * time.Millisecond

// holding says that a neighbour has a packet. It is a hash of the two: a collision would only spare an offer.
type holding uint64

func holdingOf(c *contact, k key) holding { return holding(key{c.addr, k.hash()}.hash()) }

type crowd struct {
	taken         []key // not yet announced
	rationedUntil time.Duration
	restUntil     time.Duration
	announcedAt   time.Duration
	announceTimer *routing.Timer
	holdings      table.Map[holding, struct{}] // of packets that were not here when they were announced
}

func (r *router) startCrowd() {
	r.announceTimer = r.node.NewTimer(r.broadcastTaken)
	r.holdings.Limit = receiptLimit
}

func (r *router) isInCrowd() bool {
	return len(r.contacts) >= crowdSize || len(r.contacts) > 1 && r.node.Link().Slow()
}

func (r *router) announce(p *Parcel) {
	if !r.isInCrowd() {
		return
	}
	if (len(r.taken)+1)*(keyLen+r.addrSize) > r.messageRoom() {
		r.broadcastTaken()
	}
	r.taken = append(r.taken, p.key())
	r.announceTimer.FireBy(max(r.node.Now(), r.announcedAt+batchGap) + replyJitter + r.jitter())
}

func (r *router) broadcastTaken() {
	m := r.compose(kindBeacon)
	m.keys = append(m.keys, r.taken...)
	r.taken = r.taken[:0]
	r.announcedAt = r.node.Now()
	r.post(routing.Envelope{}, m)
}

func (r *router) learnHoldings(c *contact, keys []key) {
	now := r.node.Now()
	for _, k := range keys {
		p := r.byKey[k]
		switch {
		case p == nil:
			r.holdings.Put(now, holdingOf(c, k), now+r.cfg.Grace)
		case c.standing(p) != inDoubt:
			r.noteHolder(c, p, 0)
		}
	}
}

// hasAnnounced reports whether a neighbour announced a packet before it came here. That is remembered for a grace.
func (r *router) hasAnnounced(c *contact, p *Parcel) bool {
	now := r.node.Now()
	isNew := now < p.Received+r.cfg.Grace
	return isNew && r.holdings.Get(now, holdingOf(c, p.key())) != nil
}

// rest keeps the rounds of a whole crowd to a part of the air, so that packets which can wait leave room for others.
func (r *router) rest(air time.Duration) {
	if r.isInCrowd() || r.node.Link().Slow() {
		now := r.node.Now()
		pause := crowdRest * air * time.Duration(len(r.contacts))
		if now < r.rationedUntil {
			pause = max(pause, rationedRest*air)
		}
		r.restUntil = now + pause
	}
}

// noteRationing learns that the link has kept a frame for a whole round, which is taken to be for a duty cycle.
func (r *router) noteRationing() {
	r.rationedUntil = r.node.Now() + rationMemory
	r.restUntil = max(r.restUntil, r.node.Now()+r.cfg.Grace)
}

// holdBack delays the offer of a new packet to a neighbour, unless it is the destination.
func (r *router) holdBack(c *contact, p *Parcel) {
	now := r.node.Now()
	switch {
	case p.Dst == c.addr && r.isInCrowd():
		c.notBefore = min(c.notBefore, now+r.jitter())
	case p.Dst == c.addr:
		c.notBefore = now
	case c.round != idle || c.hasWork() || !p.spreading:
	case !r.isInCrowd():
		c.notBefore = max(c.notBefore, c.offeredAt+batchGap)
	default:
		longest := time.Duration(crowdWait * float64(len(r.contacts)) * float64(r.cfg.Grace))
		c.notBefore = max(c.notBefore, now+r.node.Jitter(longest))
	}
}
