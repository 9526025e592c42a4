package live

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// adapter keeps the engine's callbacks out of Node's methods. They run under its lock.
type adapter struct{ node *Node }

func (a adapter) Transmit(f *routing.Frame) { a.node.transmit(f) }

// JoinGroup serves [routing.Node.JoinGroup]. A link that carries every broadcast need not know of it.
func (a adapter) JoinGroup(group, linkLocal netip.Addr) (err error) {
	m := membership{group, linkLocal}
	if !slices.Contains(a.node.groups, m) {
		a.node.groups = append(a.node.groups, m)
	}
	for _, l := range a.node.links {
		err = errors.Join(err, l.join(m))
	}
	return err
}

// membership is a group that the protocol has joined. It is kept for the links that come later.
type membership struct{ group, linkLocal netip.Addr }

func (a *attachment) join(m membership) error {
	link, ok := a.link.(routing.GroupJoiner)
	if !ok || a.failed {
		return nil
	}
	a.linkLocal = true
	return link.JoinGroup(m.group, m.linkLocal)
}

func (a adapter) Deliver(p *routing.Packet) {
	n := a.node
	if n.isGroup(p.Dst()) {
		n.deliverForGroup(p)
		return
	}
	port, data, isUDP := p.UDP()
	conn := n.ports[port]
	forThisNode := n.engine.Owns(p.Dst())
	routedToMesh := n.cfg.inMesh(p.Dst())
	switch {
	case forThisNode && isUDP && conn != nil:
		taken := conn.offer(p.Bytes(), data)
		if !taken {
			n.dropPacket(p, ListenerFull)
			return
		}
	case p.Originated() && !forThisNode && routedToMesh:
		// A gateway's default route has caught a packet for an absent node, which the host would send again.
		n.dropPacket(p, routing.NoRoute)
		return
	case n.host != nil:
		n.deliverToHost(p)
	default:
		n.dropPacket(p, NoListener)
		if isUDP && forThisNode {
			n.complain(ip.PortUnreachable, p.Bytes())
		}
		return
	}
	n.tally.traffic.Delivered++
}

// dropPacket reports a packet that the engine has delivered, and that goes no further.
func (n *Node) dropPacket(p *routing.Packet, why routing.Reason) {
	n.dropFrame(&routing.Frame{Data: p.Bytes(), Tag: p.Tag(), CopyID: p.CopyID()}, why)
}

// dropFrame reports a drop outside the engine, as an event like any other. The frame is empty if a link has not kept it.
func (n *Node) dropFrame(f *routing.Frame, why routing.Reason) { n.engine.ReportDrop(n.now, f, why) }
