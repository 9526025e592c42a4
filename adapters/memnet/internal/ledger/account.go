package ledger

import (
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// account is the state of one packet.
type account struct {
	tag       uint64
	origin    Origin
	size      int
	receivers int
	reached   []netip.Addr   // the first receivers that have it
	delivered int            // all of those
	copies    int            // that exist now
	reason    routing.Reason // for the last drop
	lineage   []copyHops     // the first copies, oldest first
	crowd     *crowd         // nil until a list is full
}

// copyHops says how far a copy has come. A protocol may tunnel a packet, so its hop limit would not tell.
type copyHops struct {
	id   uint64
	hops int
}

// reset makes the account that of a new packet, and keeps its storage.
func (a *account) reset(opened *routing.Event, receivers int) {
	*a = account{
		tag:       opened.Tag,
		origin:    Origin{Node: opened.Node, Time: opened.Time},
		size:      len(opened.Data),
		receivers: receivers,
		reached:   a.reached[:0],
		copies:    1,
		lineage:   a.lineage[:0],
	}
}

func (a *account) addCopy(id uint64, hops int) {
	a.copies++
	if len(a.lineage) == listLimit {
		a.ensureCrowd().addCopy(id, hops)
		return
	}
	a.lineage = append(a.lineage, copyHops{id: id, hops: hops})
}

// hopsOf returns the hops that a copy has made. The first copy is not listed, and has made none.
func (a *account) hopsOf(id uint64) int {
	if a.crowd != nil {
		if hops, ok := a.crowd.hopsOf(id); ok {
			return hops
		}
	}
	for _, c := range slices.Backward(a.lineage) {
		if c.id == id {
			return c.hops
		}
	}
	return 0
}

// forgetCopy frees the place of a copy that has ended unsent, as most of a flood's do. It can have no further children.
func (a *account) forgetCopy(id uint64) {
	if a.crowd != nil {
		delete(a.crowd.hops, id)
	}
}

func (a *account) awaitedAt(node netip.Addr) bool {
	if a.crowd != nil {
		if _, has := a.crowd.reached[node]; has {
			return false
		}
	}
	return a.delivered < a.receivers && !slices.Contains(a.reached, node)
}

func (a *account) reach(node netip.Addr) {
	a.delivered++
	if len(a.reached) == listLimit {
		a.ensureCrowd().reached[node] = struct{}{}
		return
	}
	a.reached = append(a.reached, node)
}
