package routingtest

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// The names of the invariants that a [routing.GroupRouter] is held to.
const (
	groupDelivery = "delivery to members"
	groupOnce     = "once to each member"
	membersOnly   = "members only"
	boundedFlood  = "bounded flood"
	quietGroups   = "quiet after traffic"
)

const (
	// Steps number the groups from 1 to lastGroup.
	everyone, lastGroup = 0, 255
	// memberPatience is how long a packet may take to a member, in a network that does not change meanwhile.
	memberPatience = 10 * time.Second
	// mostRepeats bounds how often a node broadcasts one packet, and how often it sends it for each other node.
	mostRepeats = 8
	// leastGroupProbes are enough for a protocol that treats a lasting flow in another way than its first packets.
	leastGroupProbes = 12
)

// groupFlow is a source and the number of a group.
type groupFlow struct{ src, group int }

// groupPacket is what the kit knows of a packet for a group.
type groupPacket struct {
	number int
	byNode []handling // by node
	owed   []int      // the members that must get it, unless the network changes
}

// handling is what one node has done with a group's packet.
type handling struct {
	arrived              bool
	at                   time.Duration
	broadcasts, unicasts int
}

// groupWatch is a run's state for groups.
type groupWatch struct {
	inUse bool
	flows []groupFlow
	// changedAt is the time of the last step that may have misled the protocol. While the network is noisy, it still may.
	changedAt   time.Duration
	noisy       bool
	pending     []int // the packets that are owed to members, oldest first
	mustBeQuiet bool
	blamed      int // the member that has missed the run's blamed packets
}

func (g *groupWatch) noteStep(now time.Duration, s Step) {
	if s.isTraffic() {
		return
	}
	g.changedAt = now
	isOverAtOnce := s.changesLinks() || s.namesGroup()
	g.noisy = g.noisy || !isOverAtOnce
}

func (g *groupWatch) endNoise(now time.Duration) {
	if g.noisy {
		g.changedAt = now
	}
	g.noisy = false
}

// isTraffic reports whether a step sends packets at a rate that any link can take.
func (s Step) isTraffic() bool { return s.Op == Send || s.Op == Flow || s.Op == Multicast }

// groupAddr has the scope of an organization (RFC 2365, RFC 4291).
func (r *run) groupAddr(number int) netip.Addr {
	high, middle, low := byte(number>>16), byte(number>>8), byte(number)
	switch {
	case number == everyone:
		return ip.Broadcast(r.net.Addr(0))
	case r.c.IPv6:
		return netip.AddrFrom16([16]byte{0: 0xff, 1: 0x18, 13: high, 14: middle, 15: low})
	}
	return netip.AddrFrom4([4]byte{239, 192 + high%4, middle, low})
}

func groupName(number int) string {
	if number == everyone {
		return "all nodes"
	}
	return fmt.Sprint("group ", number)
}

func (r *run) startGroups() {
	r.groups.inUse = slices.ContainsFunc(r.c.Steps, Step.namesGroup)
	if r.groups.inUse {
		r.net.Observe(routing.Transmitted|routing.TaggedOnly, r.countGroupFrame)
	}
}

func (r *run) changeMembership(s Step) {
	group := r.groupAddr(s.B)
	joined := slices.DeleteFunc(r.net.Groups(s.A), func(other netip.Addr) bool { return other == group })
	if s.Op == Join {
		joined = append(joined, group)
	}
	r.must(r.net.SetGroups(s.A, joined...))
}

func (r *run) isMember(node, group int) bool {
	return group == everyone || slices.Contains(r.net.Groups(node), r.groupAddr(group))
}

func (r *run) startMulticast(s Step) {
	if flow := (groupFlow{s.A, s.B}); !slices.Contains(r.groups.flows, flow) {
		r.groups.flows = append(r.groups.flows, flow)
	}
	left := s.N
	r.busyUntil = max(r.busyUntil, r.net.Now()+time.Duration(s.N-1)*time.Second)
	send := func() (next time.Duration, again bool) {
		r.multicast(s.A, s.B)
		left--
		return r.net.Now() + time.Second, left > 0
	}
	if left == 0 {
		return
	}
	if next, again := send(); again {
		r.net.Repeat(next, send)
	}
}

// multicast sends one packet to a group, and returns its index.
func (r *run) multicast(src, group int) int {
	index := len(r.sent)
	p := &groupPacket{number: group, byNode: make([]handling, r.net.Len())}
	if r.isCalm() && !r.hasFlawedLink() {
		p.owed = r.membersInReach(groupFlow{src, group})
		r.groups.pending = append(r.groups.pending, index)
	}
	r.sent = append(r.sent, sentPacket{src: src, dst: -1, size: r.sizeOf(index + 1), at: r.net.Now(), group: p})
	_, err := r.net.SendTo(src, r.groupAddr(group), r.payloadOf(uint64(index+1)))
	r.must(err)
	return index
}

// membersWait returns how long the protocol gets after a change, until it must reach every member.
func (s *suite) membersWait(c *Case) time.Duration {
	var wait time.Duration
	for _, b := range s.bounds {
		if b.Members > 0 && b.covers(c) && (wait == 0 || b.Members < wait) {
			wait = b.Members
		}
	}
	if wait == 0 {
		return s.Settle
	}
	return wait
}

func (r *run) isCalm() bool {
	hasSettled := r.net.Now() >= r.groups.changedAt+r.membersWait(&r.c)
	return hasSettled && !r.groups.noisy && !r.garbled && !r.replayed
}

// hasFlawedLink reports whether a link leads one way only, or the case's network has one that loses frames.
func (r *run) hasFlawedLink() bool {
	isLossy := func(e memnet.Edge) bool { return e.Loss > 0 }
	sameLength := func(a, b []int) bool { return len(a) == len(b) }
	return slices.ContainsFunc(r.c.Network.Edges, isLossy) || !slices.EqualFunc(r.liveLinks(true), r.liveLinks(false), sameLength)
}

// membersInReach returns the members to which two-way links lead from a source.
func (r *run) membersInReach(flow groupFlow) (members []int) {
	for node, hops := range r.liveLinks(true).hopsFrom(flow.src) {
		if hops > 0 && r.isMember(node, flow.group) {
			members = append(members, node)
		}
	}
	return members
}

// arriveAtMember checks a group's packet that has been handed to a host.
func (r *run) arriveAtMember(e *routing.Event) {
	node, _ := r.net.NodeOf(e.Node)
	sent := &r.sent[e.Tag-1]
	group := sent.group.number
	name := fmt.Sprintf("packet %d from node %d for %s", e.Tag, sent.src, groupName(group))
	here := &sent.group.byNode[node]
	switch packet := ip.Packet(e.Data); {
	case !r.isMember(node, group):
		r.fail(membersOnly, fmt.Sprintf("%s was delivered at node %d, which is no member", name, node), -1, node)
	case packet.Dst() != r.groupAddr(group) || !r.isIntact(e.Tag, packet):
		r.fail(payloadIntact, fmt.Sprintf("%s was delivered at node %d as % x", name, node, e.Data), -1, node)
	case here.arrived && !r.replayed && !r.hasRestarted(node, here.at):
		r.fail(groupOnce, fmt.Sprintf("%s was delivered at node %d again, %v after the first time", name, node, e.Time-here.at), -1, node)
	}
	here.arrived = true
	here.at = e.Time
}

// countGroupFrame bounds the frames of a group's packet. Of a packet in pieces it counts the first piece.
func (r *run) countGroupFrame(e *routing.Event) {
	sent := &r.sent[e.Tag-1]
	if sent.group == nil || r.garbled {
		return
	}
	node, _ := r.net.NodeOf(e.Node)
	if r.groups.mustBeQuiet {
		r.fail(quietGroups, fmt.Sprintf("node %d still transmits packet %d for %s, %v after it was sent", node, e.Tag, groupName(sent.group.number), e.Time-sent.at), -1, node)
	}
	if !bytes.Contains(e.Data, payloadMark) {
		return
	}
	here := &sent.group.byNode[node]
	if e.Peer.IsValid() {
		here.unicasts++
	} else {
		here.broadcasts++
	}
	if here.broadcasts > mostRepeats || here.unicasts > mostRepeats*r.net.Len() {
		r.fail(boundedFlood, fmt.Sprintf("node %d has sent packet %d for %s in %d broadcasts and %d unicasts",
			node, e.Tag, groupName(sent.group.number), here.broadcasts, here.unicasts), -1, node)
	}
}

// checkMembers is called as time passes. It judges the packets that have had their time, and excuses those that a
// change has overtaken.
func (r *run) checkMembers() {
	g := &r.groups
	for len(g.pending) > 0 && r.sent[g.pending[0]].at+memberPatience <= r.net.Now() {
		index := g.pending[0]
		g.pending = g.pending[1:]
		sent := &r.sent[index]
		for _, member := range sent.group.owed {
			if sent.group.byNode[member].arrived || g.changedAt >= sent.at || r.lowOnEnergy() {
				continue
			}
			r.blamed = []int{index}
			g.blamed = member
			r.fail(groupDelivery, fmt.Sprintf("node %d did not get packet %d from node %d for %s, which was sent at %.3f s, when nothing had changed for %v and the two were %d hops apart",
				member, index+1, sent.src, groupName(sent.group.number), sent.at.Seconds(), sent.at-g.changedAt, r.distance(sent.src, member)), member)
		}
	}
}

// probeGroups sends a packet a second in the first few flows, until each member in reach has had enough in a row.
// Where all links lead both ways, checkMembers lets it miss none.
func (r *run) probeGroups() {
	if !r.groups.inUse {
		return
	}
	flows := r.groups.flows[:min(len(r.groups.flows), maxProbed)]
	sent := make([][]int, len(flows))
	end := r.net.Now() + r.Patience
	for waiting := true; waiting && !r.lowOnEnergy(); r.advance(time.Second) {
		waiting = false
		for i, flow := range flows {
			member, isShort := r.memberWithoutStreak(flow, sent[i])
			if isShort && r.net.Now() >= end {
				r.blamed = slices.DeleteFunc(sent[i], func(index int) bool { return r.sent[index].group.byNode[member].arrived })
				r.groups.blamed = member
				r.fail(groupDelivery, fmt.Sprintf("node %d is %d hops from node %d, but in %v it got no %d in a row of that node's packets for %s",
					member, r.distance(flow.src, member), flow.src, r.Patience, probesInARow, groupName(flow.group)), member)
			}
			if isShort || len(sent[i]) < leastGroupProbes {
				waiting = true
				sent[i] = append(sent[i], r.multicast(flow.src, flow.group))
			}
		}
	}
	r.advance(memberPatience)
	r.checkBuffers()
}

// memberWithoutStreak returns a member in reach that has not got enough of some packets in a row.
func (r *run) memberWithoutStreak(flow groupFlow, packets []int) (member int, found bool) {
	for _, member := range r.membersInReach(flow) {
		inARow := 0
		for i := 0; i < len(packets) && inARow < probesInARow; i++ {
			inARow++
			if !r.sent[packets[i]].group.byNode[member].arrived {
				inARow = 0
			}
		}
		if inARow < probesInARow {
			return member, true
		}
	}
	return 0, false
}
