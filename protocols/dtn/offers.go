package dtn

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// What a neighbour has not got is considered again after a time that doubles between these two.
const (
	firstReview = 5 * time.Second
	lastReview  = 5 * time.Minute
)

// exchange is the part of a contact that hands packets over.
type exchange struct {
	// The fields that [router.runRounds] reads of every neighbour lie together, which saves cache misses.
	queue        []*Parcel // to be offered
	wanted       []*Parcel
	notBefore    time.Duration // the next round
	urgent       int32         // how many pending packets have the neighbour as their destination
	unanswered   uint8         // rounds in a row
	round        round
	needsAgent   bool
	owedReceipts bool

	offered   []*Parcel     // in the present round
	sent      []*Parcel     // in the present round
	serial    uint32        // of the present offer
	telling   uint64        // the serial of the last receipt in the present offer
	deadline  time.Duration // of the round
	offeredAt time.Duration
	backoff   int // doublings of the wait

	order func(*Parcel) float64 // from the neighbour's agent

	passedOver bool // some packet is worth a review
	reviewAt   time.Duration
	reviewGap  time.Duration
}

func (e *exchange) hasWork() bool {
	return len(e.queue) > 0 || len(e.wanted) > 0 || e.needsAgent || e.owedReceipts
}

type exchanges struct {
	roundTimer *routing.Timer
	turn       int // the contact that is served first
	offersMade uint32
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
	for _, p := range r.parcels {
		c.mark(p, unplanned) // for the next neighbour in its seat
	}
	if c.round != idle {
		r.roundTimer.Reset(0)
	}
}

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
	case c.standing(p) != unplanned || p.Dst == r.self || !p.canLeave:
	case isDirect && (p.arrived || !p.spreading && p.tunnels < 2):
	case !isDirect && !p.spreading:
	case !isDirect && r.hasAnnounced(c, p):
		r.noteHolder(c, p, 0)
	case !isDirect && r.summon != nil && c.order == nil:
		c.needsAgent = c.round != calling
	default:
		c.mark(p, queued)
		r.appendToQueue(c, p)
	}
}

// appendToQueue adds to a neighbour's queue. A queue that has grown long first loses the packets that are dealt with.
func (r *router) appendToQueue(c *contact, p *Parcel) {
	if len(c.queue) >= 2*r.cfg.StoreLimit {
		c.queue = slices.DeleteFunc(c.queue, func(other *Parcel) bool { return !c.isPending(other) })
	}
	c.queue = append(c.queue, p)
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
	c.offeredAt = r.node.Now()
	r.offersMade++
	c.serial = r.boot + r.offersMade // an answer may outlast its contact, or this node's life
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
	case c.standing(p) == inDoubt:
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
