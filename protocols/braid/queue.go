package braid

import (
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
)

// These values decide which packets enter the link's queue. The others are held.
const (
	// Held packets are released into the queue until it has releaseBurst frames, and again after releaseInterval.
	// All at once they would overflow it. Both were tuned in the arenas, and matter in sparse.
	releaseBurst    = 4
	releaseInterval = 20 * time.Millisecond
	// A packet that has waited at a node for lateAfter is late already. It joins no standing queue, so that the
	// others are not late too. It was tuned in the arena loaded-bare.
	lateAfter = 700 * time.Millisecond
	// A packet enters while the frames in the queue, times the hops by which its way is longer than the shortest that
	// others have to go from here, are at most queueBudget. Under overload the air then goes to packets that are likely
	// to arrive, and the others are lost before they have taken much of it. It was tuned on random overloaded networks.
	queueBudget = 8
	// A queue that the link sends within leastStanding counts as none, however many frames it has.
	leastStanding = 2 * time.Millisecond
	// shortestMemory is how long a packet's way counts as the shortest.
	shortestMemory = 2 * time.Second
)

// standingQueue returns how many frames wait for the link, or zero if they delay a packet too little to matter. All are
// taken to be of the size of p. If the link does not tell its queue, the acknowledgements give an estimate.
func (r *router) standingQueue(p *routing.Packet, rate float64) int {
	frames, _, known := r.node.Queue()
	if !known {
		frames = r.acks.Queued()
	}
	if frames == 0 {
		return 0
	}
	slowToSend := rate > 0 && time.Duration(frames)*sendingTime(p, rate) > leastStanding
	if slowToSend || r.acks.Busy() {
		return frames
	}
	return 0
}

// mustYield reports whether a packet that has a next hop is to leave the link to others for now. Hops is the length of
// the rest of its way, which r.shortest must have noted.
func (r *router) mustYield(p *routing.Packet, h header, link *routing.Link, hops uint8) bool {
	if r.releaseFillsQueue() {
		return true
	}
	queued := r.standingQueue(p, link.Rate)
	if queued == 0 {
		return false
	}
	isLate := h.parked && r.node.Now()-h.parkedAt > paced(lateAfter, linkquality.MotionPace(*link))
	// In a deep network most of a long way lies in other air, and to hold its packets here would only make them late.
	if r.ants != nil && r.ants.depth > deepHops {
		return isLate && r.acks.Busy()
	}
	extraHops := int(hops - r.shortest.hops)
	return isLate || queued*extraHops > queueBudget
}

// releaseFillsQueue reports whether held packets are being released, and the link's queue has had enough of them.
// A link that does not tell its queue is taken to have had an empty one.
func (r *router) releaseFillsQueue() bool {
	isReleasing := r.releasedAt == r.node.Now()
	if !isReleasing {
		return false
	}
	queued, _, known := r.node.Queue()
	if !known {
		queued = r.released
	}
	return queued >= releaseBurst
}

// shortestWay is the fewest hops that a packet has lately had to go from this node.
type shortestWay struct {
	hops  uint8
	until time.Duration // when it is forgotten
}

// note counts a packet that has so many hops to go, the first of them on a link of some pace.
func (s *shortestWay) note(now time.Duration, hops uint8, pace float64) {
	if hops <= s.hops || now >= s.until {
		*s = shortestWay{hops: hops, until: now + paced(shortestMemory, pace)}
	}
}
