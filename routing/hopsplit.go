package routing

import (
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
)

// A source leaves room for its protocol's header on its own link, and a relay's link may be narrower. The host cannot
// always help: under IPv6 it sends no less than 1,280 bytes (RFC 8200 §5). So a packet that would fit but for the
// protocols' headers crosses that one hop in fragments, and the next engine reassembles it before any router sees it.

// hopPieceProtocol marks such fragments, together with a hop limit of one. It is IANA's number for "any local network".
const hopPieceProtocol = 63

// leastHostMTU is the size of packet that hosts take for granted. A narrower link beside others carries it in fragments.
const leastHostMTU = 1280

// mayCross reports whether a packet that exceeds the least MTU can go to a neighbour, whole or in fragments.
func (e *Engine) mayCross(p *Packet, next netip.Addr) bool {
	if !e.mtusDiffer() {
		return p.relayed && e.fitsWithoutHeaders(p, e.cfg.Link.MTU) // a source has Node.Fit
	}
	mtu := max(e.root.LinkTo(next).MTU, leastHostMTU)
	return len(p.data) <= mtu || e.fitsWithoutHeaders(p, mtu)
}

// dropTooBig names the next hop in its event if links differ, so that the adapter can tell the sender that link's MTU.
func (e *Engine) dropTooBig(p *Packet, next netip.Addr) {
	if !e.mtusDiffer() {
		next = netip.Addr{}
	}
	e.emit(Dropped, p, next, TooBig)
	e.pool.put(p)
}

// fitsWithoutHeaders reports whether a packet exceeds an MTU only by protocols' headers, or by a gateway's tunnel.
// One from [Tunnel] always counts as such, since no ICMP error tells its sender of a narrow link.
func (e *Engine) fitsWithoutHeaders(p *Packet, mtu int) bool {
	bare := ip.Packet(e.StripHeaders(slices.Clone(p.data)))
	if bare.Protocol() == tunnelProtocol {
		return true
	}
	if inner, isTunnel := bare.Inner(); isTunnel {
		bare = inner
	}
	return len(bare) <= mtu
}

// transmitInPieces sends a packet to a neighbour in fragments. A fragment that fails is not routed again.
func (e *Engine) transmitInPieces(p *Packet, next netip.Addr) {
	outer := ip.Header{Src: e.cfg.Addr, Dst: next, HopLimit: 1}
	v := e.root.split(p, outer, hopPieceProtocol, e.root.LinkTo(next).MTU, func(piece *Packet) {
		piece.journey = journey{control: p.control, hopPiece: true}
		e.transmit(piece, next)
	})
	e.carryOut(p, v)
}

// broadcastInPieces sends a group's packet in fragments that fit every link, since no ICMP error tells its source of a
// narrow one. They have the packet's layer, as an earlier one may take all broadcasts for its own.
func (e *Engine) broadcastInPieces(p *Packet) {
	outer := ip.Header{Src: e.cfg.Addr, Dst: ip.Broadcast(e.cfg.Addr), HopLimit: 1}
	v := e.root.split(p, outer, hopPieceProtocol, e.cfg.Link.MTU, func(piece *Packet) {
		piece.journey = journey{layer: p.layer, hopPiece: true}
		markLayer(piece)
		e.transmit(piece, netip.Addr{})
	})
	e.carryOut(p, v)
}

// asHopPiece reads a packet as a fragment from transmitInPieces or broadcastInPieces, if it is one.
func (p *Packet) asHopPiece() (ip.Fragment, bool) {
	if !p.relayed || p.HopLimit() != 1 {
		return ip.Fragment{}, false
	}
	f, isFragment := p.data.Fragment()
	return f, isFragment && f.Protocol == hopPieceProtocol
}

// receiveHopPiece keeps a fragment. With the last one, the packet is routed as if it had come whole.
func (e *Engine) receiveHopPiece(p *Packet, f ip.Fragment) {
	v := e.root.reassembler().add(p, f)
	if v != Pass() {
		e.carryOut(p, v)
		return
	}
	whole, ok := e.parse(p.Payload())
	if !ok {
		e.drop(p, Malformed)
		return
	}
	p.data = append(p.data[:0], whole...)
	p.layer = e.layerOf(p.data)
	socket, _ := e.socketFor(p.data)
	p.control = socket != nil
	e.routeLater(p)
}
