package ether

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// dualStack is an IPv6 port's part in IPv4. Its neighbours keep their IPv6 addresses, so it never asks by ARP.
type dualStack struct {
	on   bool
	addr netip.Addr // zero if the node has none
}

// DualTypes returns the EtherTypes of a mesh that carries both IP versions.
func DualTypes() []uint16 { return []uint16{typeIPv6, typeIPv4, typeARP} }

// CarryIPv4 sets whether an IPv6 port takes IPv4 unicasts too, and answers ARP for an address, which may be zero.
func (p *Port) CarryIPv4(on bool, addr netip.Addr) {
	p.ipv4 = dualStack{on: on, addr: addr}
	p.announceIPv4()
}

// announceIPv4 tells the neighbours this node's IPv4 address, in case they remember another MAC address (RFC 5227 §2.3).
func (p *Port) announceIPv4() {
	if own := p.ipv4.addr; p.ipv4.on && own.IsValid() {
		_ = p.writeARP(groupMAC(own), arpRequest, own, MAC{}, own) // whoever misses it will ask
	}
}

// answerARP takes an ARP message at an IPv6 port.
func (p *Port) answerARP(src MAC, m claim) {
	switch own := p.ipv4.addr; {
	case !m.sender.IsValid():
		p.drop(routing.Malformed)
	case m.sender == own:
		p.rival = src
		p.drop(AddressConflict)
	case own.IsValid() && m.wanted == own:
		_ = p.writeARP(src, arpReply, own, src, m.sender) // they will ask again
	}
}

// receiveIPv4 takes a frame that is not of the port's own IP version.
func (p *Port) receiveIPv4(now time.Duration, src, dst MAC, etherType uint16, payload []byte) {
	switch {
	case !p.ipv4.on:
	case etherType == typeARP:
		p.answerARP(src, decodeARP(payload))
	case etherType == typeIPv4 && !dst.isGroup():
		packet, err := ip.Parse(payload)
		if err != nil || !packet.Is4() {
			p.drop(routing.Malformed)
			return
		}
		p.identify(now, src, routing.Frame{Data: unwrap(packet), To: p.addr.Addr()})
	}
}

// typeOf returns the EtherType of an IP packet.
func typeOf(packet ip.Packet) uint16 {
	if len(packet) > 0 && packet.Is4() {
		return typeIPv4
	}
	return typeIPv6
}
