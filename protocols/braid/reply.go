package braid

import "github.com/hopkit/hopkit/agent"

// deepHops is the depth of a network beyond which saving a reply is cheaper than another flood, and short ways no longer
// go first in a queue. It was tuned for networks of thousands of nodes.
const deepHops = 4 * nearHops

// actAsReply is the ant's behaviour on its way home.
func (a *ant) actAsReply(at *agent.Visit, n *nest, w *wave) {
	switch at.Why() {
	case agent.Woke:
		a.answer(at, n, w)
	case agent.Overheard:
		a.layTrail(at, n, w)
	case agent.Arrived:
		a.layTrail(at, n, w)
		if at.AtHome() {
			n.noteRoundTrip(n.node.Now()-w.launched, at.Hops())
			return
		}
		firstReply := at.First()
		if firstReply {
			a.goHome(at, n, w)
		}
	case agent.Failed:
		a.goHome(at, n, w)
	}
}

// answer sends off a reply that was made at this node, once it has waited. A relay gives way if another has answered meanwhile.
func (a *ant) answer(at *agent.Visit, n *nest, w *wave) {
	isTarget := a.target == n.node.Addr()
	if !isTarget && w.answered {
		return
	}
	mustAnnounce := !n.node.Link().Overhearing && n.hasFastLink()
	if mustAnnounce {
		a.announce(at, n)
	}
	// The asker hears a neighbour's announcement too. If it misses that in its first round, it only goes on to the next.
	firstRound := at.Hops() == 1 && a.radius == 1
	announcedToAsker := mustAnnounce && firstRound && !n.node.LinkTo(at.From()).Slow()
	if isTarget || !announcedToAsker {
		a.goHome(at, n, w)
	}
}

// announce broadcasts this node's answer, so that the others nearby neither answer too nor pass the request on.
func (a *ant) announce(at *agent.Visit, n *nest) {
	a.mark = n.Mark(a.target, a.ceiling)
	if !a.mark.Valid {
		return
	}
	a.phase = announcement // only for the copy, which is made of the ant as it is now
	at.BroadcastFast()
	a.phase = reply
}

// layTrail records the route to the target that a reply advertises.
func (a *ant) layTrail(at *agent.Visit, n *nest, w *wave) {
	n.Learn(a.target, at.From(), a.mark)
	w.answered = true
}

// goHome sends a reply one hop along the best reverse route, with this node's mark for the target. If the last reverse
// route has just broken in a deep network, it broadcasts the reply, so that any neighbour can carry it on.
func (a *ant) goHome(at *agent.Visit, n *nest, w *wave) {
	next, _, hasWayHome := n.takeWay(&w.waysHome)
	worthSaving := at.Why() == agent.Failed && n.depth > deepHops
	if !hasWayHome && !worthSaving {
		return
	}
	a.mark = n.Mark(a.target, a.ceiling)
	if !a.mark.Valid {
		return
	}
	if hasWayHome {
		at.Migrate(next)
	} else {
		at.Broadcast()
	}
}
