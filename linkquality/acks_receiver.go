package linkquality

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// The numbers of the receiving end. See monitor.go for their origin.
const (
	// ackDelay lets the packet move on first.
	ackDelay = 10 * time.Millisecond
	// After an acknowledgement a receiver is quiet for leastQuiet. Under load it adds quietPerBacklog times its backlog.
	leastQuiet      = 500 * time.Millisecond
	mostQuiet       = time.Second
	quietPerBacklog = 3
	// Under load an acknowledgement should be worth leastYield packets. For that, a slow sender waits for up to
	// mostStretch times leastQuiet more. A break costs it few packets all the same.
	leastYield  = 2
	mostStretch = 5
	// ackBatch is the packets that are confirmed at once, quiet or not, so that a fast sender never runs out of copies.
	ackBatch = 32
)

// confirming is the receiving end of [Acks].
type confirming struct {
	inbound  table.Map[netip.Addr, inbound]
	ackTimer *routing.Timer
}

// inbound is what a node knows of the packets that come from one neighbour.
type inbound struct {
	owed      checksums     // the packets that are still to be confirmed
	owedSince time.Duration // when the first of them came
	due       time.Duration // when they are to be confirmed

	lastConfirmed checksums     // the packets before those, for a neighbour that has missed their acknowledgement
	quietUntil    time.Duration // the neighbour has been told to expect no acknowledgement until then
	stretch       int           // how many times leastQuiet are added to the quiet
}

// Confirm acknowledges a neighbour's packet, at once or together with later ones.
func (a *Acks) Confirm(neighbor netip.Addr, sum uint32) {
	now := a.node.Now()
	in := a.inboundFrom(neighbor)
	if in.owed.count() == 0 {
		in.owedSince = now
		in.due = max(now+paced(ackDelay, a.paceTo(neighbor)), in.quietUntil)
		a.ackTimer.FireBy(in.due)
	}
	in.owed = in.owed.with(sum)
	if in.owed.count() >= a.batchLimit() {
		a.sendAck(neighbor, in)
	}
}

// batchLimit returns the most packets that one acknowledgement confirms. The answer to a probe repeats an
// acknowledgement beside the new packets, so two batches must fit in a frame.
func (a *Acks) batchLimit() int {
	perFrame := (a.socket.MaxPayload() - ackHeaderLen) / checksumLen
	return min(ackBatch, perFrame/2)
}

// inboundFrom returns a neighbour's entry. It adds or renews the entry once for each batch, and not for each packet.
func (a *Acks) inboundFrom(neighbor netip.Addr) *inbound {
	now := a.node.Now()
	in := a.inbound.Get(now, neighbor)
	inBatch := in != nil && in.owed.count() > 0
	if inBatch {
		return in
	}
	return a.inbound.Put(now, neighbor, now+paced(monitorMemory, a.paceTo(neighbor)))
}

// sendDueAcks sends the acknowledgements whose time has come, and sets the timer for the others.
func (a *Acks) sendDueAcks() {
	now := a.node.Now()
	for neighbor, in := range a.inbound.All(now) {
		switch {
		case in.owed.count() == 0:
		case in.due <= now:
			a.sendAck(neighbor, in)
		default:
			a.ackTimer.FireBy(in.due)
		}
	}
}

// sendAck confirms all the packets that a neighbour is owed an acknowledgement for.
func (a *Acks) sendAck(neighbor netip.Addr, in *inbound) {
	// On Wi-Fi even a short frame takes much of the air. On a slow link it takes far less than the packets that a late
	// notice of a break would waste.
	isFastLink := a.paceTo(neighbor) == 1
	in.adjustStretch(isFastLink && a.hasBacklog(windowBacklog))
	quiet := a.quietTime(neighbor, in)
	a.send(neighbor, ackMessage{kind: kindAck, delay: a.node.Now() - in.owedSince, quiet: quiet, sums: in.owed})
	in.noteConfirmed(a.node.Now() + quiet)
}

// answerProbe confirms all that is owed, and repeats the last acknowledgement, which may be what the neighbour misses.
func (a *Acks) answerProbe(neighbor netip.Addr, stamp clockStamp) {
	in := a.inboundFrom(neighbor)
	quiet := a.quietTime(neighbor, in)
	sums := slices.Concat(in.lastConfirmed, in.owed)
	a.send(neighbor, ackMessage{kind: kindAnswer, stamp: stamp, quiet: quiet, sums: sums})
	in.noteConfirmed(a.node.Now() + quiet)
}

// noteConfirmed ends a batch whose acknowledgement has been sent, and begins a time of quiet.
func (in *inbound) noteConfirmed(quietUntil time.Duration) {
	in.quietUntil = quietUntil
	if in.owed.count() > 0 {
		in.lastConfirmed = append(in.lastConfirmed[:0], in.owed...)
		in.owed = in.owed[:0]
	}
}

// adjustStretch lengthens the quiet if the air is busy and the acknowledgement that is due confirms few packets.
// It shortens the quiet if the air is free, or if there are more than enough packets.
func (in *inbound) adjustStretch(busy bool) {
	packets := in.owed.count()
	switch {
	case busy && packets < leastYield:
		in.stretch = min(in.stretch+1, mostStretch)
	case !busy || packets > leastYield:
		in.stretch = max(in.stretch-1, 0)
	}
}

// quietTime returns how long to send a neighbour no further acknowledgement, as precisely as a message can say it.
func (a *Acks) quietTime(neighbor netip.Addr, in *inbound) time.Duration {
	pace := motionPace(a.paceTo(neighbor))
	least := paced(leastQuiet, pace)
	forLoad := quietPerBacklog * a.roundTrip.backlog(a.node.Now())
	quiet := min(least+forLoad, paced(mostQuiet, pace))
	quiet += time.Duration(in.stretch) * least
	return fromMillis(toMillis(quiet))
}
