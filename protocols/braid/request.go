package braid

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/pheromone"
)

// These values were tuned in the arenas, on seeds 1 to 10.
const (
	// A relay that can answer waits a ninth of a window for each hop that its route costs, up to slowestAnswerCost.
	answerSlots       = 9
	slowestAnswerCost = 6
	answerJitter      = window / 3
	// Without a signal the costs of links are alike, and only chance keeps nodes from speaking at once.
	blindAnswerJitter = window * 4 / 3
	blindRelayDelay   = window / 4
	blindRelayJitter  = 2 * window
	// A node is in a crowd if crowdQuorumFactor times the quorum of its neighbours have heard each other.
	crowdQuorumFactor = 2
	// knownFor is how long a node counts on its neighbours to remember it. Their monitors do so for a minute.
	knownFor = 20 * time.Second
	// echoWait is how long a node listens for its neighbours to pass a thorough request on.
	echoWait = 3 * window
	// A thorough request is repeated by unicast only if at most unicastLimit neighbours have stayed silent.
	unicastLimit = 4
	// deadEndBroadcasts is how often a thorough request is broadcast at what seems to be a dead end.
	deadEndBroadcasts = 3
	// senderLimit bounds the echoes that a node remembers of one request.
	senderLimit = 32
)

// actAsRequest is the ant's behaviour on its way out. A request that arrives waits for a moment, and then wakes.
func (a *ant) actAsRequest(at *agent.Visit, n *nest, w *wave) {
	switch at.Why() {
	case agent.Launched:
		w.launched = n.node.Now()
		a.broadcast(at, n, w)
	case agent.Arrived:
		a.receive(at, n, w)
	case agent.Woke:
		listenedForEchoes := w.sent > 0
		if listenedForEchoes {
			a.reachSilentNeighbors(at, n, w)
		} else {
			a.passOn(at, n, w)
		}
	}
}

// receive records the reverse route that a copy of a request offers. The first usable copy stays at the node, to
// become a reply or to be passed on. The others end here.
func (a *ant) receive(at *agent.Visit, n *nest, w *wave) {
	now := n.node.Now()
	n.hearWay(&w.waysHome, at.From(), a.mark)
	w.noteCopy(a, at.From())
	n.requests.add(now, 1, n.paceTo(at.From()))
	linkCost := n.Links.Cost(now, at.From())
	if w.accepted || at.AtHome() || isDown(linkCost) {
		return
	}
	w.accepted = true
	w.onRadio = at.Signal() > 0
	n.noteDepth(at.Hops())
	a.replyOrRelay(at, n, w, linkCost)
}

// replyOrRelay turns a request into a reply if this node can answer it, or else lets it stay to be passed on. Either
// waits first, so that the best placed node speaks before the others. A request that can go no further ends here.
func (a *ant) replyOrRelay(at *agent.Visit, n *nest, w *wave, linkCost float64) {
	pace := n.paceTo(at.From())
	trail, canAnswer := a.trailToOffer(at, n)
	wouldOverload := a.phase == reliefRequest && !n.use.hasRoom(n.node.Now())
	switch {
	case a.target == n.node.Addr():
		a.phase = reply
		at.Dwell(paced(targetDelay(at.Hops()), pace))
	case wouldOverload:
		at.Die()
	case canAnswer:
		a.phase = reply
		at.Dwell(paced(n.answerDelay(w, linkCost+trail.Cost), pace))
	case a.radius > 1:
		at.Dwell(paced(n.relayDelay(w, linkCost), pace))
	default:
		at.Die()
	}
}

// trailToOffer returns the trail with which a relay may answer a request, if it has one.
func (a *ant) trailToOffer(at *agent.Visit, n *nest) (trail pheromone.Trail, ok bool) {
	// Far out in a flood, many nodes along a busy path could answer. There only the target does.
	isFarOut := a.isFlood(at.Hops()) && at.Hops() > nearHops+1
	trail, found := n.Trails.Best(n.node.Now(), a.target, a.ceiling)
	if isFarOut || !found {
		return trail, false
	}
	tooSlow := a.fastOnly && n.node.LinkTo(trail.Via).Slow()
	return trail, n.isFresh(trail) && !tooSlow
}

func isDown(linkCost float64) bool { return math.IsInf(linkCost, 1) }

// targetDelay is how long the target waits for copies that show better ways home. A neighbour is answered at once.
func targetDelay(hops int) time.Duration {
	return time.Duration(min(hops-1, nearHops)) * window / 2
}

// answerDelay draws how long a relay waits before it answers with a route of some cost. The one with the cheapest
// route answers first. The others overhear that, and stay silent.
func (n *nest) answerDelay(w *wave, cost float64) time.Duration {
	slots := min(cost-1, slowestAnswerCost)
	delay := time.Duration(slots / answerSlots * float64(window))
	if !w.onRadio {
		return delay + n.node.Jitter(blindAnswerJitter)
	}
	return delay + n.node.Jitter(answerJitter)
}

// relayDelay draws how long a node waits before it passes a request on. On a radio the one with the costliest link,
// which is likely the farthest, is first.
func (n *nest) relayDelay(w *wave, linkCost float64) time.Duration {
	if !w.onRadio {
		return blindRelayDelay + n.node.Jitter(blindRelayJitter)
	}
	return time.Duration(float64(window)/linkCost) + n.node.Jitter(window)
}

// passOn broadcasts a request that has waited, unless that has become needless.
func (a *ant) passOn(at *agent.Visit, n *nest, w *wave) {
	now := n.node.Now()
	_, markForHome, hasWayHome := n.takeWay(&w.waysHome)
	redundant := a.isRedundant(n, w)
	n.crowding.add(now, int(w.copies)-1, n.paceTo(at.From()))
	if !hasWayHome || w.answered || redundant {
		return
	}
	a.isEcho = w.copies > 1
	n.knownUntil = now + paced(knownFor, linkquality.Pace(n.node.Link()))
	a.radius--
	a.mark = markForHome
	a.ceiling = a.ceiling.Lowest(n.Trails.Rank(now, a.target))
	a.broadcast(at, n, w)
}

// isRedundant reports whether the copies that this node has heard have probably reached all its neighbours.
func (a *ant) isRedundant(n *nest, w *wave) bool {
	if a.phase == thoroughRequest {
		return false
	}
	now := n.node.Now()
	quorumWasRaised := a.quorum != n.quorum // as it is for a second flood
	firstTry := a.phase == thinnedRequest && !quorumWasRaised
	// Only on a radio do a few neighbours cover most of this node's range. Others may be at the ends of cables.
	// Without a signal, busy air and a trail that has broken are signs of a radio, which a first try may trust.
	likelyRadio := firstTry && (a.isRepair() || n.crowding.isBusy(now))
	covered := (w.onRadio || likelyRadio) && w.copies >= uint16(a.quorum)
	inCrowd := w.echoes >= crowdQuorumFactor*uint16(a.quorum)
	if covered || inCrowd {
		return true
	}
	// A node that has been silent for long may have neighbours that it has never heard.
	isKnown := now < n.knownUntil
	allHaveSent := isKnown && int(w.copies) >= n.Links.Len(now)
	return firstTry && allHaveSent
}

// broadcast sends a request to all neighbours. A thorough one also stays, to hear which of them pass it on.
func (a *ant) broadcast(at *agent.Visit, n *nest, w *wave) {
	if a.fastOnly {
		at.BroadcastFast()
	} else {
		at.Broadcast()
	}
	if a.phase == thoroughRequest {
		w.sent++
		at.Dwell(paced(echoWait, n.slowest))
	}
}

// reachSilentNeighbors sends a thorough request by unicast to the neighbours that have not passed it on, if they are
// few, and in any case to the target. A radio retries a unicast, so that gets over a link which loses most broadcasts.
// At what seems a dead end it broadcasts the request again, in case an unknown neighbour has missed it.
func (a *ant) reachSilentNeighbors(at *agent.Visit, n *nest, w *wave) {
	now := n.node.Now()
	airIsBusy := n.crowding.isBusy(now) || n.acks.Busy() // silence then more likely means a collision
	if w.answered || airIsBusy {
		return
	}
	seemsDeadEnd := n.Links.Len(now) == 1 && !at.AtHome() // the only known neighbour has brought the request
	if seemsDeadEnd && w.sent < deadEndBroadcasts {
		a.broadcast(at, n, w)
		return
	}
	var silent []netip.Addr
	for neighbor := range n.Links.Neighbors(now) {
		if !slices.Contains(w.senders, neighbor) {
			silent = append(silent, neighbor)
		}
	}
	for _, neighbor := range silent {
		worthAsking := len(silent) <= unicastLimit || neighbor == a.target
		if worthAsking && !isDown(n.Links.Cost(now, neighbor)) {
			at.Clone(neighbor)
		}
	}
}
