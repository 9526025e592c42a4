package routing

import (
	"net/netip"
	"strings"
	"time"
)

// EventKind says what happened. Kinds are bits: join them with | to observe several.
type EventKind uint16

// The kinds of event.
const (
	Sent        EventKind = 1 << iota // the host handed over a packet
	Transmitted                       // a frame went out, for Peer or for all: to the link, or in a simulation onto the air
	Received                          // a frame came from Peer
	Failed                            // the link reported that Peer did not get a frame
	Held                              // a packet began to wait for a route
	Delivered                         // a packet went to the host
	Dropped                           // a copy of a packet ended, for Reason
	Copied                            // the protocol kept or stored a copy of a packet, or made the outer one of a [Tunnel] to Peer
	Forgotten                         // the protocol let such a copy go

	AllEvents = Forgotten<<1 - 1

	// TaggedOnly is no kind of event. Among the kinds given to [Engine.Observe] it leaves out the events of packets
	// without a tag, such as control messages.
	TaggedOnly EventKind = 1 << 15
)

var eventNames = [...]string{"sent", "transmitted", "received", "failed", "held", "delivered", "dropped", "copied", "forgotten"}

func (k EventKind) String() string {
	var names []string
	for i, name := range eventNames {
		if k&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, "|")
}

// Event is one thing that happened to a packet. It and its Data are borrowed for the call.
type Event struct {
	Kind    EventKind
	Time    time.Duration
	Node    netip.Addr
	Peer    netip.Addr
	Data    []byte // the IP packet
	Tag     uint64
	Control bool
	Stored  bool // a Copied one is from [Node.Store]. It is in the store until its next event.
	Reason  Reason
	Queued  time.Duration // how long a Transmitted frame had waited for the link, where that is known

	// CopyID tells the copies of a data packet apart. A copy is the packet at one node, with the frames that it goes
	// out in. Sent, Received and Copied each begin one. It is zero for a control message, and for a frame that a node
	// drops unread.
	CopyID uint64
	// ParentID is the copy that a Received or Copied one was made from. A real link does not carry it.
	ParentID uint64
	// Cause says why a frame Failed, or was Dropped as a [LinkFailure], where the link knows.
	Cause Cause
}

// Cause says why a unicast failed. Zero means that the link does not know. A simulated link always knows.
type Cause uint8

// The causes of a failed unicast.
const (
	NoLink       Cause = iota + 1 // the next hop was out of range, or the link was cut
	ReceiverDown                  // the next hop was not running
	Collision                     // other frames spoiled it
	Noise                         // its signal was too weak, or the link is lossy
	AckLost                       // it arrived, and its acknowledgement did not
)

var causeNames = [...]string{"unknown", "no-link", "receiver-down", "collision", "noise", "ack-lost"}

func (c Cause) String() string {
	if int(c) >= len(causeNames) {
		return causeNames[0]
	}
	return causeNames[c]
}

// Observe sets the function that sees events of the given kinds, in place of any earlier one.
// Other kinds cost nothing. The observer must not call the engine.
func (e *Engine) Observe(kinds EventKind, observer func(*Event)) {
	e.observed = kinds
	e.observer = observer
	if observer == nil {
		e.observed = 0
	}
}

// ReportDrop makes a [Dropped] event of a frame that the adapter or its link has dropped, so that the observer sees
// every drop. The frame may be empty, if the link no longer has it. It may be called from the [Adapter]'s methods.
func (e *Engine) ReportDrop(now time.Duration, f *Frame, why Reason) {
	e.tick(now)
	e.report(Event{
		Kind: Dropped, Reason: why, Cause: f.Cause, Peer: f.To,
		Data: f.Data, Tag: f.Tag, CopyID: f.CopyID, Control: f.Control,
	})
}

// observes reports whether the observer wants an event of a packet.
func (e *Engine) observes(kind EventKind, tag uint64) bool {
	return e.observed&kind != 0 && (tag != 0 || e.observed&TaggedOnly == 0)
}

// emit reports an event of a packet.
func (e *Engine) emit(kind EventKind, p *Packet, peer netip.Addr, why Reason) {
	if !e.observes(kind, p.tag) {
		return
	}
	event := e.newEvent(kind, p.tag)
	event.Peer = peer
	event.Data = p.data
	event.CopyID = p.copyID
	event.Control = p.control
	event.Reason = why
	if kind == Failed || why == LinkFailure {
		event.Cause = p.cause
	}
	e.observer(event)
}

// newEvent begins an event for the observer, which lasts until the next. Filling it in place saves the frequent ones a copy.
func (e *Engine) newEvent(kind EventKind, tag uint64) *Event {
	event := &e.event
	*event = Event{}
	event.Kind = kind
	event.Time = e.now
	event.Node = e.cfg.Addr
	event.Tag = tag
	return event
}

// beginCopy gives a new copy of a packet its identity, and reports it.
func (e *Engine) beginCopy(c, parent *Packet) {
	c.copyID = e.newCopyID(c.control, c.tag)
	e.report(Event{
		Kind: Copied, Data: c.data, Tag: c.tag, CopyID: c.copyID, ParentID: parent.copyID,
		Control: c.control, Stored: c.storePlace > 0,
	})
}

// beginTunnel reports that a packet lives on as the outer one of a tunnel, which is a new copy.
func (e *Engine) beginTunnel(p *Packet, end netip.Addr) {
	inner := p.copyID
	p.copyID = e.newCopyID(p.control, p.tag)
	e.report(Event{Kind: Copied, Peer: end, Data: p.data, Tag: p.tag, CopyID: p.copyID, ParentID: inner, Control: p.control})
	e.report(Event{Kind: Forgotten, Data: p.data, Tag: p.tag, CopyID: inner, Control: p.control})
}

// newCopyID returns the identity of a new copy, or zero for a control message. Each engine counts on from a place
// that its seed gives, so those of a simulation do not meet.
func (e *Engine) newCopyID(control bool, tag uint64) uint64 {
	if control && tag == 0 {
		return 0
	}
	e.lastCopyID++
	return e.lastCopyID
}

func (e *Engine) report(event Event) {
	if !e.observes(event.Kind, event.Tag) {
		return
	}
	e.event = event
	e.event.Time = e.now
	e.event.Node = e.cfg.Addr
	e.observer(&e.event)
}
