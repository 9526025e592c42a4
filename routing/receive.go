package routing

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
)

// Send routes an IP packet from the host, which it copies. The tag follows it through every event.
func (e *Engine) Send(now time.Duration, packet []byte, tag uint64) {
	p := e.originate(now, packet, tag)
	if p == nil {
		return
	}
	e.routeLater(p)
	e.drain()
}

// originate takes in a packet from the host. If the node cannot send it, it is dropped, and the result is nil.
func (e *Engine) originate(now time.Duration, packet []byte, tag uint64) *Packet {
	e.tick(now)
	copyID := e.newCopyID(false, tag)
	e.report(Event{Kind: Sent, Data: packet, Tag: tag, CopyID: copyID})
	data, ok := e.accept(packet, tag, copyID)
	if !ok {
		return nil
	}
	p := e.pool.copyOf(data, tag, journey{entered: true})
	p.copyID = copyID
	e.unmarkLayer(p)
	if s, _ := e.socketFor(p.data); s != nil {
		e.drop(p, ReservedPort)
		return nil
	}
	return p
}

// Receive takes a frame from the link. One whose To is another node counts as overheard.
func (e *Engine) Receive(now time.Duration, f *Frame) {
	e.tick(now)
	isBroadcast := !f.To.IsValid()
	if !isBroadcast && !e.Owns(f.To) {
		e.overhear(f)
		return
	}
	data, socket, payload, ok := e.open(f)
	if !ok {
		return
	}
	// A broadcast message is for this node whatever its IP header says, since some peers write the subnet's address there.
	isOwnMessage := socket != nil && (isBroadcast || socket.hopByHop() || e.Owns(data.Dst()))
	if isOwnMessage {
		if f.Tag != 0 || e.observes(Received, 0) {
			e.reportMessage(data, f)
		}
		e.receiveMessage(socket, data, payload, f)
	} else {
		e.receivePacket(data, f, socket != nil)
	}
	e.drain()
}

// reportReceived reports a frame that has come for this node, and returns the identity of the new copy.
func (e *Engine) reportReceived(data ip.Packet, f *Frame, control bool) (copyID uint64) {
	copyID = e.newCopyID(control, f.Tag)
	if e.observes(Received, f.Tag) {
		event := e.newEvent(Received, f.Tag)
		event.Peer = f.From
		event.Data = data
		event.CopyID = copyID
		event.ParentID = f.CopyID
		event.Control = control
		e.observer(event)
	}
	return copyID
}

// reportMessage reports a control message. If it has a tag, a neighbour with another protocol has sent it as data, which ends here.
func (e *Engine) reportMessage(data ip.Packet, f *Frame) {
	copyID := e.reportReceived(data, f, true)
	if f.Tag != 0 {
		e.report(Event{Kind: Dropped, Peer: f.From, Data: data, Tag: f.Tag, CopyID: copyID, Reason: ReservedPort})
	}
}

// receivePacket takes data, or a control message that is on its way to another node.
func (e *Engine) receivePacket(data ip.Packet, f *Frame, control bool) {
	copyID := e.reportReceived(data, f, control)
	if !f.To.IsValid() && !e.Owns(data.Dst()) && !e.routesBroadcast(data) {
		e.receiveBroadcast(data, f, copyID)
		return
	}
	p := e.pool.copyOf(data, f.Tag, journey{from: f.From, signal: f.Signal, layer: e.layerOf(data), control: control, relayed: true})
	p.copyID = copyID
	e.routeLater(p)
}

// open parses a frame. For a control message it also returns the socket, and the message.
func (e *Engine) open(f *Frame) (data ip.Packet, s *Socket, payload []byte, ok bool) {
	// Nearly all frames are plain UDP, which one pass over the headers can tell.
	port, payload, plain := ip.PlainUDP(f.Data, e.cfg.Addr.Is4())
	if plain && !e.stopped {
		return f.Data, e.udpSocket(port), payload, true
	}
	data, ok = e.accept(f.Data, f.Tag, 0)
	if !ok {
		return nil, nil, nil, false
	}
	s, payload = e.socketFor(data)
	return data, s, payload, true
}

// accept parses a packet, and reports it as dropped if the node cannot take it.
func (e *Engine) accept(packet []byte, tag, copyID uint64) (ip.Packet, bool) {
	if e.stopped {
		e.report(Event{Kind: Dropped, Data: packet, Tag: tag, CopyID: copyID, Reason: NodeDown})
		return nil, false
	}
	data, ok := e.parse(packet)
	if !ok {
		e.report(Event{Kind: Dropped, Data: packet, Tag: tag, CopyID: copyID, Reason: Malformed})
	}
	return data, ok
}

// parse reports false for anything but an IP packet of a version that the node carries.
func (e *Engine) parse(packet []byte) (ip.Packet, bool) {
	data, err := ip.Parse(packet)
	return data, err == nil && (data.Is4() == e.cfg.Addr.Is4() || e.dualStack)
}

// routesBroadcast reports whether a broadcast goes to the [GroupRouter]. A layer's own function for broadcasts comes first.
func (e *Engine) routesBroadcast(data ip.Packet) bool {
	return e.isForGroup(data) && e.layers[e.layerOf(data)].onBroadcast == nil
}

// receiveBroadcast does not route the packet: relaying it would make a copy at every neighbour.
func (e *Engine) receiveBroadcast(data ip.Packet, f *Frame, copyID uint64) {
	n := e.layers[e.layerOf(data)]
	if n.onBroadcast == nil {
		e.report(Event{Kind: Dropped, Peer: f.From, Data: data, Tag: f.Tag, CopyID: copyID, Reason: NoRoute})
		return
	}
	p := e.pool.copyOf(data, f.Tag, journey{from: f.From, signal: f.Signal, layer: n.layer, relayed: true})
	p.copyID = copyID
	e.applyLater(p, n.onBroadcast(p))
}

// receiveMessage hands a control message to its socket.
func (e *Engine) receiveMessage(s *Socket, data ip.Packet, payload []byte, f *Frame) {
	m := Message{From: f.From, Signal: f.Signal, Payload: payload}
	m.Src, m.Dst, m.HopLimit = data.Ends()
	if !m.From.IsValid() {
		m.From = m.Src
	}
	switch {
	case !e.isPeer(m.From): // our own echo, or no node at all
		e.report(Event{Kind: Dropped, Peer: f.From, Data: data, Control: true, Reason: Malformed})
	case e.isShunned(m.From):
		e.report(Event{Kind: Dropped, Peer: m.From, Data: data, Control: true, Reason: shunned})
	case s.wrapper != nil && !s.wrapper.letsIn(s.port, m):
		e.report(Event{Kind: Dropped, Peer: m.From, Data: data, Control: true, Reason: refused})
	case e.poison:
		loan := e.pool.copyOf(payload, 0, journey{})
		m.Payload = loan.data
		s.receive(m)
		e.pool.put(loan)
	default:
		s.receive(m)
	}
}

// overhear shows a unicast between other nodes to every layer that has asked for that.
func (e *Engine) overhear(f *Frame) {
	if !e.overhears || e.stopped || e.isShunned(f.From) {
		return
	}
	data, ok := e.parse(f.Data)
	if !ok {
		return
	}
	socket, _ := e.socketFor(data)
	p := e.pool.get()
	storage := p.data
	p.data = slices.Clip(data) // the frame's own bytes, since nobody may change them
	p.tag = f.Tag
	p.copyID = f.CopyID
	p.journey = journey{from: f.From, signal: f.Signal, control: socket != nil}
	if e.poison {
		storage = slices.Clone(data)
		p.data = storage
	}
	for _, n := range e.layers {
		for _, notify := range n.onOverhear {
			notify(p, f.To)
		}
	}
	p.data = storage
	e.pool.put(p)
	e.drain()
}
