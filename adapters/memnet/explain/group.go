package explain

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// receiver is a node that a group's packet has not reached yet. The packet is reported once for each.
type receiver struct {
	node    int
	hadPath bool // from the source, when the packet was sent
}

// spread is how far a group's packet has come.
type spread struct {
	awaited []receiver
	holders map[int]holder // the nodes that have had it, other than in a tunnel that passed through
	tunnels map[int]ending // the drops of tunnels, by their ends
	flooded bool           // some node has broadcast it
}

// holder is what a node has done with a group's packet.
type holder struct {
	copy           int // its first
	hasTransmitted bool
	hasBroadcast   bool
	end            ending
}

// sendToGroup begins the life of a packet with several receivers.
func (w *Watcher) sendToGroup(l *life, nodes []int) {
	l.spread = &spread{holders: map[int]holder{}, tunnels: map[int]ending{}}
	l.hadPath = true
	for _, node := range nodes {
		l.spread.awaited = append(l.spread.awaited, receiver{node: node, hadPath: w.truth.hasPath(l.From, node)})
	}
	if slices.ContainsFunc(l.spread.awaited, func(r receiver) bool { return !r.hadPath }) {
		w.advance()
		l.journey = w.journeys.begin(l.From)
		w.keepLooking()
	}
}

// noteSpread applies an event of a copy, and reports whether it is worth a step. Most of a flood's events are those of
// duplicates, which are forgotten as soon as they end, so that a packet takes memory by the node and not by the link.
func (l *life) noteSpread(e *routing.Event, index int) bool {
	c := &l.copies[index]
	if c.isInTunnel() {
		return true
	}
	h, hasHad := l.spread.holders[c.node]
	if !hasHad {
		h.copy = index
	}
	isTold := true
	switch e.Kind {
	case routing.Received:
		c.isDuplicate = hasHad
		isTold = !hasHad
	case routing.Copied:
		isTold = false
	case routing.Transmitted:
		h.hasTransmitted = true
		h.hasBroadcast = h.hasBroadcast || !e.Peer.IsValid()
		l.spread.flooded = l.spread.flooded || h.hasBroadcast
	case routing.Forgotten:
		isTold = c.stored && !h.hasTransmitted
	}
	l.spread.holders[c.node] = h
	if e.Kind == routing.Forgotten && c.isDuplicate && index == len(l.copies)-1 {
		l.copies = l.copies[:index]
	}
	return isTold
}

// noteDrop keeps the drop that says most, for the end of a tunnel or else for the node.
func (s *spread) noteDrop(c *packetCopy, end ending) {
	if c.isInTunnel() {
		if end.weight >= s.tunnels[c.tunnelEnd].weight {
			s.tunnels[c.tunnelEnd] = end
		}
		return
	}
	h := s.holders[c.node]
	if end.weight >= h.end.weight {
		h.end = end
		s.holders[c.node] = h
	}
}

// deliverToMember reports the arrival of a group's packet at one of its receivers.
func (w *Watcher) deliverToMember(l *life, node int) {
	l.spread.awaited = slices.DeleteFunc(l.spread.awaited, func(r receiver) bool { return r.node == node })
	l.To = node
	l.trace(l.arrived)
	w.report(l, Delivered)
	if len(l.spread.awaited) == 0 {
		w.forget(l)
	}
}

// endForMembers reports a group's packet for each receiver that has not got it.
func (w *Watcher) endForMembers(l *life, fate Fate, why routing.Reason) {
	l.Reason = why
	if l.journey != nil {
		w.advance()
	}
	edge := frontier{net: w.net, spread: l.spread}
	for _, r := range l.spread.awaited {
		l.To = r.node
		l.hadPath = r.hadPath || w.hasJourney(l)
		last, cause := w.judgeMember(l, &edge)
		l.trace(last)
		if fate == Lost {
			l.Cause = cause
		}
		w.report(l, fate)
	}
	w.forget(l)
}

// judgeMember returns the copy that came nearest to a member which has missed the packet, and why it went no further.
func (w *Watcher) judgeMember(l *life, edge *frontier) (last int, cause Cause) {
	neverLeft := l.end.cause == NodeDown && w.net.Now() == l.Sent
	h, hasHad := l.spread.holders[l.To]
	tunnel, hadTunnel := l.spread.tunnels[l.To]
	switch {
	case neverLeft:
		return noCopy, NodeDown
	case hasHad && h.end.weight != noDrop:
		return h.end.copy, h.end.cause
	case hasHad: // it has left the group, or its protocol has kept the packet from it
		return h.copy, Protocol
	case !l.hadPath:
		return noCopy, NoPath
	case hadTunnel:
		return tunnel.copy, tunnel.cause
	}
	if stop, isFound := edge.stopBefore(l.To); isFound {
		return stop.copy, stop.cause
	}
	switch {
	case l.end.cause == NodeDown:
		return l.end.copy, NodeDown
	case l.spread.flooded && w.truth.hasPath(l.From, l.To): // only links too poor for neighbours lead there
		return noCopy, Noise
	}
	return noCopy, NotFound
}
