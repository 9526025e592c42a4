package routing

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
)

// maxAliases bounds the addresses that a node acquires at run time.
const maxAliases = 16

// Node gives a protocol its clock, timers, sockets, randomness and hooks. It is all that a protocol may touch. Each layer
// of a hybrid has its own. Use it only from the Protocol function and from callbacks.
type Node struct {
	onFailure   []func(netip.Addr, *Packet)
	onArrival   []func(*Packet) Verdict
	onOverhear  []func(*Packet, netip.Addr)
	onBroadcast func(*Packet) Verdict
	onGiveUp    func(*Packet, netip.Addr) Verdict
	log         *zap.Logger
	warned      warnings
	pieces      *reassembler
	persistence uint8
	sizer       HeaderSizer
	wrapper     *wrapper // the innermost, or nil
	perCallback
}

// perCallback is the part of a node that nearly every callback uses. It is one struct so that prefetch.go can name it.
type perCallback struct {
	engine *Engine
	layer  uint8
	seeded bool // source and rand are set up, which happens on first use
	source rand.PCG
	rand   rand.Rand
}

// Addr returns the node's main address.
func (n *Node) Addr() netip.Addr { return n.engine.cfg.Addr }

// Subnet returns the prefix that holds the main addresses of all nodes. What lies outside it is reached
// through a gateway.
func (n *Node) Subnet() netip.Prefix { return n.engine.cfg.Subnet }

// Gateway reports whether this node has an uplink, to which [Deliver] sends a packet for another address.
// The outside world routes the returned prefix back to this node.
func (n *Node) Gateway() (prefix netip.Prefix, ok bool) {
	n.engine.gatewayAsked = true
	return n.engine.cfg.Gateway, n.engine.cfg.Gateway.IsValid()
}

// GatewayAsked reports whether any layer at this node has called [Node.Gateway]. A program that sets up gateways
// can so warn of a protocol that has no use for them.
func (n *Node) GatewayAsked() bool { return n.engine.gatewayAsked }

// Now returns the time on the node's clock. It never goes back, and stands still during a callback.
func (n *Node) Now() time.Duration { return n.engine.now }

// Link says what the node's link can do. Of several links it has the least MTU, the highest rate, Signal if any
// has it, and the other senses if all do: see [Node.LinkTo]. It changes when a live node gains or loses a link.
func (n *Node) Link() Link { return n.engine.cfg.Link }

// ColdStart reports whether no other node can remember an earlier life of this one.
func (n *Node) ColdStart() bool { return n.engine.cfg.ColdStart }

// InitialSequence returns the number at which a protocol should start its sequence numbers, cut to
// their width. A live node takes it from the clock, so that its numbers rise across a restart. In a
// simulation it is zero, unless a test starts just short of a wrap.
func (n *Node) InitialSequence() uint32 { return n.engine.cfg.InitialSequence }

// Rand returns the node's random numbers, which a simulation's seed fixes. Never make keys from them.
func (n *Node) Rand() *rand.Rand {
	if !n.seeded {
		n.seeded = true
		n.source = seeded.Source(n.engine.cfg.Seed, "layer", int(n.layer))
		n.rand = *rand.New(&n.source)
	}
	return &n.rand
}

// Jitter returns a random duration from zero up to, but not including, limit.
func (n *Node) Jitter(limit time.Duration) time.Duration {
	if limit <= 0 {
		return 0
	}
	return time.Duration(n.Rand().Int64N(int64(limit)))
}

// Log returns a logger that stamps entries with the node's address, and with its clock as a time
// after the Unix epoch.
func (n *Node) Log() *zap.Logger {
	if n.log == nil {
		n.log = zap.NewNop()
		if base := n.engine.cfg.Logger; base != nil {
			n.log = base.WithOptions(zap.WithClock(logClock{n})).With(zap.Stringer("node", n.Addr()))
		}
	}
	return n.log
}

type logClock struct{ node *Node }

func (c logClock) Now() time.Time                       { return time.Unix(0, int64(c.node.Now())).UTC() }
func (logClock) NewTicker(d time.Duration) *time.Ticker { return time.NewTicker(d) }

// AddAddr makes the node accept packets for one more address, up to 16.
func (n *Node) AddAddr(addr netip.Addr) error {
	e := n.engine
	switch {
	case !ip.IsUnicast(addr) || addr.Is4() != n.Addr().Is4():
		return fmt.Errorf("routing: %v is not a unicast address in the family of %v", addr, n.Addr())
	case e.Owns(addr):
		return nil
	case len(e.aliases) >= maxAliases:
		return fmt.Errorf("routing: no room for %v: a node may add %d addresses", addr, maxAliases)
	}
	e.aliases = append(e.aliases, addr)
	return nil
}

// RemoveAddr gives up an address from [Node.AddAddr].
func (n *Node) RemoveAddr(addr netip.Addr) {
	n.engine.aliases = slices.DeleteFunc(n.engine.aliases, func(a netip.Addr) bool { return a == addr })
}

// Extension returns the node's adapter as a T, if it is one. It reaches what only some adapters have,
// such as a simulator's global knowledge. Position, energy and load are [Senses].
func Extension[T any](n *Node) (T, bool) {
	t, ok := n.engine.adapter.(T)
	return t, ok
}
