package linkquality

import (
	"math"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// leastProbes is how many probes must go unanswered before a link counts as broken. A lossy link is given more.
// See monitor.go for its origin.
const leastProbes = 2

// probes are the questions to a neighbour whose acknowledgement is overdue.
type probes struct {
	unanswered int           // in a row
	timeout    time.Duration // when the last of them counts as lost
	// behind is a time: the packets that were sent before it had left this node's queue before the first probe. The
	// answer must therefore confirm them, or they are lost. A probe may pass any later ones.
	behind time.Duration
}

// nextProbe returns when a neighbour that owes an acknowledgement is to be asked for it.
func (a *Acks) nextProbe(out *outbound) time.Duration {
	if out.probes.unanswered > 0 {
		return out.probes.timeout
	}
	ackLeaves := max(out.awaited[0].sent, out.quietUntil)
	return ackLeaves + a.roundTrip.usual(a.paceTo(out.neighbor))
}

// scheduleProbe sets the timer for a neighbour's next probe, if it owes an acknowledgement.
func (a *Acks) scheduleProbe(out *outbound) {
	if len(out.awaited) > 0 {
		a.probeTimer.FireBy(a.nextProbe(out))
	}
}

// probeOverdue asks each neighbour whose acknowledgement is overdue, and gives up those that do not answer.
func (a *Acks) probeOverdue() {
	now := a.node.Now()
	for _, out := range a.outbound {
		isOverdue := len(out.awaited) > 0 && a.nextProbe(out) <= now
		if isOverdue {
			a.probeOrGiveUp(out)
		}
		a.scheduleProbe(out)
	}
}

// probeOrGiveUp sends a probe, unless the link is broken. From leastProbes on, each probe that has gone unanswered
// is a failure of the link, and the [Monitor] decides how many of those break it.
func (a *Acks) probeOrGiveUp(out *outbound) {
	now := a.node.Now()
	if out.probes.unanswered >= leastProbes {
		a.links.Conclude(now, routing.Outcome{To: out.neighbor, Acked: false})
		isBroken := math.IsInf(a.links.Cost(now, out.neighbor), 1)
		if isBroken {
			a.giveUp(out)
			return
		}
	}
	a.sendProbe(out)
}

// sendProbe asks a neighbour to say at once which packets it has.
func (a *Acks) sendProbe(out *outbound) {
	now := a.node.Now()
	if out.probes.unanswered == 0 {
		out.probes.behind = a.queueDrainedTo()
	}
	out.probes.unanswered++
	out.probes.timeout = now + a.probeTimeout(a.paceTo(out.neighbor))
	a.send(out.neighbor, ackMessage{kind: kindProbe, stamp: stampOf(now)})
}

// probeTimeout returns how long to wait for the answer to a probe. That is as long as for a packet, unless probes have
// been seen to pass this node's queue.
func (a *Acks) probeTimeout(pace float64) time.Duration {
	timeout := a.roundTrip.timeout(pace)
	if a.probeTrip.known {
		return min(timeout, a.probeTrip.timeout(pace))
	}
	return timeout
}

// timeProbe measures the round trip of the probe that a message answers.
func (a *Acks) timeProbe(answer ackMessage) {
	now := a.node.Now()
	took := answer.stamp.age(now)
	if a.hasBacklog(blamelessBacklog) {
		a.probeTrip.note(now, took)
	}
	a.roundTrip.noteAnswer(now, took)
}

// queueDrainedTo returns a time such that all packets that were sent before it have left this node's queue.
func (a *Acks) queueDrainedTo() time.Duration {
	queued, _, known := a.node.Queue()
	if known && queued == 0 {
		return a.node.Now()
	}
	return a.drainedTo
}

// giveUp retries all that has gone over a broken link, and forgets the link.
func (a *Acks) giveUp(out *outbound) {
	for _, w := range out.awaited {
		a.retry(w)
	}
	a.unblock(out)
	*out = outbound{neighbor: out.neighbor, awaited: out.awaited[:0]}
}
