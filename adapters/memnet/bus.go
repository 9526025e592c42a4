package memnet

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/internal/ledger"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// Delivery is the first arrival of a packet at its destination. Payload and Packet are borrowed for the call.
type Delivery struct {
	Tag        uint64
	From, Node int // the sender and the receiver, or Wired
	Src, Dst   netip.Addr
	Payload    []byte // of a UDP datagram
	Delay      time.Duration
	Packet     []byte // the whole IP packet
}

// OnSend adds a function that sees each packet that an application sends, before any event of it. The sender is a node
// or [Wired], and the IP packet is borrowed for the call. The function may read the network's state, and must not change it.
func (n *Network) OnSend(f func(tag uint64, from int, packet []byte)) {
	n.bus.onSend = append(n.bus.onSend, f)
}

// OnLoss adds a function that is called when the last copy of an undelivered packet has ended, with the reason under
// which [Stats.Drops] counts it. It may read the network's state, and must not change it.
func (n *Network) OnLoss(f func(tag uint64, why routing.Reason)) {
	n.bus.onLoss = append(n.bus.onLoss, f)
}

// OnDeliver adds a function that sees each delivery. It may call the network, but not run it.
func (n *Network) OnDeliver(f func(Delivery)) { n.bus.onDeliver = append(n.bus.onDeliver, f) }

// AfterEvent adds a function that is called each time a node has handled a frame, a packet or its timers.
// It may read the network's state, and must not change it.
func (n *Network) AfterEvent(f func(node int)) { n.bus.afterEvent = append(n.bus.afterEvent, f) }

// Observe adds a function that sees the events of the given kinds at every node, from now on.
// A frame is [routing.Transmitted] when it first goes on the air, and not at all if it never leaves its queue.
// With [routing.TaggedOnly] among the kinds it sees only data, which is faster.
// The function must not call the network, other than for [Network.NodeOf] and the like.
func (n *Network) Observe(kinds routing.EventKind, see func(*routing.Event)) {
	n.bus.add(kinds, see)
	for _, node := range n.nodes.all {
		n.bus.connect(node.engine)
	}
}

// bus passes the events of the engines and the medium to the ledger, and to the network's users.
type bus struct {
	clock  *scheduler
	nodes  *nodeSet
	ledger ledger.Ledger

	observers   []observer
	observed    routing.EventKind    // by any of them
	fromEngines routing.EventKind    // what engines must report
	publisher   func(*routing.Event) // publish, as one value for all engines to share
	event       routing.Event        // reused, so that it does not escape to the heap

	onSend     []func(tag uint64, from int, packet []byte)
	onLoss     []func(tag uint64, why routing.Reason)
	onDeliver  []func(Delivery)
	afterEvent []func(node int)
	onReceipt  []func(node int, r routing.Receipt)
	accepts    func(node int, port uint16) bool // nil if every port does
	delivering bool                             // a function of onDeliver is running
	lastTag    uint64
}

type observer struct {
	kinds      routing.EventKind
	taggedOnly bool
	see        func(*routing.Event)
}

// parcel is a copy of a data packet, outside the engines and the medium.
type parcel struct {
	data   ip.Packet
	tag    uint64
	copyID uint64 // zero if it has not yet reached an engine
}

func (b *bus) init(clock *scheduler, nodes *nodeSet) {
	b.clock = clock
	b.nodes = nodes
	b.fromEngines = ledger.FromEngines | routing.TaggedOnly
	b.publisher = b.publish
	b.ledger.Lost = b.lose
	b.ledger.Receivers = nodes.receiversOf
}

func (b *bus) add(kinds routing.EventKind, see func(*routing.Event)) {
	o := observer{kinds: kinds & routing.AllEvents, taggedOnly: kinds&routing.TaggedOnly != 0, see: see}
	b.observers = append(b.observers, o)
	b.observed |= o.kinds

	// An engine reports a frame when it is queued. The channel reports it when it goes on the air.
	fromEngines := o.kinds &^ routing.Transmitted
	b.fromEngines |= fromEngines
	if fromEngines != 0 && !o.taggedOnly {
		b.fromEngines &^= routing.TaggedOnly
	}
}

func (b *bus) connect(e *routing.Engine) { e.Observe(b.fromEngines, b.publisher) }

func (b *bus) publish(e *routing.Event) {
	if b.observed&e.Kind != 0 {
		for _, o := range b.observers {
			if o.kinds&e.Kind != 0 && (e.Tag != 0 || !o.taggedOnly) {
				o.see(e)
			}
		}
	}
	b.ledger.See(e) // last, so that users see a drop before the loss that it makes
}

func (b *bus) lose(tag uint64, why routing.Reason) {
	for _, f := range b.onLoss {
		f(tag, why)
	}
}

// newEvent begins an event that happens now, outside the engines. It lasts until the next.
func (b *bus) newEvent(kind routing.EventKind, tag uint64) *routing.Event {
	b.event = routing.Event{Kind: kind, Time: b.clock.now, Tag: tag}
	return &b.event
}

// note tells the ledger that a packet has gained or lost a copy.
func (b *bus) note(kind routing.EventKind, tag uint64) {
	if tag != 0 {
		b.ledger.See(b.newEvent(kind, tag))
	}
}

// open reports a new packet, and returns its tag.
func (b *bus) open(source int, packet ip.Packet) uint64 {
	b.lastTag++
	e := b.newEvent(ledger.Opened, b.lastTag)
	e.Node = b.nodes.addrOf(source)
	e.Data = packet
	b.ledger.See(e)
	for _, f := range b.onSend {
		f(b.lastTag, source, packet)
	}
	return b.lastTag
}

// drop reports the end of a parcel.
func (b *bus) drop(at netip.Addr, p parcel, why routing.Reason) {
	e := b.newEvent(routing.Dropped, p.tag)
	e.Node = at
	e.Data = p.data
	e.CopyID = p.copyID
	e.Reason = why
	b.publish(e)
	if p.copyID == 0 {
		b.note(ledger.HandedOn, p.tag)
	}
}

// endUncounted ends a copy of a group's packet at a node that is not one of its receivers.
func (b *bus) endUncounted(p parcel) { b.note(ledger.HandedOn, p.tag) }

// arrive reports a packet that has reached an application, and delivers it unless it is a duplicate.
func (b *bus) arrive(node int, p parcel) {
	addr := b.nodes.addrOf(node)
	origin, isFirst := b.ledger.Awaited(p.tag, addr)
	e := b.newEvent(ledger.Arrived, p.tag)
	e.Node = addr
	e.CopyID = p.copyID
	b.ledger.See(e)
	if !isFirst {
		return
	}
	from, isNode := b.nodes.numberOf(origin.Node)
	if !isNode {
		from = Wired
	}
	_, payload, _ := p.data.UDP()
	d := Delivery{
		Tag: p.tag, From: from, Node: node, Src: p.data.Src(), Dst: p.data.Dst(),
		Payload: payload, Delay: b.clock.now - origin.Time, Packet: p.data,
	}
	nested := b.delivering
	b.delivering = true
	for _, f := range b.onDeliver {
		f(d)
	}
	b.delivering = nested
}
