package memnet

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// SetGroups replaces the multicast groups that a node has joined. They outlast its restarts.
//
// If the sender's protocol is a [routing.GroupRouter], [Stats] counts a group's packet once for each node but the sender
// that was a member when it was sent, whether running or not. One for all nodes counts once for each of the others.
func (n *Network) SetGroups(node int, groups ...netip.Addr) error {
	if err := n.nodes.check(node); err != nil {
		return err
	}
	return n.nodes.all[node].setGroups(groups)
}

// Groups returns the multicast groups that a node has joined, in order.
func (n *Network) Groups(node int) []netip.Addr {
	if !n.nodes.has(node) || len(n.nodes.all[node].joined) == 0 {
		return nil
	}
	return slices.SortedFunc(maps.Keys(n.nodes.all[node].joined), netip.Addr.Compare)
}

func (n *node) setGroups(groups []netip.Addr) error {
	s := n.set
	if n.engine == nil {
		return fmt.Errorf("memnet: node %d has not started", n.id)
	}
	if err := n.engine.SetGroups(s.clock.now, groups); err != nil {
		return fmt.Errorf("memnet: node %d: %w", n.id, err)
	}
	if s.members == nil {
		s.members = map[netip.Addr]int{}
	}
	joined := make(map[netip.Addr]uint64, len(groups))
	for _, group := range groups {
		since, wasMember := n.joined[group]
		if !wasMember {
			since = s.bus.lastTag
		}
		joined[group] = since
	}
	s.countMember(n.joined, -1)
	s.countMember(joined, +1)
	n.joined = joined
	if n.up {
		n.afterCall()
	}
	return nil
}

func (s *nodeSet) countMember(groups map[netip.Addr]uint64, change int) {
	for group := range groups {
		s.members[group] += change
		if s.members[group] == 0 {
			delete(s.members, group)
		}
	}
}

// rejoin tells a new engine of the groups that the node had joined in its last life.
func (n *node) rejoin() {
	if len(n.joined) > 0 {
		_ = n.engine.SetGroups(n.set.clock.now, slices.Collect(maps.Keys(n.joined))) // an engine has taken them before
	}
}

// receiversOf returns how many nodes a new packet is for.
func (s *nodeSet) receiversOf(opened *routing.Event) int {
	packet := ip.Packet(opened.Data)
	if packet.HasOrdinaryEnds() || !ip.IsGroup(packet.Dst(), s.subnet) {
		return 1
	}
	id, isNode := s.numberOf(opened.Node)
	if !isNode {
		return 1
	}
	group := packet.Dst()
	source := s.all[id]
	if ip.IsEveryone(group, s.subnet) {
		return source.receiversAmong(len(s.all) - 1)
	}
	others := s.members[group]
	if _, isMember := source.joined[group]; isMember {
		others--
	}
	return source.receiversAmong(others)
}

// receiversAmong returns the receivers of a group's packet from this node.
func (n *node) receiversAmong(members int) int {
	if !n.countsMembers() {
		return 1
	}
	return members
}

// countsMembers reports whether a group's packet from this node counts for each member. Where no group has ever been
// joined and the protocol knows nothing of groups, the packet is simply one that cannot be routed.
func (n *node) countsMembers() bool {
	_, routesGroups := routing.Find[routing.GroupRouter](n.engine.Router())
	return routesGroups || n.set.members != nil
}

// Receivers implements simaccess.Network.
func (n insider) Receivers(src int, dst netip.Addr) (nodes []int, isGroup bool) {
	s := &n.nodes
	if !ip.IsGroup(dst, s.subnet) || s.check(src) != nil || !s.all[src].countsMembers() {
		return nil, false
	}
	isForAll := ip.IsEveryone(dst, s.subnet)
	for _, other := range s.all {
		_, isMember := other.joined[dst]
		if other.id != src && (isForAll || isMember) {
			nodes = append(nodes, other.id)
		}
	}
	return nodes, true
}

// deliverForGroup reports a group's packet that has reached this node's host. It is a delivery only at a node that
// the ledger has counted as a receiver.
func (n *node) deliverForGroup(p parcel) {
	b := n.set.bus
	joinedAfterTag, isMember := n.joined[p.data.Dst()]
	joinedLate := isMember && p.tag <= joinedAfterTag
	isOwn := n.engine.Owns(p.data.Src())
	if joinedLate || isOwn {
		b.endUncounted(p)
		return
	}
	b.arrive(n.id, p)
}
