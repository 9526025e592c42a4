package ether

import (
	"errors"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// Linux cuts a large frame into TCP segments or UDP datagrams, and into nothing else. Packets with a routing protocol's
// own header therefore pass for datagrams while they cross a link in a bundle: each gets a UDP header behind its IP
// header, which the next hop takes out again. Its source port is the number of the IP protocol that it has displaced.
const (
	bundlePort = 6547

	// minBundled is the fewest packets that are wrapped. A flow that comes in smaller bursts is no load on the kernel,
	// and keeps its form on the wire.
	minBundled = 8
	// maxBundled is the most datagrams that every kernel cuts from one frame.
	maxBundled = 64
)

// The IP protocols that routing protocols use for their own headers.
const (
	dsr         = 48  // RFC 4728
	experiment1 = 253 // RFC 3692
	experiment2 = 254
)

func isRoutingHeader(protocol uint16) bool {
	return protocol == dsr || protocol == experiment1 || protocol == experiment2
}

// bundle is consecutive packets for one neighbour that can cross the kernel as one frame. Their IP headers are alike
// but for rising ids, and their payloads have one size, though the last may be shorter.
type bundle struct {
	mtu int // which a wrapped packet must fit; zero while the port makes no bundles

	to       MAC
	header   ip.Packet // of the first packet
	payloads []byte
	packets  int
	size     int // of the first payload
}

// Bundle lets the port make bundles for a link with some MTU, or stops that if it is zero. They need a kernel that
// takes merged UDP from a packet socket.
func (p *Port) Bundle(mtu int) { p.bundle.mtu = mtu }

// admits reports whether a frame is of a kind that may go in a bundle.
func (b *bundle) admits(f *routing.Frame) bool {
	p := ip.Packet(f.Data)
	fits := len(p)+ip.UDPHeaderLen <= b.mtu
	return fits && !f.Control && isRoutingHeader(uint16(p.Protocol())) && hasPlainHeader(p) && len(p.Payload()) > 0
}

func (b *bundle) start(to MAC, p ip.Packet) {
	payload := p.Payload()
	b.to = to
	b.header = append(b.header[:0], p[:len(p)-len(payload)]...)
	b.payloads = append(b.payloads[:0], payload...)
	b.packets = 1
	b.size = len(payload)
}

// extend adds a packet that the bundle admits, if cutting the bundle would bring it back exactly.
func (b *bundle) extend(to MAC, p ip.Packet) bool {
	isOpen := b.packets > 0 && len(b.payloads) == b.packets*b.size
	if !isOpen || to != b.to || p.Is4() != b.header.Is4() {
		return false
	}
	payload := p.Payload()
	frameLen := packetAt + len(b.header) + ip.UDPHeaderLen + len(b.payloads) + len(payload)
	hasRoom := b.packets < maxBundled && frameLen <= maxMerged
	if !hasRoom || len(payload) > b.size || !followsInIP(b.header, p, b.packets) {
		return false
	}
	b.payloads = append(b.payloads, payload...)
	b.packets++
	return true
}

// flushBundle writes the packets that wait in the bundle, if any.
func (p *Port) flushBundle() error {
	packets := p.bundle.packets
	p.bundle.packets = 0
	switch {
	case packets == 0:
		return nil
	case packets < minBundled:
		return p.writeOneByOne(&p.bundle)
	}
	return p.writeWrapped(&p.bundle)
}

// writeOneByOne writes a bundle's packets as they were.
func (p *Port) writeOneByOne(b *bundle) (err error) {
	written := 0
	for payload := range slices.Chunk(b.payloads, b.size) {
		p.buf = append(p.frame(b.to, typeOf(b.header), b.header), payload...)
		renumberIP(p.buf[packetAt:], written)
		err = errors.Join(err, p.write(p.buf, false))
		written++
	}
	return err
}

// writeWrapped writes a bundle as one datagram, for the kernel or the interface to cut.
func (p *Port) writeWrapped(b *bundle) error {
	frame := p.frame(b.to, typeOf(b.header), b.header)
	frame = be.AppendUint16(frame, uint16(b.header.Protocol()))
	frame = be.AppendUint16(frame, bundlePort)
	frame = be.AppendUint16(frame, uint16(ip.UDPHeaderLen+len(b.payloads)))
	frame = be.AppendUint16(frame, 0) // the checksum
	frame = append(frame, b.payloads...)
	p.buf = frame

	ip.Packet(p.buf[packetAt:]).Splice(0, ip.UDP, nil)
	cut{kind: mergedUDP, headerLen: ip.UDPHeaderLen, checksumAt: ip.UDPChecksumAt, size: b.size}.request(p.buf)
	return p.write(p.buf, false)
}

// unwrap takes the UDP header out of a packet that has come in a bundle, in place. It returns any other as it is.
func unwrap(p ip.Packet) ip.Packet {
	port, data, isUDP := p.UDP()
	if !isUDP || port != bundlePort {
		return p
	}
	datagram := p.Payload()
	protocol := be.Uint16(datagram)
	if !isRoutingHeader(protocol) {
		return p
	}
	headerLen := len(p) - len(datagram)
	restored := p[ip.UDPHeaderLen:][:headerLen+len(data)]
	copy(restored, p[:headerLen]) // cheaper than to move the data
	return restored.Splice(0, uint8(protocol), nil)
}
