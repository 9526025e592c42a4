package linkquality

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// The numbers of the sending end. See monitor.go for their origin.
const (
	// With a backlog above windowBacklog, a neighbour gets half as many packets again as it has last confirmed, and at least
	// windowSlack more.
	windowBacklog = 25 * time.Millisecond
	windowSlack   = 2
	// With a backlog above busyBacklog the link has no time to spare.
	busyBacklog = 60 * time.Millisecond
	// A packet may be in the queue for queuedBacklogs times the backlog. That is measured on the first packet of each
	// acknowledgement, and the later ones of a burst wait longer.
	queuedBacklogs = 3
)

// awaiting is the sending end of [Acks].
type awaiting struct {
	outbound   []*outbound // the neighbours that owe an acknowledgement or are quiet; the node's KeepLimit bounds the former
	roundTrip  roundTrip
	probeTrip  roundTrip     // of the probes that were sent during a backlog; it is the shorter if they pass the queue
	drainedTo  time.Duration // the packets that were sent before then are known to have left this node's queue
	probeTimer *routing.Timer
}

// outbound is what a node knows of the packets that it has sent to one neighbour.
type outbound struct {
	neighbor   netip.Addr
	awaited    []awaited     // oldest first
	quietUntil time.Duration // the neighbour has said that it sends no acknowledgement until then
	lastBatch  int           // how many packets its last acknowledgement has confirmed
	blocked    bool          // Ready has said no, so the protocol holds packets for it
	probes     probes
	doubts     int // answers to probes in a row that have shown no packet to have arrived or to be lost
}

// awaited is a packet that has been sent, and not yet confirmed.
type awaited struct {
	copy   *routing.Packet
	sum    uint32
	sent   time.Duration
	resent bool // so an acknowledgement may be for an earlier copy
}

// Await keeps a copy of a packet that is about to go to a neighbour, which must then [Acks.Confirm] it. It reports
// false if the node can keep no more packets, or will drop this one for its size or its hop limit.
func (a *Acks) Await(p *routing.Packet, neighbor netip.Addr, sum uint32) bool {
	tooLarge := len(p.Bytes()) > a.node.LinkTo(neighbor).MTU
	outOfHops := p.From().IsValid() && p.HopLimit() <= 1
	if tooLarge || outOfHops {
		return false
	}
	kept := a.node.Keep(p)
	if kept == nil {
		return false
	}
	now := a.node.Now()
	out := a.outboundTo(neighbor)
	if out == nil {
		out = a.addOutbound(neighbor)
	}
	wasLost := a.firstLoss.Get(now, sum) != nil
	out.awaited = append(out.awaited, awaited{copy: kept, sum: sum, sent: now, resent: wasLost})
	if len(out.awaited) == 1 {
		a.scheduleProbe(out)
	}
	return true
}

// Ready reports whether a neighbour should be given another packet now. It should not while its acknowledgement is
// overdue, since a packet on a broken link takes many times its airtime, nor while packets queue for it. Hold the
// packet instead: the function that was given to [StartAcks] is called when that has changed.
func (a *Acks) Ready(neighbor netip.Addr) bool {
	out := a.outboundTo(neighbor)
	if out == nil || len(out.awaited) == 0 {
		return true
	}
	overdue := out.probes.unanswered > 0
	windowIsFull := len(out.awaited) >= out.window() && a.hasBacklog(windowBacklog)
	if overdue || windowIsFull {
		out.blocked = true
		return false
	}
	return true
}

// window returns how many packets may await a neighbour's acknowledgement while there is a backlog.
func (out *outbound) window() int { return out.lastBatch + max(out.lastBatch/2, windowSlack) }

// unblock tells the protocol that a neighbour for which it holds packets may be [Acks.Ready] again.
func (a *Acks) unblock(out *outbound) {
	if out.blocked {
		out.blocked = false
		a.askForRelease()
	}
}

// Busy reports whether packets have lately waited in queues on their way to a neighbour, as the times of their
// acknowledgements show.
func (a *Acks) Busy() bool { return a.hasBacklog(busyBacklog) }

// Queued estimates how many packets wait in this node's queue, for a link that does not say. It counts those that were
// sent lately, by the measure of the backlog, and of which no acknowledgement has shown that they have left.
func (a *Acks) Queued() int {
	now := a.node.Now()
	since := max(a.drainedTo, now-queuedBacklogs*a.roundTrip.backlog(now))
	queued := 0
	for _, out := range a.outbound {
		queued += len(out.awaited) - out.countSentBefore(since)
	}
	return queued
}

// hasBacklog reports whether packets have lately waited in queues for longer than a limit that was chosen for Wi-Fi.
func (a *Acks) hasBacklog(limit time.Duration) bool {
	return a.roundTrip.backlog(a.node.Now()) > paced(limit, Pace(a.node.Link()))
}

// outboundTo returns a neighbour's entry, or nil.
func (a *Acks) outboundTo(neighbor netip.Addr) *outbound {
	for _, out := range a.outbound {
		if out.neighbor == neighbor {
			return out
		}
	}
	return nil
}

// addOutbound adds an entry for a neighbour, and drops those of which there is nothing to remember.
func (a *Acks) addOutbound(neighbor netip.Addr) *outbound {
	now := a.node.Now()
	isIdle := func(out *outbound) bool { return len(out.awaited) == 0 && out.quietUntil <= now }
	a.outbound = slices.DeleteFunc(a.outbound, isIdle)
	out := &outbound{neighbor: neighbor}
	a.outbound = append(a.outbound, out)
	return out
}
