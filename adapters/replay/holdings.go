package replay

import (
	"strconv"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// holdings is a series of how many unicasts each node stores, and of the groups that it has joined. Until it meets
// either it claims no budget.
type holdings struct {
	series
	inUse  bool
	copies map[uint64]storedCopy // by their CopyID
	counts map[int]int           // of those, by node
}

type storedCopy struct {
	tag  uint64
	node int
}

func (h *holdings) begin(r *Recorder, budget int) {
	h.copies = map[uint64]storedCopy{}
	h.counts = map[int]int{}
	h.series.begin(r, budget, h.appendHolding)
}

// appendHolding appends [stored, group, …].
func (h *holdings) appendHolding(b []byte, node, room int) []byte {
	groups := h.net.Groups(node)
	if !h.inUse && (h.counts[node] > 0 || len(groups) > 0) {
		h.inUse = true
		h.states.budget -= h.budget
	}
	b = append(strconv.AppendInt(append(b, '['), int64(h.counts[node]), 10), ',')
	for _, group := range groups {
		if len(b) < room {
			b = append(appendText(b, group.String()), ',')
		}
	}
	return endList(b)
}

// observe follows unicasts into the stores and out. A stored copy's next event shows that it has left.
func (h *holdings) observe(e *routing.Event, node int) {
	if e.Stored && !h.isForGroup(node, e.Data) {
		h.copies[e.CopyID] = storedCopy{e.Tag, node}
		h.counts[node]++
		h.trails.store(e, node)
		return
	}
	c, wasStored := h.copies[e.CopyID]
	if wasStored {
		delete(h.copies, e.CopyID)
		h.counts[c.node]--
		h.trails.release(c)
	}
}

func (h *holdings) isForGroup(node int, packet ip.Packet) bool {
	if _, isNode := h.net.NodeOf(packet.Dst()); isNode {
		return false
	}
	_, isForGroup := simaccess.Of(h.net).Receivers(node, packet.Dst())
	return isForGroup
}
