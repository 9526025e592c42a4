package routing

import (
	"cmp"
	"net/netip"
)

// route delivers a packet that is for this node, and asks the router about any other.
func (e *Engine) route(p *Packet) {
	switch {
	case e.Owns(p.Dst()):
		e.arrive(p)
	case e.isRoutable(p):
		e.carryOut(p, e.router.Route(p))
	case e.isForGroup(p.data):
		e.routeGroup(p)
	default:
		e.drop(p, NoRoute)
	}
}

// arrive delivers a packet at its destination, unless a function from [Node.OnArrival] decides otherwise.
func (e *Engine) arrive(p *Packet) {
	if !p.relayed { // it has never left this node, so it has no protocol's header
		e.apply(p, Deliver())
		return
	}
	if f, isPiece := p.asHopPiece(); isPiece {
		e.receiveHopPiece(p, f)
		return
	}
	for layer := int(p.layer); layer >= 0; layer-- {
		for _, inspect := range e.layers[layer].onArrival {
			v := inspect(p)
			if v.action != pass {
				e.apply(p, v)
				return
			}
		}
	}
	if e.untunnel(p) {
		e.routeLater(p)
		return
	}
	e.apply(p, Deliver())
}

// apply carries out a verdict on a packet whose addresses [Engine.route] has not checked.
func (e *Engine) apply(p *Packet, v Verdict) { e.carryOut(p, e.refuseMartian(p, v)) }

func (e *Engine) carryOut(p *Packet, v Verdict) {
	switch v.action {
	case forward:
		e.forward(p, v.next)
	case hold:
		e.hold(p)
	case deliver:
		e.deliver(p)
	case absorb:
		e.absorb(p)
	case broadcast:
		e.broadcast(p)
	case tunnel:
		e.tunnel(p, v.next)
	case passOn:
		e.passOn(p, v.reason)
	case drop, pass:
		e.giveUp(p, cmp.Or(v.reason, NoRoute))
	}
}

func (e *Engine) forward(p *Packet, next netip.Addr) {
	if !e.isPeer(next) {
		e.drop(p, BadNextHop)
		return
	}
	markLayer(p)
	fits := len(p.data) <= e.cfg.Link.MTU
	if !fits && !e.mayCross(p, next) {
		e.dropTooBig(p, next)
		return
	}
	if p.hasNoHopLeft() {
		e.drop(p, HopLimit)
		return
	}
	if e.isShunned(next) && next != p.Dst() {
		e.failShunned(p, next)
		return
	}
	e.layers[p.layer].wrapper.showForward(p, next)
	p.spendHop()
	p.routed = true
	if fits || len(p.data) <= e.root.LinkTo(next).MTU {
		e.transmit(p, next)
	} else {
		e.transmitInPieces(p, next)
	}
}

// hasNoHopLeft reports whether relaying the packet would use up its hop limit. Its source spends none.
func (p *Packet) hasNoHopLeft() bool { return p.relayed && p.HopLimit() <= 1 }

func (p *Packet) spendHop() {
	if p.relayed {
		p.data.SetHopLimit(p.HopLimit() - 1)
	}
}

func (e *Engine) transmit(p *Packet, to netip.Addr) {
	e.emit(Transmitted, p, to, "")
	e.frame = Frame{
		Data: p.data, From: e.cfg.Addr, To: to, Tag: p.tag, CopyID: p.copyID,
		Control: p.control, Priority: p.priority, journey: p.journey,
	}
	e.adapter.Transmit(&e.frame)
	e.pool.put(p)
}

func (e *Engine) deliver(p *Packet) {
	if e.isForGroup(p.data) && !e.isMember(p.Dst()) {
		e.absorb(p)
		return
	}
	e.unmarkLayer(p)
	socket, payload := e.socketFor(p.data)
	isRoutedMessage := socket != nil && e.Owns(p.Dst())
	if isRoutedMessage {
		e.receiveMessage(socket, p.data, payload, &Frame{From: p.from, Signal: p.signal})
		if p.tag != 0 { // another protocol has carried it as data
			e.emit(Dropped, p, p.from, ReservedPort)
		}
	} else {
		e.emit(Delivered, p, p.from, "")
		e.adapter.Deliver(p)
	}
	e.pool.put(p)
}

// absorb ends a copy of a packet that is not lost by it.
func (e *Engine) absorb(p *Packet) {
	e.emit(Forgotten, p, netip.Addr{}, "")
	e.pool.put(p)
}

func (e *Engine) drop(p *Packet, why Reason) {
	e.emit(Dropped, p, netip.Addr{}, why)
	e.pool.put(p)
}
