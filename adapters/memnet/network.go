package memnet

import (
	"fmt"
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// Network is a set of nodes and the medium between them.
type Network struct {
	// A Network only hands each call to one of these parts.
	cfg      Config
	clock    scheduler
	bus      bus
	nodes    nodeSet
	channel  channel
	medium   medium
	internet internet

	partitions partitions

	buf []byte // for building packets

	insiderHandle
}

func newNetwork(cfg Config, protocol routing.Protocol) *Network {
	n := &Network{cfg: cfg}
	n.insiderHandle = simaccess.NewHandle(insider{n})
	n.bus.init(&n.clock, &n.nodes)
	n.nodes = nodeSet{cfg: &n.cfg, protocol: protocol, clock: &n.clock, bus: &n.bus, internet: &n.internet}
	n.channel = channel{clock: &n.clock, bus: &n.bus, nodes: &n.nodes}
	n.internet = internet{cfg: &n.cfg, clock: &n.clock, bus: &n.bus, nodes: &n.nodes}
	return n
}

// build makes the medium and the nodes, which are not yet running.
func (n *Network) build(topology Topology) error {
	medium, count, err := topology.build(&n.channel)
	if err != nil {
		return err
	}
	n.medium = medium
	n.nodes.medium = medium
	n.nodes.channel = &n.channel
	if err := n.nodes.planAddresses(count); err != nil {
		return err
	}
	for range count {
		n.nodes.add()
	}
	return nil
}

// Now returns the virtual time.
func (n *Network) Now() time.Duration { return n.clock.now }

// RunFor advances the virtual time by d.
func (n *Network) RunFor(d time.Duration) { n.RunUntil(n.clock.now + d) }

// RunUntil advances the virtual time, and does all that is due up to and including then.
func (n *Network) RunUntil(t time.Duration) {
	for n.Step(t) {
	}
}

// Step does the next thing that is due by until. If there is none it moves the time there and reports false.
func (n *Network) Step(until time.Duration) bool { return n.clock.step(until) }

// Deadline returns the time of the next thing that is due, for a caller that keeps the network to a clock.
func (n *Network) Deadline() (at time.Duration, ok bool) {
	if item := n.clock.events.Peek(); item != nil {
		return item.At(), true
	}
	return 0, false
}

// At calls f at a virtual time, or next if that has passed.
func (n *Network) At(t time.Duration, f func()) { n.clock.schedule(&agenda.Item{Fire: f}, t) }

// Repeat calls f at a virtual time, and again at each time that f returns, until it reports false.
func (n *Network) Repeat(first time.Duration, f func() (next time.Duration, again bool)) {
	n.clock.repeat(first, f)
}

// Len returns the number of nodes.
func (n *Network) Len() int { return len(n.nodes.all) }

// Addr returns a node's main address. That of a node which does not exist is simply unreachable.
func (n *Network) Addr(node int) netip.Addr { return n.nodes.addrOf(node) }

// NodeOf returns the node that has addr as its main address.
func (n *Network) NodeOf(addr netip.Addr) (node int, ok bool) { return n.nodes.numberOf(addr) }

// Up reports whether a node exists and is running.
func (n *Network) Up(node int) bool { return n.nodes.isUp(node) }

// Listens reports whether a node's protocol has a UDP port, which applications then cannot use.
func (n *Network) Listens(node int, port uint16) bool {
	return n.Up(node) && n.nodes.all[node].engine.Listens(port)
}

// Router returns a node's running protocol, or nil.
func (n *Network) Router(node int) routing.Router {
	if !n.Up(node) {
		return nil
	}
	return n.nodes.all[node].engine.Router()
}

// Do runs f as a callback of a node's protocol, which anything that changes its [Network.Router] must.
func (n *Network) Do(node int, f func()) error {
	if !n.Up(node) {
		return fmt.Errorf("memnet: node %d is not running", node)
	}
	at := n.nodes.all[node]
	at.engine.Do(n.clock.now, f)
	at.afterCall()
	return nil
}

// Routes yields the routes that a node can use now.
func (n *Network) Routes(node int) iter.Seq[routing.Route] {
	if !n.nodes.has(node) {
		return func(func(routing.Route) bool) {}
	}
	return n.nodes.all[node].engine.Routes(n.clock.now)
}
