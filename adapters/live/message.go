package live

import (
	"cmp"
	"encoding/binary"
	"net/netip"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// ownPort is the UDP port from and to which nodes send messages of their own, with a hop limit of one. They do so
// only in a mesh that has a slow link. An application's datagrams have a higher hop limit, so it can use the port too.
const ownPort = 6549

// The first byte of such a message.
const (
	kindProbe   = 1 // then the address of the neighbour that is to answer
	kindAnswer  = 2
	kindRecords = 3 // then records, as in the package backbone
)

// sendMessage sends one of the node's own messages on a link, to a neighbour or to all.
func (n *Node) sendMessage(on *attachment, to netip.Addr, message []byte) {
	h := ip.Header{Src: n.Addr(), Dst: cmp.Or(to, ip.Broadcast(n.Addr())), HopLimit: 1}
	f := &routing.Frame{Data: h.BuildUDP(nil, ownPort, message), From: n.Addr(), To: to, Control: true}
	if !on.failed && n.put(on, f) {
		n.noteTransmitted(f)
	}
}

// readMessage reports whether a frame has a node's own message, and returns that and its sender.
func (n *Node) readMessage(f *routing.Frame) (from netip.Addr, message []byte, ok bool) {
	port, message, isUDP := ip.PlainUDP(f.Data, n.Addr().Is4())
	if !isUDP || port != ownPort || len(message) == 0 {
		return from, nil, false
	}
	p := ip.Packet(f.Data)
	isOwn := p.HopLimit() == 1 && binary.BigEndian.Uint16(p.Payload()) == ownPort
	return p.Src(), message, isOwn
}

func (n *Node) receiveMessage(on *attachment, from netip.Addr, message []byte) {
	if from == n.Addr() || !n.cfg.Addr.Contains(from) {
		return
	}
	n.tally.traffic.ControlIn++
	switch body := message[1:]; message[0] {
	case kindAnswer:
	case kindProbe:
		n.answerProbe(on, from, body)
	case kindRecords:
		if n.slowRoutes != nil {
			n.slowRoutes.receive(on, from, body)
		}
	default:
		n.dropFrame(&routing.Frame{}, routing.Malformed)
	}
}
