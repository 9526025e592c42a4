package memnet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/hopkit/hopkit/internal/ip"
)

// DataPort is the UDP port of the packets from [Network.Send]: the discard service.
// Datagrams from and to that port may wait, if the sender's protocol has a [routing.Carrier].
const DataPort = 9

// Send hands a UDP packet to node src, for node dst. It returns the tag that follows the packet through
// events and deliveries. Tags count up from one.
func (n *Network) Send(src, dst int, payload []byte) (tag uint64, err error) {
	if err := n.checkEnd(dst); err != nil {
		return 0, err
	}
	return n.SendTo(src, n.Addr(dst), payload)
}

// MaxPayload returns the most bytes that [Network.Send] takes, which follows from [Config.MTU].
func (n *Network) MaxPayload() int { return n.cfg.MTU - ip.HeaderLen(n.Addr(0)) - ip.UDPHeaderLen }

// SendTo is like [Network.Send], for any address.
func (n *Network) SendTo(src int, dst netip.Addr, payload []byte) (tag uint64, err error) {
	if err := n.checkEnd(src); err != nil {
		return 0, err
	}
	if err := n.checkFamily(dst); err != nil {
		return 0, err
	}
	if room := n.MaxPayload(); len(payload) > room {
		return 0, fmt.Errorf("memnet: a payload of %d bytes is over the %d that the MTU leaves", len(payload), room)
	}
	n.buf = ip.Header{Src: n.Addr(src), Dst: dst, HopLimit: ip.DefaultHopLimit}.BuildUDP(n.buf, DataPort, payload)
	return n.originate(src, n.buf), nil
}

// SendPacket is like [Network.SendTo], for a whole IP packet with any ports or transport.
func (n *Network) SendPacket(src int, packet []byte) (tag uint64, err error) {
	if err := n.checkEnd(src); err != nil {
		return 0, err
	}
	parsed, err := n.checkPacket(packet)
	if err != nil {
		return 0, err
	}
	return n.originate(src, parsed), nil
}

// CarryPacket is like [Network.SendPacket], for a packet that may wait whatever its port. It also returns what
// [routing.Engine.Carry] does. A packet that the protocol refuses has a tag, and counts as dropped.
func (n *Network) CarryPacket(src int, packet []byte) (tag, id uint64, err error) {
	if err := n.nodes.check(src); err != nil {
		return 0, 0, err
	}
	parsed, err := n.checkPacket(packet)
	if err != nil {
		return 0, 0, err
	}
	tag = n.bus.open(src, parsed)
	id, err = n.nodes.all[src].carry(parsed, tag)
	return tag, id, err
}

func (n *Network) checkPacket(packet []byte) (ip.Packet, error) {
	parsed, err := ip.Parse(packet)
	if err != nil {
		return nil, fmt.Errorf("memnet: %w", err)
	}
	if err := n.checkFamily(parsed.Dst()); err != nil {
		return nil, err
	}
	if len(parsed) > n.cfg.MTU {
		return nil, fmt.Errorf("memnet: a packet of %d bytes is over the MTU of %d", len(parsed), n.cfg.MTU)
	}
	return parsed, nil
}

func (n *Network) originate(src int, packet ip.Packet) (tag uint64) {
	tag = n.bus.open(src, packet)
	switch {
	case src == Wired:
		n.internet.downlink(packet, tag)
	case n.nodes.all[src].mayCarry(packet):
		_, _ = n.nodes.all[src].carry(packet, tag) // a refusal shows as a drop
	default:
		n.nodes.all[src].send(packet, tag)
	}
	return tag
}

// mayCarry reports whether a packet is a datagram between two nodes' DataPort, and the node's protocol lets it wait.
// The source port keeps out the packets of a stream whose listener has that port.
func (n *node) mayCarry(packet ip.Packet) bool {
	if !n.carries {
		return false
	}
	port, _, isUDP := packet.UDP()
	dst := packet.Dst()
	forOtherNode := n.set.subnet.Contains(dst) && ip.IsRoutable(dst, n.set.subnet) && !n.engine.Owns(dst)
	return isUDP && port == DataPort && binary.BigEndian.Uint16(packet.Payload()) == DataPort && forOtherNode
}

// checkEnd accepts a node, or the wired host.
func (n *Network) checkEnd(node int) error {
	if node == Wired {
		return nil
	}
	return n.nodes.check(node)
}

func (n *Network) checkFamily(addr netip.Addr) error {
	if !addr.IsValid() || addr.Is4() == n.cfg.IPv6 {
		return fmt.Errorf("memnet: %v is not in the network's address family", addr)
	}
	return nil
}
