package explain

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

const (
	// copyLimit bounds the copies of one packet that are followed. Further ones have no parent.
	copyLimit = 1 << 14
	// noCopy is the parent of a packet's first copy.
	noCopy = -1
)

// life is the state of a packet that is under way.
type life struct {
	Packet
	steps    []step       // of all copies, but for a flood's duplicates and the making of a spare one
	copies   []packetCopy // oldest first
	latest   int          // the copy that has last been received or held
	arrived  int          // the copy that a node has delivered
	branches int
	end      ending // the drop that says most about a loss

	hadPath bool     // at some time, from the node that held it
	journey *journey // from its source, while it is not known to be possible

	wasStored bool
	spread    *spread // nil for a unicast
}

// packetCopy is the packet at one node.
type packetCopy struct {
	id        uint64
	node      int
	parent    int
	branch    int
	continued bool // a next hop has got it, and has taken over its branch

	stored      bool
	isSpare     bool // it was made from a stored copy, to be handed on, and has not been stored since
	wasHeld     bool
	livesOn     bool // in a store or in a tunnel, so that its own end is no news
	isDuplicate bool // of a group's packet, at a node that has had it
	tunnelEnd   int  // or Nobody

	failure routing.Cause // of its last frame, unless it has waited for a route or been sent again since
}

func (c *packetCopy) isInTunnel() bool { return c.tunnelEnd != Nobody }

// reset makes the life that of a new packet, and keeps its storage.
func (l *life) reset(p Packet) {
	p.Route = l.Route[:0]
	*l = life{Packet: p, steps: l.steps[:0], copies: l.copies[:0], latest: noCopy, arrived: noCopy, end: ending{copy: noCopy}}
}

// holder returns the node that has last received or held the packet.
func (l *life) holder() int {
	if l.latest == noCopy {
		return l.From
	}
	return l.copies[l.latest].node
}

// headedFor returns the node to which a copy is being routed.
func (l *life) headedFor(c *packetCopy) int {
	if c.isInTunnel() || l.spread != nil {
		return c.tunnelEnd
	}
	return l.To
}

// find returns the index of a copy, or noCopy.
func (l *life) find(id uint64) int {
	for i := len(l.copies) - 1; i >= 0; i-- {
		if l.copies[i].id == id {
			return i
		}
	}
	return noCopy
}

// copyOf returns the index of the copy that an event is about, which it adds if the event begins it.
func (l *life) copyOf(e *routing.Event, node, peer int) int {
	const beginsCopy = routing.Sent | routing.Received | routing.Copied
	if e.Kind&beginsCopy == 0 && e.CopyID != 0 {
		if known := l.find(e.CopyID); known != noCopy {
			return known
		}
	}
	c := packetCopy{id: e.CopyID, node: node, parent: noCopy, stored: e.Stored, tunnelEnd: Nobody}
	if e.ParentID != 0 {
		c.parent = l.find(e.ParentID)
	}
	if c.parent != noCopy {
		parent := &l.copies[c.parent]
		c.branch = l.branchOf(parent, e.Kind)
		c.inherit(parent, e.Kind, peer)
	}
	l.wasStored = l.wasStored || c.stored
	if len(l.copies) == copyLimit {
		c.parent = noCopy
		l.copies = l.copies[:copyLimit-1]
	}
	l.copies = append(l.copies, c)
	return len(l.copies) - 1
}

// inherit follows a new copy into a tunnel and out of it: at its end, or into the store of a node that takes it over.
func (c *packetCopy) inherit(parent *packetCopy, how routing.EventKind, peer int) {
	c.isSpare = parent.isSpare
	switch {
	case how == routing.Copied && peer != Nobody:
		c.tunnelEnd = peer
		parent.livesOn = true
	case c.stored:
		c.isSpare = parent.stored
		parent.livesOn = !parent.stored
	case c.node != parent.tunnelEnd:
		c.tunnelEnd = parent.tunnelEnd
	}
}

// isNews reports whether an event of a copy is worth a step.
func (c *packetCopy) isNews(e *routing.Event) bool {
	makesSpare := e.Stored && c.isSpare
	isReplaced := e.Kind == routing.Forgotten && c.livesOn
	return !makesSpare && !isReplaced
}

// lastLeg returns the end of the traced Route, from the node that last stored the given copy or one before it.
func (l *life) lastLeg(index int) []int {
	hops := 0
	for i := index; i != noCopy; i = l.copies[i].parent {
		c := &l.copies[i]
		if c.stored {
			return l.Route[l.Hops()-hops:]
		}
		if c.parent != noCopy && l.copies[c.parent].node != c.node {
			hops++
		}
	}
	return l.Route
}

// branchOf returns the branch of a new copy. The first to be received from a parent carries its branch on.
func (l *life) branchOf(parent *packetCopy, how routing.EventKind) int {
	if how == routing.Received && !parent.continued {
		parent.continued = true
		return parent.branch
	}
	l.branches++
	return l.branches
}

// trace sets Route to the nodes that a copy has come through.
func (l *life) trace(index int) {
	route := l.Route[:0]
	for i := index; i != noCopy; i = l.copies[i].parent {
		route = append(route, l.copies[i].node)
	}
	route = append(route, l.From)
	slices.Reverse(route)
	l.Route = slices.Compact(route) // a copy that a node keeps makes no hop
}
