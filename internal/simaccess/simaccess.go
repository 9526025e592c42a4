// Package simaccess gives hopkit's own tools what they need of a simulated network beyond its exported methods, which
// could never change again.
package simaccess

import (
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// Network is the rest of a memnet.Network. Get it with [Of].
type Network interface {
	// Counters yields the metrics of a node's protocol, since the node last started.
	Counters(node int) iter.Seq2[string, float64]
	// Ignored returns what a node's protocol has had no use for, since the node last started.
	Ignored(node int) []routing.Ignored
	// Link returns what a node's link can do, and how many frames wait for it and can. The limit is zero if it does not tell.
	Link(node int) (_ routing.Link, queued, limit int)
	// NextContactChange returns the next time at which one of a graph's contacts begins or ends.
	NextContactChange() (at time.Duration, ok bool)
	// Origin returns the node that sent the packet with a tag, which may be memnet.Wired, and when it did. It reports
	// false once no copy of the packet is left. An observer may call it.
	Origin(tag uint64) (node int, sentAt time.Duration, ok bool)
	// Receivers returns the nodes for which memnet.Stats would count a group's packet that a node sends now, in order.
	// It reports false for a packet that counts once, such as a unicast.
	Receivers(src int, dst netip.Addr) (nodes []int, isGroup bool)
	// SetAccepts sets the function that says whether a node's applications would take a datagram for a port now. A
	// [routing.Carrier] holds back one that has waited until they would. By default they always do.
	// The function may read the network's state, and must not change it.
	SetAccepts(f func(node int, port uint16) bool)
}

// Handle is embedded in a memnet.Network. Its one method is unexported, so only [Of] can call it.
type Handle struct{ network Network }

// NewHandle returns the handle through which [Of] reaches a network.
func NewHandle(n Network) Handle { return Handle{n} }

func (h *Handle) open() Network { return h.network }

// Of returns the rest of a *memnet.Network.
func Of(network interface{ open() Network }) Network { return network.open() }
