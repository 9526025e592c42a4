package dtn

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// A node deals with a neighbour in rounds: it sends a call, an offer or a few packets, and waits for the replies.
// So the link's own pace sets that of the hand-overs.
const (
	openRoundLimit = 3 // at a node; one on a slow link
	burstLimit     = 4 // packets in a round; one on a slow link

	shortestWait = 100 * time.Millisecond
	doublings    = 6 // of the wait for a reply
	// muteAfter is the number of unanswered rounds after which a neighbour must be heard before it gets another.
	muteAfter = 5

	// What a neighbour has not got is considered again after a time that doubles between these two.
	firstReview = 5 * time.Second
	lastReview  = 5 * time.Minute
)

// standing is how far a packet has come with a neighbour. The zero value is that nothing is planned.
type standing uint8

const (
	queued  standing = iota + 1 // to be offered, or in the present offer, or wanted
	inDoubt                     // as queued, but it has been sent, and no acknowledgement has come
	settled                     // the neighbour has it
)

// exchange is the part of a contact that hands packets over.
type exchange struct {
	standing map[*Parcel]standing
	queue    []*Parcel // to be offered
	offered  []*Parcel // in the present round
	wanted   []*Parcel
	sent     []*Parcel // in the present round

	order        func(*Parcel) float64 // from the neighbour's agent
	needsAgent   bool
	owedReceipts bool
	telling      uint64 // the serial of the last receipt in the present offer

	round      round
	serial     uint8
	deadline   time.Duration // of the round
	notBefore  time.Duration // the next round
	unanswered int           // rounds in a row
	backoff    int           // doublings of the wait

	passedOver bool // some packet is worth a review
	reviewAt   time.Duration
	reviewGap  time.Duration
}

type round uint8

const (
	idle round = iota
	calling
	offering
	sending
)

func (e *exchange) isMute() bool { return e.unanswered >= muteAfter }

func (e *exchange) hasWork() bool {
	return len(e.queue) > 0 || len(e.wanted) > 0 || e.needsAgent || e.owedReceipts
}

type exchanges struct {
	roundTimer *routing.Timer
	turn       int // the contact that is served first
	ranked     []candidate
	expecting
}

func (r *router) startExchanges() {
	r.roundTimer = r.node.NewTimer(r.runRounds)
	r.expected.Limit = receiptLimit
}

func (r *router) beginExchange(c *contact) {
	_, c.needsAgent = r.policy.(greeter)
	c.reviewGap = max(firstReview, r.cfg.BeaconInterval)
	c.reviewAt = r.node.Now() + c.reviewGap
	r.queueAll(c)
}

func (r *router) endExchange(c *contact) {
	r.recallLoans(c)
	if c.round != idle {
		r.roundTimer.Reset(0)
	}
}

// revive gives a neighbour that is heard one more round, if it had ceased to answer.
func (r *router) revive(c *contact) { c.unanswered = min(c.unanswered, muteAfter-1) }

// attend plans a round with a neighbour, if there is anything to do.
func (r *router) attend(c *contact) {
	now := r.node.Now()
	if c.passedOver && now >= c.reviewAt {
		c.passedOver = false
		c.reviewAt = now + c.reviewGap
		c.reviewGap = min(2*c.reviewGap, max(lastReview, r.cfg.BeaconInterval))
		c.order = nil
		r.queueAll(c)
	}
	if c.round == idle && c.hasWork() {
		r.roundTimer.FireBy(c.notBefore)
	}
}

func (r *router) queueAll(c *contact) {
	for _, p := range r.parcels {
		r.enqueue(c, p)
	}
}

func (r *router) offerToAll(p *Parcel) {
	for _, c := range r.contacts {
		r.holdBack(c, p)
		r.enqueue(c, p)
		r.attend(c)
	}
}

// enqueue plans to offer a packet to a neighbour, unless that is done or of no use.
func (r *router) enqueue(c *contact, p *Parcel) {
	isDirect := p.Dst == c.addr
	switch {
	case c.standing[p] != 0 || p.Dst == r.self || !r.canLeave(p):
	case isDirect && (p.arrived || !p.spreading && p.tunnels < 2):
	case !isDirect && !p.spreading:
	case !isDirect && r.hasAnnounced(c, p):
		r.noteHolder(c, p, 0)
	case !isDirect && r.summon != nil && c.order == nil:
		c.needsAgent = c.round != calling
	default:
		c.mark(p, queued)
		if len(c.queue) >= 2*r.cfg.StoreLimit {
			c.queue = slices.DeleteFunc(c.queue, func(p *Parcel) bool { return !p.isStored() })
		}
		c.queue = append(c.queue, p)
	}
}

// canLeave reports whether a packet has a hop left.
func (r *router) canLeave(p *Parcel) bool { return p.packet.HopLimit() > 1 || p.Src == r.self }

func (c *contact) mark(p *Parcel, s standing) {
	if c.standing == nil {
		c.standing = map[*Parcel]standing{}
	}
	c.standing[p] = s
}

// passOver leaves a packet until the next review.
func (c *contact) passOver(p *Parcel) {
	delete(c.standing, p)
	c.passedOver = true
}

func (c *contact) isPending(p *Parcel) bool {
	s := c.standing[p]
	return s == queued || s == inDoubt
}

func (r *router) takeOrder(c *contact, rank func(*Parcel) float64) {
	c.order = rank
	c.needsAgent = false
	if c.round == calling {
		r.finishRound(c)
	}
	r.queueAll(c)
	r.attend(c)
}

// runRounds ends the rounds that are overdue, and begins as many as the link bears.
func (r *router) runRounds() {
	now := r.node.Now()
	free := openRoundLimit
	if r.node.Link().Slow() {
		free = 1
	}
	for _, c := range r.contacts {
		if c.round != idle && now >= c.deadline && !c.isMute() && r.isBackedUp() {
			c.deadline = now + roundTrip(r.node.Link(), 0)
			r.noteRationing()
		}
		if c.round != idle && now >= c.deadline {
			r.abandonRound(c)
		}
		if c.round != idle {
			free--
			r.roundTimer.FireBy(c.deadline)
		}
	}
	first := r.turn
	for i := range r.contacts {
		c := r.contacts[(first+i)%len(r.contacts)]
		switch {
		case free <= 0:
			return
		case c.round != idle || !c.hasWork() || c.isMute():
		case now < c.notBefore:
			r.roundTimer.FireBy(c.notBefore)
		case now < r.restUntil && !c.isUrgent():
			r.roundTimer.FireBy(r.restUntil)
		case r.queueRoom() == 0 || r.isBackedUp():
			r.roundTimer.FireBy(now + shortestWait + airtime(r.node.Link(), r.messageRoom()))
		case r.beginRound(c):
			free--
			r.turn = (first + i + 1) % len(r.contacts)
		}
	}
}

// isBackedUp reports whether frames wait for a slow link, as they do once its duty cycle is used up. Whatever is sent
// then only delays them, since messages go before data.
func (r *router) isBackedUp() bool {
	if !r.node.Link().Slow() {
		return false
	}
	length, _, _ := r.node.Queue()
	return length > 0
}

// queueRoom returns how many packets a round may send. Half of the link's queue is left to others.
func (r *router) queueRoom() int {
	length, limit, ok := r.node.Queue()
	if !ok {
		return burstLimit
	}
	const framesEach = 2 // a packet of the full MTU goes in two pieces
	if length == 0 {
		return max(limit/2/framesEach, 1)
	}
	return max(limit/2-length, 0) / framesEach
}

// beginRound reports whether there was anything to send. Packets for the neighbour itself go before its agent comes.
func (r *router) beginRound(c *contact) bool {
	return r.sendWanted(c) || r.sendOffer(c) || r.sendCall(c)
}

// roundTrip returns how long to wait for the reply to so many bytes, on a medium that others use too.
func roundTrip(link routing.Link, bytes int) time.Duration {
	sharers := time.Duration(4)
	if link.Slow() && link.Feedback { // silence then means that the link is still trying
		sharers = 24
	}
	return shortestWait + sharers*airtime(link, bytes+2*beaconBytes)
}

func (r *router) openRound(c *contact, kind round, bytes int) {
	now := r.node.Now()
	link := r.node.LinkTo(c.addr)
	wait := roundTrip(link, bytes) << c.backoff
	c.round = kind
	c.deadline = now + wait + r.node.Jitter(wait/4)
	r.rest(airtime(link, bytes+2*beaconBytes))
	r.roundTimer.FireBy(c.deadline)
}

func (r *router) finishRound(c *contact) {
	c.round = idle
	c.unanswered = 0
	c.backoff = max(c.backoff-2, 0)
	r.roundTimer.Reset(0)
}

// abandonRound puts back in the queue what has got no reply. An offer costs less than sending a packet again.
func (r *router) abandonRound(c *contact) {
	if c.round == calling && c.unanswered < muteAfter-1 {
		c.needsAgent = true
	} else if c.round == calling {
		c.passedOver = true
	}
	c.queue = append(append(c.queue, c.sent...), c.offered...)
	c.sent = c.sent[:0]
	c.offered = c.offered[:0]
	c.round = idle
	c.unanswered++
	c.backoff = min(c.backoff+1, doublings)
	if c.isMute() {
		r.recallLoans(c)
	}
}

func (r *router) sendCall(c *contact) bool {
	if !c.needsAgent {
		return false
	}
	c.needsAgent = false
	size := r.post(routing.Envelope{To: c.addr}, r.compose(kindCall))
	r.openRound(c, calling, size+r.messageRoom())
	return true
}

// sendOffer sends as many receipts and labels as fit in a message. The rest wait for the next round.
func (r *router) sendOffer(c *contact) bool {
	m := r.compose(kindOffer)
	room := r.messageRoom()
	room -= r.addReceipts(c, m, room)
	r.sortQueue(c)
	fit := room / (maxLabel + 2*r.addrSize)
	if len(m.receipts) == 0 {
		fit = max(fit, 1)
	}
	fit = min(fit, len(c.queue))
	if fit == 0 && len(m.receipts) == 0 {
		return false
	}
	c.offered = append(c.offered[:0], c.queue[:fit]...)
	c.queue = slices.Delete(c.queue, 0, fit)
	for _, p := range c.offered {
		m.labels = append(m.labels, r.labelOf(p))
	}
	c.serial++
	m.serial = c.serial
	size := r.post(routing.Envelope{To: c.addr}, m)
	r.openRound(c, offering, size+fit*maxLabel/2)
	return true
}

// sortQueue leaves in a neighbour's queue what it should get, the most urgent first.
func (r *router) sortQueue(c *contact) {
	r.ranked = r.ranked[:0]
	for _, p := range c.queue {
		if !c.isPending(p) {
			continue
		}
		if rank, goes := r.rank(c, p); goes {
			r.ranked = append(r.ranked, candidate{p, rank})
		} else {
			c.passOver(p)
		}
	}
	slices.SortStableFunc(r.ranked, func(a, b candidate) int { return cmp.Compare(b.worth, a.worth) })
	c.queue = c.queue[:0]
	for _, entry := range r.ranked {
		c.queue = append(c.queue, entry.parcel)
	}
}

// rank reports whether a packet should go to a neighbour, and how urgently.
func (r *router) rank(c *contact, p *Parcel) (rank float64, goes bool) {
	switch {
	case p.Dst == c.addr:
		return math.Inf(1), true
	case c.standing[p] == inDoubt:
		return math.MaxFloat64, true
	case r.summon == nil:
		rank = r.policy.Worth(p)
		goes = r.policy.HandOver(p, c.addr)
	case c.order != nil:
		rank = c.order(p)
		goes = rank > 0
	}
	if r.classic {
		rank = -p.Received.Seconds()
	}
	return rank, goes
}

func (r *router) receiveAnswer(c *contact, m *message) {
	if c.round != offering || m.serial != c.serial || len(m.replies) != len(c.offered) {
		return
	}
	r.finishRound(c)
	c.known.told = max(c.known.told, c.telling)
	c.owedReceipts = c.owedReceipts && c.known.told < r.lastReceipt
	for i, p := range c.offered {
		r.settle(c, p, m.replies[i])
	}
	c.offered = c.offered[:0]
}
