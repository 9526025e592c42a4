package linkquality

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// The numbers by which an acknowledgement is judged. See monitor.go for their origin.
const (
	// A packet counts as lost at the answer to so many probes, if nothing has shown that it has left the queue.
	doubtLimit = 2
	// With a backlog above jammedBacklog, a retry would only feed what has lost the packet.
	jammedBacklog = time.Second
	// A lost packet counts as lossAttempts attempts, since a radio has tried it several times. With a backlog above
	// blamelessBacklog it may have been lost in the queue, and does not count against the link.
	lossAttempts     = 12
	blamelessBacklog = 100 * time.Millisecond
)

// receiveAck takes an acknowledgement, or the answer to a probe. It ends the wait for the packets that the message
// confirms or shows to be lost, and tells the [Monitor] that the link stands.
func (a *Acks) receiveAck(neighbor netip.Addr, m ackMessage) {
	now := a.node.Now()
	if m.kind == kindAnswer {
		a.timeProbe(m)
	}
	out := a.outboundTo(neighbor)
	if out == nil {
		a.links.Conclude(now, routing.Outcome{To: neighbor, Acked: true})
		return
	}
	if m.kind == kindAck {
		a.timeFirstPacket(out, m)
	}

	confirmed, overtaken := a.forgetConfirmed(out, m.sums)
	lost := out.countLost(m.kind, confirmed, overtaken)
	a.loseOldest(out, lost)
	attempts := a.estimateAttempts(confirmed, lost, out.probes)
	a.links.Conclude(now, routing.Outcome{To: neighbor, Acked: true, Attempts: attempts})

	if confirmed > 0 {
		out.lastBatch = confirmed
	}
	out.probes.unanswered = 0
	out.quietUntil = now + m.quiet
	a.unblock(out)
	a.scheduleProbe(out)
}

// timeFirstPacket measures the round trip of the first packet that an acknowledgement confirms. The later ones of a
// burst have waited for each other, which says nothing of the link.
func (a *Acks) timeFirstPacket(out *outbound, ack ackMessage) {
	if ack.sums.count() == 0 {
		return
	}
	i := out.indexOf(ack.sums.at(0))
	if i < 0 || out.awaited[i].resent { // Karn's rule, RFC 6298 §3
		return
	}
	now := a.node.Now()
	a.roundTrip.note(now, now-out.awaited[i].sent-ack.delay)
}

// forgetConfirmed drops the copies of the packets that a neighbour has confirmed, and counts them.
//
// It also returns when the last of them was sent, or zero. A link keeps its order, so the packets for this neighbour
// that were sent before then have been overtaken, and are lost. A packet that was sent again overtakes none, since its
// first copy may be the one that has arrived.
func (a *Acks) forgetConfirmed(out *outbound, sums checksums) (confirmed int, overtaken time.Duration) {
	for n := range sums.count() {
		i := out.indexOf(sums.at(n))
		if i < 0 {
			continue
		}
		w := out.awaited[i]
		confirmed++
		if !w.resent {
			overtaken = max(overtaken, w.sent)
		}
		a.drainedTo = max(a.drainedTo, w.sent)
		a.node.Forget(w.copy)
		a.firstLoss.Delete(w.sum)
		out.awaited = slices.Delete(out.awaited, i, i+1)
	}
	return confirmed, overtaken
}

// countLost returns how many of the oldest awaited packets a message shows to be lost: those that were sent before
// the time overtaken, and at an answer those that its probe was behind. An answer that settles nothing adds a doubt.
// At doubtLimit of them the oldest packet counts as lost, but no other, since all may still be in a long queue.
func (out *outbound) countLost(kind ackKind, confirmed int, overtaken time.Duration) int {
	lost := out.countSentBefore(overtaken)
	if kind == kindAnswer {
		lost = max(lost, out.countSentBefore(out.probes.behind))
	}
	answersProbe := kind == kindAnswer && out.probes.unanswered > 0
	switch {
	case confirmed > 0 || lost > 0:
		out.doubts = 0
	case answersProbe:
		out.doubts++
	}
	if out.doubts >= doubtLimit {
		return min(1, len(out.awaited))
	}
	return lost
}

// indexOf returns the place of a packet among the awaited ones, or -1.
func (out *outbound) indexOf(sum uint32) int {
	return slices.IndexFunc(out.awaited, func(w awaited) bool { return w.sum == sum })
}

// countSentBefore counts the awaited packets that were sent before a time.
func (out *outbound) countSentBefore(t time.Duration) int {
	if i := slices.IndexFunc(out.awaited, func(w awaited) bool { return w.sent >= t }); i >= 0 {
		return i
	}
	return len(out.awaited)
}

// loseOldest ends the wait for the oldest packets over a link that stands. They are retried, unless it is jammed.
func (a *Acks) loseOldest(out *outbound, count int) {
	for _, w := range out.awaited[:count] {
		if a.hasBacklog(jammedBacklog) {
			a.node.Dispatch(w.copy, routing.Drop(routing.LinkFailure))
		} else {
			a.retry(w)
		}
	}
	out.awaited = slices.Delete(out.awaited, 0, count)
}

// estimateAttempts returns how many transmissions a packet has taken over a link, judged by the packets that one
// message has settled and by the probes that it took. It is zero if that cannot be told.
func (a *Acks) estimateAttempts(confirmed, lost int, p probes) int {
	settled := confirmed + lost
	if settled == 0 || a.hasBacklog(blamelessBacklog) {
		return 0
	}
	lostProbes := max(p.unanswered-1, 0)
	retriesPerPacket := (lossAttempts*lost + settled/2) / settled // rounded
	return 1 + lostProbes + retriesPerPacket
}
