package explain

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// stepLimit bounds the steps of one packet. It allows a few steps for each of 64 hops, and some copies.
const stepLimit = 512

// step is one thing that happened to a copy of a packet. Its fields are those of a [routing.Event].
// The peer of a Forgotten one is the end of a tunnel that has waited for a route in vain.
type step struct {
	time       time.Duration
	kind       routing.EventKind
	node, peer int
	reason     routing.Reason
	failure    routing.Cause
	queued     time.Duration
	branch     int  // numbers the copies that travel apart; 0 until the protocol or a link makes a second one
	stored     bool // the copy is from [routing.Node.Store]
}

// addStep keeps the first half of stepLimit steps, and the latest.
func (l *life) addStep(s step) {
	if len(l.steps) == stepLimit {
		l.steps = slices.Delete(l.steps, stepLimit/2, stepLimit*3/4)
	}
	l.steps = append(l.steps, s)
}

// missedHop returns the node to which a lost unicast was being sent, or Nobody. Its Route must have been traced.
func (l *life) missedHop() int {
	for _, s := range slices.Backward(l.steps) {
		if s.node != l.Node() {
			continue
		}
		if s.kind != routing.Dropped && s.kind != routing.Failed {
			break
		}
		if s.peer != Nobody {
			return s.peer
		}
	}
	return Nobody
}
