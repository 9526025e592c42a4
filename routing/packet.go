package routing

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
)

// Packet is an IP packet at one node. It is borrowed for the call, unless it came from [Node.Keep] or [Node.Store].
type Packet struct {
	data   ip.Packet
	tag    uint64
	copyID uint64
	journey

	deadline   time.Duration // of its stay in the hold queue, once it has been held
	releasedIn uint64        // the engine call in which it last left that queue
	kept       bool
	leaving    bool  // [Hooks.Forward] is looking at it
	storePlace int32 // among the engine's stored packets, from one; zero if it is not stored

	room [88]byte // the first storage of data: a short message needs no further read from memory
}

// journey is what a node knows of a packet besides its bytes. It survives a failed transmission.
type journey struct {
	from     netip.Addr
	signal   Signal
	layer    uint8
	failures uint8
	cause    Cause // of the last failure
	control  bool
	priority bool
	fastOnly bool
	relayed  bool // it came from a neighbour, so forwarding spends a hop
	entered  bool // it has come to its layer at this node
	routed   bool // a router chose its next hop, and may choose again
	piece    bool // Node.Fit has made it here, around another packet
	hopPiece bool // it is a fragment for one hop, which no router has seen
}

// Src returns the source address.
func (p *Packet) Src() netip.Addr { return p.data.Src() }

// Dst returns the destination address.
func (p *Packet) Dst() netip.Addr { return p.data.Dst() }

// From returns the previous hop. It is the zero Addr at the source, and where the link cannot tell.
// To send a packet back, forward it there.
func (p *Packet) From() netip.Addr { return p.from }

// Signal returns the strength at which the packet was received.
func (p *Packet) Signal() Signal { return p.signal }

// Originated reports whether the packet enters this protocol here: it was sent from this node, or an
// earlier layer of a [Chain] passed it on. An on-demand protocol starts a discovery for such a packet.
func (p *Packet) Originated() bool { return p.entered }

// Control reports whether the packet is a protocol's message, rather than an application's data.
func (p *Packet) Control() bool { return p.control }

// Failures counts the transmissions of this packet that have failed at this node.
func (p *Packet) Failures() int { return int(p.failures) }

// HopLimit returns the hop limit with which the packet came to this node.
func (p *Packet) HopLimit() uint8 { return p.data.HopLimit() }

// Protocol returns the IP protocol number of the payload.
func (p *Packet) Protocol() uint8 { return p.data.Protocol() }

// Payload returns what follows the IP header. A protocol may edit its own header there.
func (p *Packet) Payload() []byte { return p.data.Payload() }

// UDP returns the destination port and the data, if the payload is a UDP datagram.
func (p *Packet) UDP() (port uint16, data []byte, ok bool) { return p.data.UDP() }

// Bytes returns the whole IP packet, which is borrowed as the packet is.
func (p *Packet) Bytes() []byte { return p.data }

// Tag returns the value given to [Engine.Send], where the adapter carries it from hop to hop.
func (p *Packet) Tag() uint64 { return p.tag }

// CopyID returns the identity of this copy of the packet, as in [Event.CopyID].
func (p *Packet) CopyID() uint64 { return p.copyID }

// SetHeader adds, replaces or removes a protocol's own header: the first old bytes of the payload
// become header, and the IP protocol number becomes protocol. The header's first byte should name what
// follows it, as in IPv6 extension headers. Remove it again in [Node.OnArrival].
func (p *Packet) SetHeader(protocol uint8, old int, header []byte) error {
	if n := len(p.Payload()); old < 0 || old > n {
		return fmt.Errorf("routing: cannot replace %d bytes of a %d-byte payload", old, n)
	}
	if n := len(p.data) - old + len(header); n > maxMTU {
		return fmt.Errorf("routing: the header makes a packet of %d bytes, and IP allows %d", n, maxMTU)
	}
	p.data = p.data.Splice(old, protocol, header)
	return nil
}

// Encapsulate wraps the packet in another IP header, to tunnel it from one address to another.
func (p *Packet) Encapsulate(src, dst netip.Addr) error {
	tooLong := len(p.data)+ip.HeaderLen(src) > maxMTU
	if !p.isSameVersion(src) || !p.isSameVersion(dst) || tooLong {
		return fmt.Errorf("routing: cannot tunnel a packet of %d bytes for %v from %v to %v", len(p.data), p.Dst(), src, dst)
	}
	p.data = p.data.Wrap(ip.Header{Src: src, Dst: dst, HopLimit: ip.DefaultHopLimit})
	return nil
}

// Decapsulate takes off the outer header of a tunnelled packet. It reports false for any other packet.
func (p *Packet) Decapsulate() (ok bool) {
	p.data, ok = p.data.Unwrap()
	return ok
}

// Translate changes the packet's addresses, and mends the checksum of a UDP, TCP or ICMPv6 header that
// follows the IP header directly. A piece from [Node.Fit] keeps the addresses of the packet within it.
func (p *Packet) Translate(src, dst netip.Addr) error {
	if !p.isSameVersion(src) || !p.isSameVersion(dst) {
		return fmt.Errorf("routing: cannot give a packet for %v the addresses %v and %v", p.Dst(), src, dst)
	}
	if !p.piece {
		p.data.Translate(src, dst)
	}
	return nil
}

// isSameVersion reports whether addr is an address of the packet's IP version.
func (p *Packet) isSameVersion(addr netip.Addr) bool {
	return addr.IsValid() && addr.Is4() == p.data.Is4()
}
