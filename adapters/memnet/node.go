package memnet

import (
	"fmt"
	"net/netip"

	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

// node is one device, and its engine's [routing.Adapter]. It outlives restarts; its engine does not.
type node struct {
	set    *nodeSet
	id     int
	addr   netip.Addr
	link   routing.Link
	engine *routing.Engine

	joined  map[netip.Addr]uint64 // its groups, each with the last tag given out before it joined
	carries bool                  // its protocol has a routing.Carrier

	up      bool
	drained bool // its battery is empty
	lives   int  // the times that it has been started
	frames  int  // that it has put on the air

	// Wake-ups for soon and for later, so that a broadcast's jitter does not displace the next periodic timer.
	soon, later agenda.Item
}

// boot starts the node's protocol, on a new engine.
func (n *node) boot() error {
	s := n.set
	engine, err := routing.NewEngine(n.engineConfig(), n)
	if err != nil {
		return n.blame(err)
	}
	if n.engine != nil {
		s.retire(n.engine)
	}
	n.engine = engine
	n.up = true
	n.lives++
	s.channel.changes++
	s.medium.revive(n)
	n.updateSleep()
	s.bus.connect(engine)
	n.rejoin()
	err = engine.Start(s.clock.now, n.protocol())
	if err != nil {
		n.crash()
		return fmt.Errorf("node %d: %w", n.id, err)
	}
	n.findCarrier()
	s.prefetcher.survey(n)
	n.afterCall()
	return nil
}

// blame names the node in an error of its engine's configuration, if the setting was its own.
func (n *node) blame(err error) error {
	if n.set.cfg.node(n.id).MTU == 0 {
		return err
	}
	return fmt.Errorf("node %d: %w", n.id, err)
}

func (n *node) protocol() routing.Protocol {
	if own := n.set.cfg.node(n.id).Protocol; own != nil {
		return own
	}
	return n.set.protocol
}

func (n *node) engineConfig() routing.Config {
	cfg := n.set.cfg
	gateway, _ := n.set.internet.prefixOf(n.id)
	nodeSeed := seeded.Seed(cfg.Seed, "node", n.id)
	return routing.Config{
		Subnet:          n.set.subnet,
		Gateway:         gateway,
		Addr:            n.addr,
		Link:            n.link,
		Senses:          n.senses(),
		Limits:          cfg.Limits,
		Seed:            seeded.Seed(nodeSeed, "life", n.lives),
		ColdStart:       n.lives == 0,
		InitialSequence: cfg.InitialSequence,
		Logger:          cfg.Logger,
		PoisonBuffers:   cfg.PoisonBuffers,
	}
}

// crash stops the node, which loses its packets.
func (n *node) crash() {
	if !n.up {
		return
	}
	s := n.set
	n.up = false
	s.channel.changes++
	n.engine.Stop(s.clock.now)
	s.clock.events.Remove(&n.soon)
	s.clock.events.Remove(&n.later)
	s.medium.reset(n)
	n.updateSleep()
}

func (n *node) wake() {
	n.engine.Advance(n.set.clock.now)
	n.afterCall()
}

// send hands the engine a packet of the host's.
func (n *node) send(packet []byte, tag uint64) {
	n.engine.Send(n.set.clock.now, packet, tag)
	n.afterCall()
}

// carry hands the engine a packet of the host's that may wait.
func (n *node) carry(packet []byte, tag uint64) (id uint64, err error) {
	id, err = n.engine.Carry(n.set.clock.now, packet, tag)
	n.afterCall()
	return id, err
}

// afterCall follows every call into the engine, which may have set a timer or begun to overhear.
func (n *node) afterCall() {
	s := n.set
	at, hasTimer := n.engine.Deadline()
	// A wake-up that has become too early is harmless, and stays.
	if hasTimer && !n.soon.DueBy(at) && !n.later.DueBy(at) {
		wake := &n.later
		if at-s.clock.now < agenda.Horizon {
			wake = &n.soon
		}
		s.clock.schedule(wake, at)
	}
	if n.link.Overhearing && n.engine.Overhears() {
		s.channel.conditions.Overhearing = true
	}
	for _, f := range s.bus.afterEvent {
		f(n.id)
	}
}

// overhears reports whether the node can hear unicasts between others, and wants to.
func (n *node) overhears() bool { return n.link.Overhearing && n.engine != nil && n.engine.Overhears() }

// Transmit implements [routing.Adapter].
func (n *node) Transmit(f *routing.Frame) { n.set.medium.transmit(n.set.channel.newFrame(n, f)) }

// Deliver implements [routing.Adapter].
func (n *node) Deliver(p *routing.Packet) {
	delivered := parcel{data: p.Bytes(), tag: p.Tag(), copyID: p.CopyID()}
	switch {
	case n.engine.Owns(p.Dst()):
		n.set.bus.arrive(n.id, delivered)
	case ip.IsGroup(p.Dst(), n.set.subnet):
		n.deliverForGroup(delivered)
	default:
		n.set.internet.uplink(n, delivered)
	}
}
