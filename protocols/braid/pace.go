package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
)

// All of braid's times were chosen for Wi-Fi. On a slower link they are multiplied by its [linkquality.Pace].
const (
	// trailLife is how long an unused trail lasts.
	trailLife = 20 * time.Second
	// linkMemory is how long a silent neighbour is remembered.
	linkMemory = time.Minute
	// evaporation is the cost, in hops, that an unused trail gains each second. It saves retries in the arena fast.
	evaporation = 0.5
	// antAckWait is how long an ant waits for its acknowledgement. A busy link needs twice the default of agents.
	antAckWait        = 300 * time.Millisecond
	longestAntAckWait = time.Minute
)

func paced(d time.Duration, pace float64) time.Duration { return time.Duration(float64(d) * pace) }

func (h *Host) paceTo(neighbor netip.Addr) float64 { return linkquality.Pace(h.node.LinkTo(neighbor)) }

// slowDown makes the node remember trails for as long as suits a link of some pace, on which searches are costly.
func (h *Host) slowDown(pace float64) {
	if pace <= h.slowest {
		return
	}
	h.slowest = pace
	h.Trails.Life = paced(trailLife, pace)
	h.Links.Memory = paced(linkMemory, pace)
	h.Trails.Evaporation = evaporation / pace
}

// linkCost is the cost of sending to a neighbour, by the link's quality and rate, and by this node's load. The load
// adds the same to each of this node's trails, so it changes only what the neighbours choose.
func (h *Host) linkCost(now time.Duration, neighbor netip.Addr) float64 {
	link := h.Links.Cost(now, neighbor) * linkquality.RateFactor(h.node, h.node.LinkTo(neighbor))
	return link + h.use.cost(now)
}

// pacedAgents gives agents more time for their acknowledgements on a slow or bare link, unless the user has chosen it.
func pacedAgents(cfg agent.Config, link routing.Link) agent.Config {
	pace := linkquality.Pace(link)
	needsLonger := pace > 1 || !link.Feedback
	if cfg.AckTimeout == 0 && needsLonger {
		cfg.AckTimeout = min(paced(antAckWait, pace), longestAntAckWait)
	}
	return cfg
}
