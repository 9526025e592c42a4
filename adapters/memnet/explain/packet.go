package explain

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// Nobody stands in place of a node's number for an address that no node has, and for the next hop of a broadcast.
const Nobody = -1

// Fate says how a packet ended.
type Fate string

// The fates of a packet.
const (
	Delivered Fate = "delivered"
	Lost      Fate = "lost"
	InFlight  Fate = "in-flight" // when the watching ended
)

// Packet is the life of one data packet. Nodes are given by their numbers, or as memnet.Wired or [Nobody].
// A group's packet has one for each member but its source.
type Packet struct {
	Tag      uint64
	From, To int
	Group    netip.Addr // of a packet for a group or for all nodes; To is then one member
	Size     int        // of the IP packet, in bytes
	Fate     Fate
	// Ended is when it arrived, when its last copy ended, or when the watching did.
	Sent, Ended time.Duration

	// Reason is the one under which a lost packet counts among the network's drops, and Cause is why it was lost.
	Reason routing.Reason
	Cause  Cause
	// Route lists the nodes that it came to, from its source on. Of several copies this is the one that arrived, or
	// whose end gave the cause, or that came nearest to a member.
	Route []int
	// Missed is the neighbour to which its last node had failed to send it when it was lost, or [Nobody]. It is Nobody
	// for a group's packet.
	Missed int
}

// Hops returns how many links the packet crossed on its Route.
func (p *Packet) Hops() int { return max(len(p.Route)-1, 0) }

// Node returns where the packet ended: the last node of its Route.
func (p *Packet) Node() int {
	if len(p.Route) == 0 {
		return p.From
	}
	return p.Route[len(p.Route)-1]
}
