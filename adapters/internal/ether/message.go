package ether

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing/wire"
)

// ARP, RFC 826.
const (
	arpRequest = 1
	arpReply   = 2
)

// arpPreamble says Ethernet and IPv4, with their address sizes.
var arpPreamble = []byte{0, 1, 8, 0, 6, 4}

// Neighbour discovery, RFC 4861.
const (
	icmpv6        = 58
	solicitation  = 135
	advertisement = 136
	onLinkOnly    = 255 // the hop limit, which shows that no router has touched the message

	flagSolicited = 0x40
	flagOverride  = 0x20
	optionSource  = 1
	optionTarget  = 2
)

// signature ends our messages, to say that this station has a [Finisher]. On a virtual link a merged frame
// arrives as it was sent, and a raw socket without one would choke on it. To ARP the signature is padding,
// and to neighbour discovery an experimental option (RFC 4727).
var signature = []byte("\xfd\x01hopkit")

// bundleSignature comes before it, in the same form, to say that this station unwraps the packets of a [bundle].
var bundleSignature = []byte("\xfd\x01bundle")

// abilities is what a station's signatures say of it.
type abilities struct {
	finishes bool
	unwraps  bool
}

func readSignatures(b []byte) abilities {
	return abilities{finishes: bytes.Contains(b, signature), unwraps: bytes.Contains(b, bundleSignature)}
}

// claim is what a message of either protocol says. The zero value stands for one that cannot be read.
type claim struct {
	sender netip.Addr // the transmitter has this address; unspecified while it probes for a duplicate
	wanted netip.Addr // in a question, the address that it asks about
	abilities
}

func decodeARP(b []byte) claim {
	r := wire.Reader{Rest: b}
	known := bytes.Equal(r.Bytes(len(arpPreamble)), arpPreamble)
	op := r.Uint16()
	r.Bytes(len(MAC{}))
	sender := r.Addr(4)
	r.Bytes(len(MAC{}))
	switch target := r.Addr(4); {
	case known && !r.Short && op == arpRequest:
		return claim{sender, target, readSignatures(r.Rest)}
	case known && !r.Short && op == arpReply:
		return claim{sender, netip.Addr{}, readSignatures(r.Rest)}
	}
	return claim{}
}

func isDiscovery(p ip.Packet) bool {
	b := p.Payload()
	return !p.Is4() && p.Protocol() == icmpv6 && len(b) > 0 && (b[0] == solicitation || b[0] == advertisement)
}

func decodeDiscovery(p ip.Packet) claim {
	r := wire.Reader{Rest: p.Payload()}
	kind := r.Uint8()
	code := r.Uint8()
	r.Bytes(6) // the checksum and the flags
	switch target := r.Addr(16); {
	case r.Short || code != 0 || p.HopLimit() != onLinkOnly || !p.PayloadIntact() || target.IsMulticast() || !optionsFit(r.Rest): // §7.1
		return claim{}
	case kind == solicitation:
		return claim{p.Src(), target, readSignatures(r.Rest)}
	default:
		return claim{target, netip.Addr{}, readSignatures(r.Rest)}
	}
}

// optionsFit reports whether b is whole options, of which none has the length zero.
func optionsFit(b []byte) bool {
	for len(b) >= 2 && b[1] > 0 && 8*int(b[1]) <= len(b) {
		b = b[8*int(b[1]):]
	}
	return len(b) == 0
}

// probe makes any other holder of this node's address answer (RFC 5227 §2.1.1, RFC 4862 §5.4.2).
// A kernel would ignore a question that came from its own address, so this one comes from none.
func (p *Port) probe() {
	self := p.addr.Addr()
	if self.Is4() {
		m := slices.Concat(arpPreamble, []byte{0, arpRequest}, p.mac[:], make([]byte, 4+len(MAC{})), self.AsSlice())
		_ = p.write(p.frame(groupMAC(self), typeARP, m), true) // it is repeated
		return
	}
	group := solicitedNode(self)
	m := slices.Concat([]byte{solicitation, 0, 0, 0, 0, 0, 0, 0}, self.AsSlice())
	_ = p.write(p.frame(groupMAC(group), typeIPv6, buildICMP(netip.IPv6Unspecified(), group, onLinkOnly, m)), true)
}

// solicit asks the station at mac about target, or everyone if mac is zero. A question that cannot be
// written is as good as lost, and is repeated.
func (p *Port) solicit(target netip.Addr, mac MAC) {
	if target.Is4() {
		_ = p.writeARP(cmp.Or(mac, groupMAC(target)), arpRequest, p.addr.Addr(), MAC{}, target)
		return
	}
	group := solicitedNode(target)
	_ = p.writeDiscovery(cmp.Or(mac, groupMAC(group)), group, solicitation, 0, target, optionSource)
}

// advertise tells a station one of this node's addresses, or everyone if mac is zero.
func (p *Port) advertise(self, to netip.Addr, mac MAC) error {
	all := ip.Broadcast(self)
	switch {
	case self.Is4() && mac == MAC{}: // RFC 5227 §2.3
		return p.writeARP(groupMAC(all), arpRequest, self, mac, self)
	case self.Is4():
		return p.writeARP(mac, arpReply, self, mac, to)
	case ip.IsUnicast(to):
		return p.writeDiscovery(mac, to, advertisement, flagSolicited|flagOverride, self, optionTarget)
	default:
		return p.writeDiscovery(groupMAC(all), all, advertisement, flagOverride, self, optionTarget)
	}
}

func (p *Port) writeARP(dst MAC, op uint8, self netip.Addr, targetMAC MAC, target netip.Addr) error {
	m := slices.Concat(arpPreamble, []byte{0, op}, p.mac[:], self.AsSlice(), targetMAC[:], target.AsSlice(), bundleSignature, signature)
	return p.write(p.frame(dst, typeARP, m), true)
}

func (p *Port) writeDiscovery(dst MAC, to netip.Addr, kind, flags uint8, target netip.Addr, option uint8) error {
	m := slices.Concat([]byte{kind, 0, 0, 0, flags, 0, 0, 0}, target.AsSlice(), []byte{option, 1}, p.mac[:], bundleSignature, signature)
	return p.write(p.frame(dst, typeIPv6, buildICMP(p.addrLike(target), to, onLinkOnly, m)), true)
}

func buildICMP(from, to netip.Addr, hopLimit uint8, message []byte) ip.Packet {
	const checksumAt = 2
	packet := ip.Header{Src: from, Dst: to, HopLimit: hopLimit}.Build(nil, icmpv6, message)
	packet.SealPayload(checksumAt)
	return packet
}

// solicitedNode returns the group at which the owner of addr takes questions (RFC 4291 §2.7.1).
func solicitedNode(addr netip.Addr) netip.Addr {
	a := addr.As16()
	return netip.AddrFrom16([16]byte{0: 0xff, 1: 2, 11: 1, 12: 0xff, 13: a[13], 14: a[14], 15: a[15]})
}
