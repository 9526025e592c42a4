package live

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// memberLimit bounds the conns from [Node.JoinGroup] at one node.
const memberLimit = 1024

var errNoGroups = errors.New("the protocol does not route groups: add a layer that does, " +
	"as in routing.Chain(protocol, smf.New(smf.Config{})) or --protocol braid+smf")

// JoinGroup joins a multicast group, such as 239.1.2.3:5000, and opens its port. The result reads the group's datagrams
// and those for all nodes, and writes to a group or to one node. Closing it leaves the group. The protocol must be a
// [routing.GroupRouter], such as a hybrid with smf. A node may join 256 groups, in up to 1024 calls.
//
// Several members may share a port, also with [Node.ListenPacket], and each reads its own copy. A unicast goes only to
// one: that from ListenPacket if there is one, and else the oldest. What one of them writes to a group reaches the other
// members on its node too, and never itself.
func (n *Node) JoinGroup(group netip.AddrPort) (net.PacketConn, error) {
	c := n.newConn(group.Port())
	c.group = group.Addr().Unmap()
	if err := c.open(n.join); err != nil {
		return nil, err
	}
	return c, nil
}

func (n *Node) join(c *conn) error {
	switch {
	case !n.routesGroups:
		return errNoGroups
	case !n.isGroup(c.group) || c.group.Zone() != "" || c.port == 0:
		return fmt.Errorf("the group is %v, and must be a multicast address in the family of %v, with a port and without a zone",
			netip.AddrPortFrom(c.group, c.port), n.Addr())
	case len(n.members) == memberLimit:
		return fmt.Errorf("%d ports of groups are open, and a node may have no more", memberLimit)
	}
	if err := n.checkNotProtocols(c.port); err != nil {
		return err
	}
	n.members = append(n.members, c)
	if err := n.announceGroups(); err != nil {
		n.members = n.members[:len(n.members)-1]
		return err
	}
	if n.ports[c.port] == nil {
		n.setReader(c.port, c)
	}
	return nil
}

func (n *Node) leave(c *conn) {
	n.members = slices.DeleteFunc(n.members, func(member *conn) bool { return member == c })
	_ = n.announceGroups() // the engine has taken more
}

// oldestMember returns the first conn to have joined a group on a port, or nil.
func (n *Node) oldestMember(port uint16) *conn {
	for _, c := range n.members {
		if c.port == port {
			return c
		}
	}
	return nil
}

// announceGroups tells the engine of the groups that have a member here.
func (n *Node) announceGroups() error { return n.engine.SetGroups(n.now, n.joinedGroups()) }

// joinedGroups returns the groups of the node's ports and of its host, in order.
func (n *Node) joinedGroups() []netip.Addr {
	groups := slices.Clone(n.hostGroups)
	for _, c := range n.members {
		if !n.isEveryone(c.group) {
			groups = append(groups, c.group)
		}
	}
	slices.SortFunc(groups, netip.Addr.Compare)
	return slices.Compact(groups)
}

// isGroup reports whether the node routes an address as that of a group, or of all nodes.
func (n *Node) isGroup(addr netip.Addr) bool {
	return n.routesGroups && ip.IsGroup(addr, n.cfg.Addr) && addr.Is4() == n.Addr().Is4()
}

func (n *Node) isEveryone(addr netip.Addr) bool { return ip.IsEveryone(addr, n.cfg.Addr) }

// sendToGroup routes a packet from a conn, or from the host if that is nil. The node's other members get it at once,
// whatever the protocol makes of it.
func (n *Node) sendToGroup(p ip.Packet, writer *conn) {
	n.offerToMembers(p, writer)
	n.engine.Send(n.now, p, 0)
}

// deliverForGroup hands a packet for a group or for all to each member.
func (n *Node) deliverForGroup(p *routing.Packet) {
	if n.engine.Owns(p.Src()) { // they got it when it was sent
		return
	}
	isWanted := n.offerToMembers(p.Bytes(), nil)
	switch {
	case n.hostWants(p.Bytes()):
		n.deliverToHost(p)
		n.tally.traffic.Delivered++
	case !isWanted:
		n.dropPacket(p, NoListener)
	}
}

// offerToMembers gives a datagram to each conn that wants it, except its writer. It reports whether there was any.
func (n *Node) offerToMembers(p ip.Packet, writer *conn) (isWanted bool) {
	port, data, isUDP := p.UDP()
	if !isUDP {
		return false
	}
	offer := func(c *conn) {
		if c == writer {
			return
		}
		isWanted = true
		if c.offer(p, data) {
			n.tally.traffic.Delivered++
		} else {
			n.dropFrame(&routing.Frame{Data: p}, ListenerFull)
		}
	}
	group := p.Dst()
	forAll := n.isEveryone(group)
	for _, c := range n.members {
		if c.port == port && (forAll || c.group == group) {
			offer(c)
		}
	}
	if c := n.ports[port]; forAll && c != nil && !c.group.IsValid() {
		offer(c)
	}
	return isWanted
}
