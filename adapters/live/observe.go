package live

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// ownEvents are those that the node needs of its engine, whoever else observes it.
const ownEvents = routing.Sent | routing.Received | routing.Dropped | routing.Delivered

// observers are the functions that [Node.Observe] has added. The node's lock guards them.
type observers struct {
	all   []observer
	kinds routing.EventKind // that any of them sees
	event routing.Event     // reused, so that it does not escape to the heap
}

type observer struct {
	kinds    routing.EventKind
	dataOnly bool
	see      func(*routing.Event)
}

// Observe adds a function that sees the node's events of the given kinds, from now on, as memnet's Network.Observe
// does in a simulation. An event's Time counts from the node's start. A frame is [routing.Transmitted] once, when the
// node's links have taken it. Real packets have no tags, so [routing.TaggedOnly] among the kinds leaves out just the
// control messages.
//
// The function is a callback: the node waits for it, and the rules of [Node.Do] apply.
func (n *Node) Observe(kinds routing.EventKind, see func(*routing.Event)) {
	if see == nil {
		return
	}
	o := observer{kinds: kinds & routing.AllEvents, dataOnly: kinds&routing.TaggedOnly != 0, see: see}
	n.do(func(time.Duration) {
		n.observers.all = append(n.observers.all, o)
		n.observers.kinds |= o.kinds
		// The engine would also report a frame that no link takes.
		fromEngine := n.observers.kinds &^ routing.Transmitted
		n.engine.Observe(ownEvents|fromEngine, n.dispatch)
	})
}

// dispatch shares the engine's one observer between the node itself and its users.
func (n *Node) dispatch(e *routing.Event) {
	switch e.Kind {
	case routing.Delivered:
		n.noteRefusal(e.Data)
	case routing.Dropped:
		n.observe(e)
		n.logDrop(e)
	case routing.Sent, routing.Received:
		n.observe(e)
	}
	if n.observers.kinds&e.Kind != 0 {
		n.observers.publish(e)
	}
}

func (o *observers) publish(e *routing.Event) {
	for _, each := range o.all {
		unwanted := each.dataOnly && e.Control
		if each.kinds&e.Kind != 0 && !unwanted {
			each.see(e)
		}
	}
}

// noteTransmitted counts and reports a frame that a link has taken.
func (n *Node) noteTransmitted(f *routing.Frame) {
	n.tally.transmitted(f)
	if n.observers.kinds&routing.Transmitted != 0 {
		n.publishFrame(routing.Transmitted, f.To, f)
	}
}

// noteMessage reports that one of the nodes' own messages has come, which the engine does not see.
func (n *Node) noteMessage(f *routing.Frame) {
	if n.observers.kinds&routing.Received != 0 {
		n.publishFrame(routing.Received, f.From, &routing.Frame{Data: f.Data, Control: true})
	}
}

func (n *Node) publishFrame(kind routing.EventKind, peer netip.Addr, f *routing.Frame) {
	o := &n.observers
	o.event = routing.Event{
		Kind: kind, Time: n.now, Node: n.Addr(), Peer: peer,
		Data: f.Data, Tag: f.Tag, CopyID: f.CopyID, Control: f.Control,
	}
	o.publish(&o.event)
}
