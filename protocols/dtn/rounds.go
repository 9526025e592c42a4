package dtn

import (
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
)

type round uint8

const (
	idle round = iota
	calling
	offering
	sending
)

func (e *exchange) isMute() bool { return e.unanswered >= muteAfter }

// revive gives a neighbour that is heard one more round, if it had ceased to answer.
func (r *router) revive(c *contact) { c.unanswered = min(c.unanswered, muteAfter-1) }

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
	next := r.turn % max(len(r.contacts), 1)
	for range r.contacts {
		c := r.contacts[next]
		next++
		if next == len(r.contacts) {
			next = 0
		}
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
			r.turn = next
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
	if c.round == calling {
		c.needsAgent = c.unanswered < muteAfter-1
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
