package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/pheromone"
)

// These values were tuned on 10,000 nodes, where floods are most of braid's cost.
const (
	// A network is vast beyond this depth. In the arena large, which is not, sparing floods saves nothing.
	vastDepth = 32
	// A repair's flood goes as far as its target was, and the network's depth divided by marginDivisor further.
	marginDivisor = 4
	// floodMemory is how long a node remembers its last flood for a target. It outlasts every wait on a fast link.
	floodMemory = time.Minute
)

// pastFlood is a search of the whole network that this node has launched.
type pastFlood struct {
	launched time.Duration
	wasThin  bool // as thin as a first flood
}

func (n *nest) isVast() bool { return n.depth > vastDepth }

func (n *nest) noteFlood(a *ant) {
	now := n.node.Now()
	wasThin := a.phase == thinnedRequest && a.quorum == n.quorum
	*n.floods.Put(now, a.target, now+floodMemory) = pastFlood{launched: now, wasThin: wasThin}
}

// restOfFlood returns how much longer to wait for the answer to the last flood for a target. That is positive only if
// the network has since proved deeper than this node knew when it set the wait.
func (n *nest) restOfFlood(target netip.Addr) time.Duration {
	now := n.node.Now()
	last := n.floods.Get(now, target)
	if last == nil || !n.isVast() {
		return 0
	}
	return last.launched + min(time.Duration(n.depth)*floodWaitPerHop, antLife) - now
}

// countedAttempt returns the attempt by which to thin a flood. In a vast network a thorough one does not follow
// straight on a thin one, as it otherwise does after rounds on busy air.
func (n *nest) countedAttempt(target netip.Addr, attempt floodAttempt) floodAttempt {
	last := n.floods.Get(n.node.Now(), target)
	if n.isVast() && last != nil && last.wasThin {
		return min(attempt, secondFlood)
	}
	return attempt
}

// repairRadius returns how far a repair's first floods go. In a vast network that is a little beyond where the target
// was, which this node's rank for it tells.
func (n *nest) repairRadius(rank pheromone.Rank) uint8 {
	if !n.isVast() {
		return floodRadius
	}
	hops := int(rank.Height) / heightPerHop
	return uint8(min(hops+n.depth/marginDivisor, floodRadius))
}
