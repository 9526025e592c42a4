package braid

import (
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

// phase is what an ant is doing.
type phase uint8

const (
	// thinnedRequest looks for a trail. A node does not pass it on if enough of its neighbours have.
	thinnedRequest phase = iota
	// thoroughRequest looks for a trail, and every node passes it on.
	thoroughRequest
	// reply has found a trail, and lays it on the way back to the node that asked.
	reply
	// reliefRequest looks for a trail round an overloaded relay, through nodes that have room for it.
	reliefRequest
	// announcement tells a node's neighbours that it has answered, where they cannot overhear its reply.
	announcement
)

// floodRadius is the radius with which a search of the whole network starts.
const floodRadius = math.MaxUint8

// ant is braid's route request and route reply. It spreads until it meets a trail to its target, and then lays that
// trail on its way home. Its home is the node that launched it.
type ant struct {
	phase    phase
	radius   uint8 // the hops that a request may still travel
	quorum   uint8 // the copies of a thinned request after which a node stays silent
	isEcho   bool  // the last sender had heard several copies, as nodes do that share the air
	fastOnly bool  // a request keeps off slow links
	target   netip.Addr
	ceiling  pheromone.Rank // the lowest rank for the target on the way out; a reply must get below it
	mark     pheromone.Mark // the last sender's: for the ant's home in a request, and for the target in a reply
}

// isFlood reports whether a request that has come so many hops is searching the whole network.
func (a *ant) isFlood(hops int) bool { return hops+int(a.radius) >= floodRadius }

// isRepair reports whether a request looks for a target to which a node on its way has had a trail.
func (a *ant) isRepair() bool { return a.ceiling.Valid }

// Arrive is the ant's behaviour at a node. It implements [agent.Agent].
func (a *ant) Arrive(at *agent.Visit, n *nest) {
	n.noteLink(at)
	w := n.waveOf(at)
	switch a.phase {
	case reply:
		a.actAsReply(at, n, w)
	case announcement:
		a.layTrail(at, n, w)
	default:
		a.actAsRequest(at, n, w)
	}
}

// noteLink updates the cost of the link over which an ant has come, or has failed to leave.
func (n *nest) noteLink(at *agent.Visit) {
	now := n.node.Now()
	switch at.Why() {
	case agent.Arrived, agent.Overheard:
		n.Links.Heard(now, at.From(), at.Signal())
		n.slowDown(n.paceTo(at.From()))
	case agent.Failed:
		if !n.node.LinkTo(at.Unreached()).Feedback { // else the link has reported the failure itself
			n.Links.Conclude(now, routing.Outcome{To: at.Unreached()})
		}
	}
}

// These flags share a byte with the phase.
const (
	flagEcho     = 0x80
	flagFastOnly = 0x40
	antFlags     = flagEcho | flagFastOnly
)

// The offsets of an ant's fields on the wire.
const (
	antPhaseAt   = 0
	antRadiusAt  = 1
	antQuorumAt  = 2
	antCeilingAt = 3
	antMarkAt    = antCeilingAt + markLen
	antTargetAt  = antMarkAt + countedMarkLen
)

func (a *ant) AppendBinary(b []byte) ([]byte, error) {
	b = append(b, uint8(a.phase)|wire.Flag(a.isEcho, flagEcho)|wire.Flag(a.fastOnly, flagFastOnly), a.radius, a.quorum)
	b = pheromone.Mark{Rank: a.ceiling}.Append(b)
	b = appendCountedMark(b, a.mark)
	return a.target.AppendBinary(b)
}

func (a *ant) UnmarshalBinary(b []byte) error {
	if len(b) < antTargetAt || phase(b[antPhaseAt]&^antFlags) > announcement {
		return errUnreadable
	}
	target, ok := netip.AddrFromSlice(b[antTargetAt:])
	if !ok {
		return errUnreadable
	}
	*a = ant{
		phase:    phase(b[antPhaseAt] &^ antFlags),
		fastOnly: b[antPhaseAt]&flagFastOnly != 0,
		isEcho:   b[antPhaseAt]&flagEcho != 0,
		radius:   b[antRadiusAt],
		quorum:   b[antQuorumAt],
		target:   target,
		ceiling:  pheromone.ReadMark(b[antCeilingAt:]).Rank,
		mark:     readCountedMark(b[antMarkAt:]),
	}
	return nil
}
