package live

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// giveUpSpread is the time within which the links that began to look for a next hop together all give up.
const giveUpSpread = 500 * time.Millisecond

// linksTo returns the link of a next hop, or all if that is not known or the next hop is zero, for a broadcast.
func (n *Node) linksTo(next netip.Addr) []*attachment {
	if zone := next.Zone(); zone != "" {
		return n.linksInZone(zone)
	}
	if len(n.links) > 1 {
		if a := n.tally.neighbors.Get(n.now, next).inUse(); a != nil {
			return n.links[a.rank:][:1]
		}
	}
	return n.links
}

// isLastToGiveUp notes that a link has not found a next hop, and reports whether no other link can have found it.
func (n *Node) isLastToGiveUp(on *attachment, next netip.Addr) bool {
	for _, other := range n.linksTo(next) {
		if other != on && !other.failed && other.gaveUp.Get(n.now, next) == nil {
			on.gaveUp.Put(n.now, next, n.now+giveUpSpread)
			return false
		}
	}
	return true
}

// attempt is what has become of a frame on the links that it was meant for.
type attempt struct {
	offered, taken bool           // by any of them
	withheld       routing.Reason // why one was not offered it; empty if the protocol wanted that
}

func (n *Node) transmit(f *routing.Frame) {
	links := n.linksTo(f.To)
	if linkIsGone := len(links) == 0 && f.To.Zone() != ""; linkIsGone {
		n.failSoon(*f)
		return
	}
	if n.hasSlow && n.hasFast && f.To.IsValid() {
		links = n.weighLinks(f, links)
	}
	var result attempt
	if !f.Control || f.To.IsValid() && !f.FastOnly() {
		result.withheld = routing.LinkFailure // if there is no link
	}
	for _, a := range links {
		n.offer(a, f, &result)
	}
	switch {
	case result.taken:
		n.noteTransmitted(f)
	case !result.offered && result.withheld != "":
		n.dropFrame(f, result.withheld)
	}
}

// failSoon hands a frame back to the engine as undelivered, once the engine's present call has returned.
func (n *Node) failSoon(f routing.Frame) {
	f.Data = slices.Clone(f.Data)
	n.after(0, func() { n.engine.Fail(n.now, &f) })
}

// offer gives a frame to a link, if it belongs there.
func (n *Node) offer(a *attachment, f *routing.Frame, result *attempt) {
	switch {
	case a.failed, a.slow && f.FastOnly():
	case len(f.Data) > a.MTU:
		result.withheld = routing.TooBig
	case a.slow && !a.budget.admits(n.now, f):
		a.Withheld++
		result.withheld = overBudget
	default:
		result.offered = true
		result.taken = n.put(a, f) || result.taken
	}
}

// put sends a frame on a link, and reports whether that has taken it.
func (n *Node) put(a *attachment, f *routing.Frame) bool {
	err := a.link.Send(n.withoutZone(f))
	a.unflushed = true
	if err != nil {
		n.noteFailure(a, f, err)
		return false
	}
	a.FramesOut++
	return true
}

func (n *Node) flushLinks() {
	for _, a := range n.links {
		if !a.unflushed {
			continue
		}
		a.unflushed = false
		if link, ok := a.link.(Flusher); ok {
			n.noteFailure(a, &routing.Frame{}, link.Flush())
		}
	}
}

// noteFailure reports a drop for each error that a link has returned, if any.
func (n *Node) noteFailure(a *attachment, f *routing.Frame, err error) {
	several, joined := err.(interface{ Unwrap() []error })
	switch {
	case err == nil:
	case joined:
		for _, each := range several.Unwrap() {
			n.noteFailure(a, f, each)
		}
	case errors.Is(err, ErrQueueFull):
		n.dropFrame(f, routing.QueueFull)
	default:
		n.dropFrame(f, routing.LinkFailure)
		n.logUnsent(a, err)
	}
}
