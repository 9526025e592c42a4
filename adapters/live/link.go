package live

import (
	"errors"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// A Link carries frames between neighbours. It may lose, repeat and reorder them.
// If it is a [fmt.Stringer], that is its name in the log and in a [Status].
//
// It may have more methods, which are called under the node's lock and must be quick:
//
//	Queue() (length, limit int)         // the frames that wait; a limit of zero means that it cannot tell
//	RateTo(neighbor netip.Addr) float64 // in bits a second; zero if that is not known
//	DutyCycle() float64                 // the share of the time for which a slow link may transmit; asked once
type Link interface {
	// Properties says what the link can do.
	Properties() routing.Link
	// Send transmits a frame, which is borrowed for the call. The whole node waits for it, so a slow link
	// must queue. Calls never overlap. It must not call the [Inbox], nor wait for anything that does.
	Send(*routing.Frame) error
	// Serve passes on what arrives, until Close. If it returns earlier, the node loses the link with its error.
	Serve(Inbox) error
	// Close makes Serve return. It is called once, after the last Send. That may be the protocol's goodbye, which a
	// link with a queue should still try to transmit.
	Close() error
}

// A Flusher is a [Link] that gathers frames, to transmit several at once.
type Flusher interface {
	// Flush follows each burst of calls to Send, under the same rules. An error counts as one drop, and so does each
	// of those in an [errors.Join].
	Flush() error
}

// ErrQueueFull is what [Link.Send] returns when it has no room. Any other error counts as a
// [routing.LinkFailure], and is logged.
var ErrQueueFull = errors.New("the link's queue is full")

// An Inbox is a link's way into its node. It is safe for concurrent use, and only borrows its arguments.
type Inbox interface {
	// Receive takes frames that have arrived. From is the main address of the neighbour that transmitted
	// one, or on a [routing.GroupJoiner] its link-local one. To is zero for a broadcast.
	Receive(...routing.Frame)
	// Fail reports a frame from [Link.Send] that its next hop did not get, on a link with feedback.
	Fail(*routing.Frame)
	// Drop counts a frame that the link has thrown away. Reasons must come from a fixed set. See also [Refuse].
	Drop(routing.Reason)
}

// Conclude reports how a unicast ended, for a link with [routing.Link.Outcomes]. The rules of the [Inbox]
// apply, and [Inbox.Fail] must follow for a frame that failed. An inbox that wraps the node's passes the report on
// by having a method Conclude(routing.Outcome).
func Conclude(in Inbox, o routing.Outcome) {
	if node, ok := in.(interface{ Conclude(routing.Outcome) }); ok {
		node.Conclude(o)
	}
}

// Unreachable reports a frame from [Link.Send] that the link has given up, because it cannot find the next hop.
// The node tells the packet's sender by ICMP. Count the frame with [Inbox.Drop] as well. The rules of the [Inbox]
// apply. An inbox that wraps the node's passes the report on by having a method Unreachable(*routing.Frame).
func Unreachable(in Inbox, f *routing.Frame) {
	if node, ok := in.(interface{ Unreachable(*routing.Frame) }); ok {
		node.Unreachable(f)
	}
}

// A Host is an IP stack behind a node. It gets every delivered packet that no [Node.ListenPacket] wants.
//
// If the protocol is a [routing.GroupRouter], the host may send to groups, and gets what is for all nodes. To get a
// group's packets it needs one more method, which is called once before Serve, under the node's lock. The host then
// calls tell from another goroutine, with all its groups, whenever they change.
//
//	WatchGroups(tell func(groups []netip.Addr)) error
type Host interface {
	// Serve calls send with the stack's outgoing packets, until Close. If it returns earlier, the node
	// stops with its error.
	Serve(send func(packets ...[]byte)) error
	// Deliver takes a borrowed packet, which it may keep a copy of until Flush. Neither may block.
	Deliver(packet []byte)
	// Flush follows each burst of deliveries.
	Flush()
	// Close makes Serve return. It is called once, after the last Flush.
	Close() error
}

// The reasons for a drop that this package adds.
const (
	NoListener    routing.Reason = "no-listener"    // no open port and no host wanted the packet
	ListenerFull  routing.Reason = "listener-full"  // the application reads too slowly
	OutsideSubnet routing.Reason = "outside-subnet" // the transmitter is not in this node's subnet
	Broadcast     routing.Reason = "broadcast"      // the host sent a broadcast, and the protocol routes no groups
	overBudget    routing.Reason = "over-budget"    // a control message found its share of a slow link spent
)

type inbox struct {
	node *Node
	link *attachment
}

// do runs work in the node, unless the link is no longer one of its own.
func (in inbox) do(work func(n *Node)) {
	in.node.do(func(time.Duration) {
		if !in.link.failed {
			work(in.node)
		}
	})
}

func (in inbox) Receive(frames ...routing.Frame) {
	in.do(func(n *Node) {
		for i := range frames {
			n.receive(in.link, in.link.withZones(n, &frames[i]))
		}
		n.complaints.inBroadcast = false
	})
}

func (n *Node) receive(on *attachment, f *routing.Frame) {
	on.FramesIn++
	switch {
	case !f.From.IsValid():
	case !n.cfg.Addr.Contains(f.From) && (!on.linkLocal || !f.From.IsLinkLocalUnicast()):
		n.refuseOutsider(on, f)
		return
	case f.From != n.Addr():
		n.hear(on, f)
	}
	if from, message, isOwn := n.readMessage(f); isOwn {
		n.noteMessage(f)
		n.receiveMessage(on, from, message)
		return
	}
	n.complaints.inBroadcast = !f.To.IsValid()
	n.engine.Receive(n.now, f)
}

func (in inbox) Fail(f *routing.Frame) {
	in.do(func(n *Node) { n.fail(in.link, in.link.withZones(n, f)) })
}

func (n *Node) fail(on *attachment, f *routing.Frame) {
	_, _, isOwn := n.readMessage(f)
	wentBothWays := n.noteUndelivered(on, f)
	if !isOwn && !wentBothWays {
		n.engine.Fail(n.now, f)
	}
}

func (in inbox) Conclude(o routing.Outcome) {
	in.do(func(n *Node) {
		o.To = in.link.withZone(n, o.To)
		if o.Acked {
			n.noteDelivered(in.link, o.To)
		}
		n.engine.Conclude(n.now, o)
	})
}

func (in inbox) Unreachable(f *routing.Frame) {
	in.do(func(n *Node) { n.noteUnreachable(in.link, in.link.withZones(n, f)) })
}

func (in inbox) Drop(why routing.Reason) {
	in.do(func(n *Node) { n.dropFrame(&routing.Frame{}, why) })
}
