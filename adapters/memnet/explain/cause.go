package explain

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// Cause says why a packet was lost. Each lost packet has exactly one.
type Cause string

// The causes of a loss.
const (
	NoPath     Cause = "no-path"     // no path led to its destination, for as long as it lived
	NotFound   Cause = "not-found"   // a path existed, and the protocol did not find it in time
	StaleRoute Cause = "stale-route" // it was sent over a link that no longer existed
	Loop       Cause = "loop"        // it went round in circles
	Congestion Cause = "congestion"  // a queue was full, or it waited too long in one
	Collision  Cause = "collision"   // the link existed, and other frames spoiled its attempts
	Noise      Cause = "noise"       // the link existed, and was too weak or lossy
	NodeDown   Cause = "node-down"   // its holder stopped
	Protocol   Cause = "protocol"    // a protocol dropped it for a reason of its own
)

// Causes lists all causes.
func Causes() []Cause {
	return []Cause{NoPath, NotFound, StaleRoute, Loop, Congestion, Collision, Noise, NodeDown, Protocol}
}

// notStored is the engine's reason for a packet that a [routing.Carrier] has refused, as one does whose store is full.
const notStored routing.Reason = "not-stored"

func isLackOfRoom(why routing.Reason) bool { return why == routing.StoreFull || why == notStored }

// loopVisits to one node show a loop. Two do not: a protocol may send a packet back from a dead end.
const loopVisits = 3

// ending is the drop of one copy, judged by itself.
type ending struct {
	copy   int
	reason routing.Reason
	cause  Cause
	weight weight
}

// weight ranks the drops of a packet's copies by how much they say about its loss.
type weight uint8

const (
	noDrop     weight = iota
	leftBehind        // the next hop had the packet, so another copy went on
	byProtocol        // which often only follows from another copy's end, as when no acknowledgement comes
	byNetwork
)

// judgeDrop gives the cause of one copy's end. hasLink says whether the link to its next hop exists, if it has one.
func judgeDrop(c *packetCopy, e *routing.Event, hasLink bool) (Cause, weight) {
	failure := c.failure
	if e.Cause != 0 {
		failure = e.Cause
	}
	switch e.Reason {
	case routing.NodeDown:
		return NodeDown, byNetwork
	case routing.QueueFull, routing.QueueTimeout:
		if !hasLink {
			return StaleRoute, byNetwork
		}
		return Congestion, byNetwork
	case routing.LinkFailure:
		if failure == 0 && !e.Peer.IsValid() { // the protocol has only guessed, and the link's own drop says more
			return Protocol, byProtocol
		}
		return judgeFailure(failure)
	case routing.NoRoute, routing.HoldTimeout, routing.HoldFull:
		if failure != 0 { // the protocol has given it up at a failure, without a search
			return judgeFailure(failure)
		}
		return NotFound, byNetwork
	case routing.Expired:
		return NotFound, byNetwork
	case routing.StoreFull, notStored:
		return Congestion, byNetwork
	case routing.HopLimit:
		return Protocol, byNetwork
	}
	return Protocol, byProtocol
}

func judgeFailure(failure routing.Cause) (Cause, weight) {
	switch failure {
	case routing.NoLink, routing.ReceiverDown:
		return StaleRoute, byNetwork
	case routing.Collision:
		return Collision, byNetwork
	case routing.AckLost:
		return Noise, leftBehind
	}
	return Noise, byNetwork
}

// judgeLoss gives a lost packet its cause, once the Route of its last copy is traced. What made the loss certain comes before what
// ended the last copy.
func (l *life) judgeLoss(last int) Cause {
	neverLeft := l.end.cause == NodeDown && l.Ended == l.Sent
	switch {
	case neverLeft:
		return NodeDown
	case isLackOfRoom(l.end.reason): // its life was cut short, so a journey might yet have come
		return Congestion
	case !l.hadPath:
		return NoPath
	case l.hasLooped(l.lastLeg(last)):
		return Loop
	case l.end.weight == noDrop: // the protocol has let its last copy go
		return Protocol
	}
	return l.end.cause
}

// hasLooped judges the last leg of the Route. A packet that is carried may well come back to a node.
func (l *life) hasLooped(leg []int) bool {
	most := mostVisits(leg)
	hasReturned := slices.Index(leg, l.Node()) < len(leg)-1
	droppedOnReturn := l.end.weight == byProtocol && hasReturned
	ranOutOfHops := l.end.reason == routing.HopLimit && most > 1
	return most >= loopVisits || droppedOnReturn || ranOutOfHops
}

// mostVisits returns how often a route comes to the node that it comes to most often.
func mostVisits(route []int) (most int) {
	sorted := slices.Sorted(slices.Values(route))
	first := 0
	for i, node := range sorted {
		if node != sorted[first] {
			first = i
		}
		most = max(most, i-first+1)
	}
	return most
}
