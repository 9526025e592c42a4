package braid

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/table"
)

// These values were tuned in the arenas, on seeds 1 to 10.
const (
	// window is how long a node listens for other copies of a request before it acts. A request takes one or two for each hop.
	window = 30 * time.Millisecond
	// antLife ends an ant. It allows about 130 hops out and back.
	antLife = 8 * time.Second
	// antHopLimit allows the longest flood, and the way back.
	antHopLimit = 2 * floodRadius
	// nearHops is the radius of a local repair.
	nearHops = 3
	// A local search waits nearWaitPerHop for each hop of its radius.
	nearWaitPerHop = 3 * window
	// The wait for a flood's answer doubles from firstFloodWait to longestFloodWait.
	firstFloodWait   = time.Second
	longestFloodWait = 4 * time.Second
	// A flow is losing packets if it brings more in one round than a node holds by default. If it has had a trail, its
	// floods come at most overflowFloodWait apart.
	overflowPackets   = 64
	overflowFloodWait = longestFloodWait / 2
)

// These values follow the delays that a node measures.
const (
	// usualHops is the path whose round trip must fit in the first wait for a flood. On slow links that lengthens the waits.
	usualHops = 5
	// Each reply moves the estimate of a hop's time by one part in hopTimeGain.
	hopTimeGain = 4
)

// These values were tuned for deep networks of thousands of nodes, where a flood is costly and slow.
const (
	// A wide repair searches the network's depth divided by wideDivisor, if that is at least minWideHops.
	wideDivisor    = 5
	minWideHops    = 2 * nearHops
	wideWaitPerHop = 2 * window
	// floodWaitPerHop is the mean time that a request and its reply spend on one hop.
	floodWaitPerHop = window * 3 / 2
	// The estimate of the depth loses one part in depthDecay at each request, so that it follows a network that shrinks.
	depthDecay = 24
)

// nest is the state that ants share at one node.
type nest struct {
	*Host
	kind        *agent.Kind[ant]
	quorum      uint8
	localRepair bool

	waves waveLog
	// crowding counts only the needless copies that come before this node's own turn. A hub hears many afterwards, from
	// neighbours that need it.
	crowding   floodLoad
	requests   floodLoad     // all copies
	hopTime    time.Duration // that a request and its reply have lately spent on one hop
	depth      int           // the most hops that a request has lately taken to get here
	knownUntil time.Duration // the neighbours know of this node until then, since it has passed a request on
	backoff    table.Backoff[netip.Addr]
	floods     table.Map[netip.Addr, pastFlood] // the last one for each target
}

// searchWithAnts returns braid's own Search.
func searchWithAnts(cfg Config) Search {
	return func(h *Host) (func(netip.Addr, int) time.Duration, error) {
		n := &nest{Host: h, quorum: cfg.Quorum, localRepair: !cfg.NoLocalRepair}
		n.waves.limit = cmp.Or(h.Trails.Limit, table.DefaultLimit)
		n.backoff.First = firstFloodWait
		n.backoff.Longest = longestFloodWait
		n.backoff.Limit = h.Trails.Limit
		n.floods.Limit = h.Trails.Limit

		var err error
		n.kind, err = agent.Register[ant](h.Agents, "braid", n)
		if err != nil {
			return nil, err
		}
		n.kind.Overhear()
		h.Agents.IgnoreNeighbors()
		h.ants = n
		return n.launchRound, nil
	}
}

// launchRound sends out the request of one round of an expanding ring search, and returns how long to wait for a reply.
func (n *nest) launchRound(target netip.Addr, round int) time.Duration {
	if round == 0 {
		n.backoff.Reset(target)
		n.floods.Delete(target)
	}
	if rest := n.restOfFlood(target); rest > 0 {
		return rest
	}
	a := n.newRequest(target)
	a.fastOnly = n.hasFastLink()
	wait := n.setReach(&a, round)
	if a.radius > 1 && n.yieldsToLoad() {
		return wait
	}
	if a.isFlood(0) {
		n.noteFlood(&a)
	}
	n.launchAnt(a)
	return wait
}

// newRequest returns a thinned request for a target, as it leaves its home. Its radius is still to be set.
func (n *nest) newRequest(target netip.Addr) ant {
	return ant{
		phase:   thinnedRequest,
		quorum:  n.quorum,
		target:  target,
		ceiling: n.Trails.Rank(n.node.Now(), target),
		mark:    pheromone.Mark{Rank: pheromone.Rank{Valid: true}}, // the lowest there is, since this is its home
	}
}

// launchAnt sends out a request from this node.
func (n *nest) launchAnt(a ant) {
	// A node with too many agents launches nothing, and tries again in the next round.
	_, _ = n.kind.Launch(a, agent.Options{Brisk: true, NoTrail: true, Hops: antHopLimit, Lifetime: paced(antLife, n.slowest)})
}

// yieldsToLoad draws whether to let a round pass without a request. The busier the air is with requests, the likelier
// that is, which bounds the rate of all the searches around a node together.
func (n *nest) yieldsToLoad() bool {
	level := n.requests.level(n.node.Now())
	return level > 1 && n.node.Rand().Float64() > 1/(level*level)
}

// setReach decides how far a round's request goes, and returns how long to wait for a reply. The first round asks the
// neighbours. If a trail has broken here, the second asks the nodes nearby, and in a deep network the third asks a
// wider ring. All other rounds flood.
func (n *nest) setReach(a *ant, round int) time.Duration {
	wideHops := n.depth / wideDivisor
	switch {
	case !n.localRepair:
		return n.setFlood(a)
	case round == 0:
		a.radius = 1
		return n.ringWait(1, nearWaitPerHop)
	case round == 1 && a.isRepair():
		a.radius = nearHops
		return n.ringWait(nearHops, nearWaitPerHop)
	case round == 2 && a.isRepair() && wideHops >= minWideHops:
		a.radius = uint8(wideHops)
		return n.ringWait(wideHops, wideWaitPerHop)
	default:
		return n.setFlood(a)
	}
}

// setFlood makes a request search the whole network, and returns how long to wait for a reply. Only the first flood
// for a target keeps off slow links.
func (n *nest) setFlood(a *ant) time.Duration {
	backoff := n.backoff.Next(n.node.Now(), a.target)
	attempt := attemptOf(backoff)
	a.radius = floodRadius
	a.fastOnly = a.fastOnly && attempt == firstFlood
	hasSlowerLinks := n.slowest > linkquality.Pace(n.node.Link())
	if a.fastOnly && hasSlowerLinks { // floodWait would go by the links that this flood keeps off
		return backoff
	}
	airIsBusy := n.requests.isBusy(n.node.Now()) // the last flood has then more likely collided than been too thin
	if !airIsBusy {
		a.thinFor(n.countedAttempt(a.target, attempt))
	}
	if a.isRepair() && attempt != laterFlood {
		a.radius = n.repairRadius(a.ceiling)
	}
	return n.floodWait(a, backoff)
}

// floodAttempt says how many floods for a target have gone unanswered.
type floodAttempt uint8

const (
	firstFlood floodAttempt = iota
	secondFlood
	laterFlood
)

// attemptOf tells a flood's attempt from its backoff, which doubles with each.
func attemptOf(backoff time.Duration) floodAttempt {
	switch backoff {
	case firstFloodWait:
		return firstFlood
	case longestFloodWait:
		return laterFlood
	default:
		return secondFlood
	}
}

// thinFor has the second flood for a target thinned less than the first, and later ones not at all.
func (a *ant) thinFor(attempt floodAttempt) {
	switch attempt {
	case firstFlood:
	case secondFlood:
		a.quorum++
	case laterFlood:
		a.phase = thoroughRequest
	}
}

// floodWait returns how long to wait for the reply to a flood. That is its backoff, but less for a broken flow that is
// losing packets meanwhile, and more if the links are slow or the network is deep.
func (n *nest) floodWait(a *ant, backoff time.Duration) time.Duration {
	isLosingPackets := a.isRepair() && n.packetsSinceLastRound(a.target) > overflowPackets
	if isLosingPackets {
		backoff = min(backoff, overflowFloodWait)
	}
	perHop := max(paced(floodWaitPerHop, n.slowest), n.hopTime)
	slowness := max(1, float64(usualHops*perHop)/float64(firstFloodWait))
	acrossNetwork := min(time.Duration(n.depth)*perHop, paced(antLife, n.slowest))
	return max(paced(backoff, slowness), acrossNetwork)
}

// ringWait returns how long to wait for the reply to a request of some radius.
func (n *nest) ringWait(radius int, perHop time.Duration) time.Duration {
	perHop = paced(perHop, linkquality.Pace(n.node.Link()))
	measured := n.hopTime + n.hopTime/2 // with room for chance
	return time.Duration(radius) * max(perHop, measured)
}

// noteRoundTrip measures the links by a reply that has come home after so many hops, out and back.
func (n *nest) noteRoundTrip(took time.Duration, hops int) {
	bothWays := time.Duration(max(hops, 2))
	sample := 2 * took / bothWays // each hop of the path was taken twice
	n.hopTime += (sample - n.hopTime) / hopTimeGain
}

// noteDepth updates the estimate of the network's depth with the hops that a request has taken.
func (n *nest) noteDepth(hops int) {
	n.depth = max(hops, n.depth-n.depth/depthDecay)
}
