package memnet

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// StatsFromNow returns a function like [Network.Stats] that leaves out all that has happened so far, and the later
// fate of the packets that have been sent so far. Only Deaths and FirstDeath still count from the start.
func (n *Network) StatsFromNow() (read func() Stats) {
	backlog := n.bus.ledger.Backlog()
	n.Observe(routing.Dropped|routing.TaggedOnly, backlog.Dropped)
	// It goes first, since another function may cause a further delivery.
	n.bus.onDeliver = slices.Concat([]func(Delivery){func(d Delivery) { backlog.Delivered(d.Tag) }}, n.bus.onDeliver)

	before := n.Stats()
	return func() Stats {
		s := n.Stats()
		s.subtractEffort(&before)
		later := backlog.Later()
		s.Sent = later.Sent
		s.Delivered = later.Delivered
		s.InFlight = later.InFlight
		s.Drops = later.Drops
		s.Duplicates = later.Duplicates
		s.Hops = later.Hops
		s.Frames = later.Frames
		s.ControlPackets = later.ControlPackets
		s.ControlBytes = later.ControlBytes
		s.HeaderBytes = later.HeaderBytes
		return s
	}
}

// subtractEffort takes away what the medium and the protocol had counted at an earlier time.
func (s *Stats) subtractEffort(before *Stats) {
	s.Airtime -= before.Airtime
	s.OverheadAirtime -= before.OverheadAirtime
	s.Retries -= before.Retries
	s.Heard -= before.Heard
	for node, frames := range before.Load {
		s.Load[node] -= frames
	}
	for name, value := range before.Extra {
		s.Extra[name] -= value
	}
}

// Origin implements simaccess.Network.
func (n insider) Origin(tag uint64) (node int, sentAt time.Duration, ok bool) {
	origin, _ := n.bus.ledger.Awaited(tag, n.Addr(Wired))
	if !origin.Node.IsValid() {
		return 0, 0, false
	}
	node, isNode := n.NodeOf(origin.Node)
	if !isNode {
		node = Wired
	}
	return node, origin.Time, true
}
