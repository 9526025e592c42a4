package routing

import (
	"net/netip"

	"github.com/hopkit/hopkit/internal/ip"
)

// tunnelProtocol marks the outer header that [Tunnel] adds.
const tunnelProtocol = ip.Encapsulation

// tunnel wraps a packet, and has the outer one routed from the first layer.
func (e *Engine) tunnel(p *Packet, end netip.Addr) {
	switch {
	case !e.isPeer(end) || p.isTunnel() || p.data.Is4() != end.Is4():
		e.drop(p, BadNextHop)
	case len(p.data)+ip.HeaderLen(end) > maxMTU:
		e.drop(p, TooBig)
	case p.hasNoHopLeft():
		e.drop(p, HopLimit)
	default:
		markLayer(p)
		p.spendHop()
		outer := p.data.Wrap(ip.Header{Src: e.cfg.Addr, Dst: end, HopLimit: ip.DefaultHopLimit})
		p.data = outer.Splice(0, tunnelProtocol, nil)
		p.journey = journey{entered: true, control: p.control}
		p.deadline = 0
		e.beginTunnel(p, end)
		e.routeLater(p)
	}
}

func (p *Packet) isTunnel() bool { return p.Protocol() == tunnelProtocol && !p.data.IsFragment4() }

// untunnel takes off the outer header from [Tunnel], and returns the packet to the layer that sent it.
// It reports false for any other packet.
func (e *Engine) untunnel(p *Packet) bool {
	if !p.isTunnel() {
		return false
	}
	inner, ok := e.parse(p.Payload())
	if !ok {
		return false
	}
	p.data = p.data[:copy(p.data, inner)]
	p.layer = e.layerOf(p.data)
	p.entered = false
	return true
}

// OnGiveUp sets the function that decides on data which an earlier layer of a hybrid has given up: it found no route,
// held the packet for too long or had no room to, or could not reach a next hop. That is how an on-demand layer passes
// a packet on. The packet comes without that layer's header, and dst is its destination.
//
// The function also gets what this layer has sent by [Tunnel], at whichever node the tunnel failed. Dst is then the
// tunnel's end. It must not answer with another Tunnel. If it returns [Pass], the packet is dropped as it would have been.
func (n *Node) OnGiveUp(f func(p *Packet, dst netip.Addr) Verdict) {
	n.onGiveUp = f
	n.engine.takesOver = true
}

// giveUp ends a packet that a layer could not route, unless another layer may want it.
func (e *Engine) giveUp(p *Packet, why Reason) {
	mayBeWanted := e.takesOver && isLackOfRoute(why) && !p.control && !p.piece && !p.hopPiece && e.isRoutable(p)
	if mayBeWanted {
		e.applyLater(p, Verdict{action: passOn, reason: why})
	} else {
		e.drop(p, why)
	}
}

func isLackOfRoute(why Reason) bool {
	return why == NoRoute || why == HoldTimeout || why == HoldFull || why == LinkFailure
}

// passOn offers a packet that has been given up to the layer whose tunnel it is, or else to the next that has asked.
func (e *Engine) passOn(p *Packet, why Reason) {
	dst := p.Dst()
	p.data = e.stripHeaders(p.data, p.layer)
	var taker *Node
	if e.untunnel(p) {
		taker = e.layers[p.layer]
	} else {
		taker = e.nextTaker(p.layer)
		p.entered = true
	}
	if taker == nil || taker.onGiveUp == nil {
		e.drop(p, why)
		return
	}
	p.layer = taker.layer
	p.failures = 0
	p.deadline = 0
	p.routed = false
	v := taker.onGiveUp(p, dst)
	if v.action == pass || v.action == tunnel { // a second tunnel would fail in the same way, without end
		v = Drop(why)
	}
	e.apply(p, v)
}

// nextTaker returns the first layer after the given one that has called [Node.OnGiveUp], or nil.
func (e *Engine) nextTaker(after uint8) *Node {
	for _, n := range e.layers[after+1:] {
		if n.onGiveUp != nil {
			return n
		}
	}
	return nil
}
