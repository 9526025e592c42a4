package routing

import "github.com/hopkit/hopkit/internal/ip"

// A HeaderSizer is a [Router] that puts a header of its own on data, with [Packet.SetHeader]. It lets a relay quote
// a packet in an ICMP error as its sender wrote it. Without that, traceroute does not recognise the error.
type HeaderSizer interface {
	// HeaderSize returns the length of the router's header at the start of an IP payload, or zero if there is none.
	// The header's first byte must name the protocol that follows. It must not change what the router does.
	HeaderSize(protocol uint8, payload []byte) int
}

// StripHeaders takes off a data packet, in place, the headers of the routers that are a [HeaderSizer].
// It must not be called from a callback or an observer.
func (e *Engine) StripHeaders(packet []byte) []byte {
	p, err := ip.Parse(packet)
	if err != nil {
		return packet
	}
	return e.stripHeaders(p, e.layerOf(p))
}

// stripHeaders takes off the headers of a layer and of those before it.
func (e *Engine) stripHeaders(p ip.Packet, outermost uint8) ip.Packet {
	if p.IsFragment4() {
		return p
	}
	for layer := int(outermost); layer >= 0; layer-- {
		sizer := e.layers[layer].sizer
		if sizer == nil {
			continue
		}
		payload := p.Payload()
		size := sizer.HeaderSize(p.Protocol(), payload)
		if size > 0 && size <= len(payload) {
			next := payload[0]
			p = p.Splice(size, next, nil)
		}
	}
	return p
}
