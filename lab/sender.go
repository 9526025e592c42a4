package lab

import (
	"encoding/binary"
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
)

const (
	numberLen = 8 // bytes
	// hugeNodes is the size beyond which a field's paths come near a host's usual hop limit. Among 2,000 nodes with twelve
	// neighbours each, a route from corner to corner has about 50 hops.
	hugeNodes = 2000
)

// sender hands a run's packets to the network. It numbers them, so that a protocol which tells packets apart by a hash
// of their bytes can do so, as it could with real traffic.
type sender struct {
	net     *memnet.Network
	number  uint64 // of the last packet
	payload []byte // zeros, after the number
	packet  ip.Packet
}

func newSender(net *memnet.Network) *sender {
	return &sender{net: net, payload: make([]byte, net.MaxPayload())}
}

func (s *sender) header(src int, dst netip.Addr) ip.Header {
	return ip.Header{Src: s.net.Addr(src), Dst: dst, HopLimit: s.hopLimit()}
}

// hopLimit returns the usual one of a host, or in a huge network the highest, as its hosts would have to be set up.
// Among fewer nodes that would only let loops last longer.
func (s *sender) hopLimit() uint8 {
	if s.net.Len() > hugeNodes {
		return math.MaxUint8
	}
	return ip.DefaultHopLimit
}

// sendUDP sends a datagram that begins with its number. One that is too short for that has the low bytes, and the
// number in its IP header too.
func (s *sender) sendUDP(src int, dst netip.Addr, size int) {
	s.number++
	var number [numberLen]byte
	binary.BigEndian.PutUint64(number[:], s.number)
	copy(s.payload, number[max(0, numberLen-size):])
	s.packet = s.header(src, dst).BuildUDP(s.packet, memnet.DataPort, s.payload[:size])
	if size < numberLen {
		s.packet.SetNumber(uint32(s.number))
	}
	_, _ = s.net.SendPacket(src, s.packet) // newSource has checked all that it does
}

// sendTCP numbers a segment in its IP header, since a retransmission must carry the same data.
func (s *sender) sendTCP(src int, packet ip.Packet) {
	s.number++
	packet.SetNumber(uint32(s.number))
	_, _ = s.net.SendPacket(src, packet) // as above
}

// reply makes the wired host answer a datagram with one of the same size.
func (s *sender) reply(d memnet.Delivery) {
	isUDP := ip.Packet(d.Packet).Protocol() == ip.UDP
	if d.Node == memnet.Wired && isUDP {
		s.sendUDP(memnet.Wired, d.Src, len(d.Payload))
	}
}
