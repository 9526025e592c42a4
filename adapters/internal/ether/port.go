// Package ether puts a node's frames on Ethernet as plain IP, and takes them off it. It does no I/O and
// reads no clock, so that it can be tested without privileges.
package ether

import (
	"cmp"
	"encoding/binary"
	"net"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/internal/conflict"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// HeaderLen is the size of an Ethernet header.
const HeaderLen = 14

const (
	typeIPv4 = 0x0800
	typeARP  = 0x0806
	typeIPv6 = 0x86dd
)

// The reasons for a drop that this package adds.
const (
	Unresolved      routing.Reason = "unresolved"
	UnknownNeighbor routing.Reason = "unknown-neighbor"
	AddressConflict                = conflict.Reason
)

var be = binary.BigEndian

// MAC is an Ethernet address.
type MAC [6]byte

func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

func (m MAC) isGroup() bool { return m[0]&1 != 0 }

// Port is one node's attachment to a link. It is not safe for concurrent use.
type Port struct {
	mac   MAC
	addr  netip.Prefix
	write func(frame []byte, control bool) error

	byAddr            table.Map[netip.Addr, binding]
	byMAC             table.Map[MAC, binding]
	outbound, inbound []*question

	rejoin   alarm
	listener listener
	rival    MAC
	local    netip.Addr // link-local; zero until JoinGroup
	joined   []netip.Addr
	ipv4     dualStack

	limitedAODVUntil time.Duration // see broadcast

	expectsReports bool
	underway       []*unicast // the oldest first

	frames     []routing.Frame
	drops      []routing.Reason
	unresolved []routing.Frame
	buf        []byte
	run        run
	bundle     bundle // it and run never both hold packets
}

// NewPort returns a port that remembers at most limit neighbours. Write borrows an Ethernet frame behind
// its virtio header.
func NewPort(mac MAC, addr netip.Prefix, limit int, write func(frame []byte, control bool) error) *Port {
	p := &Port{mac: mac, addr: addr, write: write}
	p.byAddr.Limit = limit
	p.byMAC.Limit = limit
	return p
}

// Types returns the EtherTypes of a mesh in addr's family.
func Types(addr netip.Addr) []uint16 {
	if addr.Is4() {
		return []uint16{typeIPv4, typeARP}
	}
	return []uint16{typeIPv6}
}

// Groups returns the multicast addresses that a node must receive.
func Groups(addr netip.Addr) []MAC {
	if addr.Is4() {
		return nil
	}
	return []MAC{groupMAC(ip.Broadcast(addr)), groupMAC(solicitedNode(addr))}
}

func groupMAC(group netip.Addr) MAC {
	if a := group.As16(); group.Is6() {
		return MAC{0x33, 0x33, a[12], a[13], a[14], a[15]}
	}
	return MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
}

// Send writes a frame, at the latest in [Port.Flush], or keeps it until its next hop's MAC address is
// known. It reports false if there is no room to keep it.
func (p *Port) Send(now time.Duration, f *routing.Frame) (bool, error) {
	if !f.To.IsValid() {
		return true, p.broadcast(now, f)
	}
	b := p.byAddr.Get(now, f.To)
	if b == nil {
		return p.await(now, &p.outbound, question{addr: f.To}, *f), nil
	}
	p.refresh(now, b)
	merges := b.finishes && !p.expectsReports && isPlainSegment(f.Data)
	if merges && p.run.extend(b.mac, f.Data) {
		return true, nil
	}
	bundles := b.unwraps && !p.expectsReports && p.bundle.admits(f)
	if bundles && p.bundle.extend(b.mac, f.Data) {
		return true, nil
	}
	if f.Control && !merges { // it overtakes data in any case, so it need not end a run
		return true, p.writeUnicast(now, b.mac, f)
	}
	err := p.Flush()
	switch {
	case merges:
		p.run.start(p.frame(b.mac, typeOf(f.Data), f.Data))
	case bundles:
		p.bundle.start(b.mac, f.Data)
	default:
		err = cmp.Or(p.writeUnicast(now, b.mac, f), err)
	}
	return true, err
}

// Flush writes the packets that Send has merged or bundled.
func (p *Port) Flush() error {
	if frame := p.run.end(); frame != nil {
		return p.write(frame, false)
	}
	return p.flushBundle()
}

// Receive reads an Ethernet frame, which it may edit, and which must stay as it is until the result of
// the next [Port.Take] has been used.
func (p *Port) Receive(now time.Duration, frame []byte) {
	if len(frame) < HeaderLen {
		p.drop(routing.Malformed)
		return
	}
	dst := MAC(frame)
	src := MAC(frame[6:])
	etherType := be.Uint16(frame[12:])
	payload := frame[HeaderLen:]
	if src == p.mac || src.isGroup() || src == (MAC{}) || dst != p.mac && !dst.isGroup() {
		return
	}
	if etherType == typeARP && p.addr.Addr().Is4() {
		p.hear(now, src, dst, decodeARP(payload))
		return
	}
	packet, err := ip.Parse(payload)
	switch {
	case etherType != p.ipType():
		p.receiveIPv4(now, src, dst, etherType, payload)
	case err != nil || packet.Is4() != p.addr.Addr().Is4():
		p.drop(routing.Malformed)
	case isDiscovery(packet):
		p.hear(now, src, dst, decodeDiscovery(packet))
	case queryIn(packet) != nil:
		p.hearQuery(now, packet)
	case p.isLocalMessage(packet):
		p.receiveLocal(now, src, dst, packet)
	case !p.addr.Contains(packet.Src()) && !packet.Src().IsGlobalUnicast():
		// Kernels chatter from link-local addresses, and so do hosts that have no address yet.
	case dst.isGroup():
		p.identify(now, src, routing.Frame{Data: packet})
	default:
		p.identify(now, src, routing.Frame{Data: unwrap(packet), To: p.addr.Addr()})
	}
}

func (p *Port) identify(now time.Duration, src MAC, f routing.Frame) {
	if b := p.byMAC.Get(now, src); b != nil {
		p.refresh(now, b)
		p.admit(now, b, f)
		return
	}
	// The packet's source is only a guess at its transmitter, so the transmitter has to confirm it.
	guess := ip.Packet(f.Data).Src()
	if !p.addr.Contains(guess) {
		guess = p.addr.Addr()
	}
	if !p.await(now, &p.inbound, question{addr: guess, mac: src}, f) {
		p.drop(UnknownNeighbor)
	}
}

// Take returns the frames that have become ready for the engine, and the reasons for those that never
// will. Both are good until the next Receive or Advance.
func (p *Port) Take() (frames []routing.Frame, drops []routing.Reason) {
	frames = p.frames
	drops = p.drops
	p.frames = frames[:0]
	p.drops = drops[:0]
	return frames, drops
}

func (p *Port) drop(why routing.Reason) { p.drops = append(p.drops, why) }

func (p *Port) ipType() uint16 {
	if p.addr.Addr().Is4() {
		return typeIPv4
	}
	return typeIPv6
}

func (p *Port) frame(dst MAC, etherType uint16, payload []byte) []byte {
	p.buf = append(p.buf[:0], make([]byte, OffloadLen)...)
	p.buf = append(append(p.buf, dst[:]...), p.mac[:]...)
	p.buf = append(be.AppendUint16(p.buf, etherType), payload...)
	return p.buf
}
