package linkstate

import (
	"iter"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/table"
)

// Topology is a link-state database with the cheapest routes from one node. A link costs one, unless it is
// given a cost.
//
// A node's links are those that it last advertised, until they expire, unless they are known first hand.
// Routes are computed when they are asked for, as far as they are, and only after a change that bears on them.
type Topology struct {
	// Self is where routes start. Set it before the first call.
	Self netip.Addr
	// Limit bounds the nodes, default [table.DefaultLimit]. At the bound advertisements add none, and a node
	// that has lost its last link may count for a second more. First-hand links always count, so their
	// source must bound them.
	Limit int

	ids     intern.Table[netip.Addr]
	rows    []row // by id
	sweepAt time.Duration
	tree    tree
	pricing *pricing
	long    []int32 // scratch
	marks   bitset  // empty between calls

	// Nodes that no link touches are collected once there are so many, or from that time on at the bound.
	collectAt int
	retryAt   time.Duration
}

type row struct {
	until              time.Duration // zero without an advertisement
	advertised, direct []int32
	version, seq       uint16
	firstHand, used    bool
}

func (r *row) links() []int32 { return *r.list(r.firstHand) }

func (r *row) list(firstHand bool) *[]int32 {
	if firstHand {
		return &r.direct
	}
	return &r.advertised
}

// Advertisement is what a node says of its links.
type Advertisement struct {
	Origin    netip.Addr
	Version   uint16 // rises whenever a link goes, and wraps
	Neighbors []netip.Addr
	Until     time.Duration
	// Costs has the cost of the link to each neighbour, kept to single precision. One that is missing or not
	// positive counts as one, and a link of infinite cost is not used.
	Costs []float64
	// Seq is the number of the message that brought it. It is only kept for [Topology.Latest].
	Seq uint16
}

// Advertise takes in an advertisement, and reports whether it did. A newer version replaces the stored
// links, an equal one adds to them, and an older one is refused (RFC 3626 §9.5).
func (t *Topology) Advertise(now time.Duration, ad Advertisement) bool {
	t.expire(now)
	limit := limitOr(t.Limit)
	if count := t.ids.Len(); count >= t.collectAt || count+len(ad.Neighbors) >= limit && now >= t.retryAt {
		t.retryAt = now + time.Second
		t.collect()
	}
	if ad.Until <= now {
		return false
	}
	id, ok := t.number(ad.Origin, limit)
	if !ok || t.rows[id].until > 0 && table.Newer(t.rows[id].version, ad.Version) {
		return false
	}
	var kept []int32
	if r := &t.rows[id]; r.until > 0 && r.version == ad.Version {
		kept = r.advertised
	}
	changed := t.replace(id, false, kept, ad.Neighbors, limit)
	changed = t.price(id, false, len(kept), ad.Neighbors, ad.Costs) || changed
	r := &t.rows[id]
	r.version = ad.Version
	r.seq = ad.Seq
	r.until = ad.Until
	t.sweepAt = min(t.sweepAt, ad.Until)
	if changed && !r.firstHand {
		t.tree.changed(id)
	}
	return true
}

// Withdraw forgets a node's advertisement if version is newer. Unlike an advertisement without links it
// leaves no version behind, so any other is taken afterwards: an empty TC of RFC 3626 §9.5.
func (t *Topology) Withdraw(now time.Duration, origin netip.Addr, version uint16) {
	t.expire(now)
	if id, ok := intern.FindAddr(&t.ids, origin); ok && table.Newer(version, t.rows[id].version) {
		t.forget(id)
	}
}

func (t *Topology) forget(id int32) {
	r := &t.rows[id]
	if !r.firstHand && len(r.advertised) > 0 {
		t.tree.changed(id)
	}
	r.until = 0
	r.advertised = r.advertised[:0]
}

// Version returns the version of a node's advertisement, or zero without one.
//
// Deprecated: use [Topology.Latest], which also tells a version of zero from none.
func (t *Topology) Version(now time.Duration, origin netip.Addr) uint16 {
	version, _, _ := t.Latest(now, origin)
	return version
}

// Latest returns the Version and Seq of the last advertisement that was taken in for a node, unless it has ended.
// With both a protocol can tell a message that is late from one whose originator has restarted.
func (t *Topology) Latest(now time.Duration, origin netip.Addr) (version, seq uint16, ok bool) {
	id, known := intern.FindAddr(&t.ids, origin)
	if !known || now >= t.rows[id].until {
		return 0, 0, false
	}
	return t.rows[id].version, t.rows[id].seq, true
}

// SetFirstHand gives a node's links as this node knows them directly, for itself and its neighbours.
// They stand in place of the node's advertisement until [Topology.ClearFirstHand].
func (t *Topology) SetFirstHand(node netip.Addr, neighbors []netip.Addr) {
	t.SetFirstHandCosts(node, neighbors, nil)
}

// ClearFirstHand lets a node's advertisement count again.
func (t *Topology) ClearFirstHand(node netip.Addr) {
	if id, ok := t.ids.Find(node); ok && t.rows[id].firstHand {
		t.rows[id].firstHand = false
		t.rows[id].direct = t.rows[id].direct[:0]
		t.tree.changed(id)
	}
}

// Route returns the first hop and the number of hops of a cheapest path to dst.
func (t *Topology) Route(now time.Duration, dst netip.Addr) (next netip.Addr, hops int, ok bool) {
	t.expire(now)
	id, known := intern.FindAddr(&t.ids, dst)
	if !known {
		return next, 0, false
	}
	b := t.tree.reach(t, id)
	if b.hops == 0 {
		return next, 0, false
	}
	return t.ids.Key(b.first), int(b.hops), true
}

// Reachable yields the nodes to which there is a route, nearest first.
func (t *Topology) Reachable(now time.Duration) iter.Seq[netip.Addr] {
	return func(yield func(netip.Addr) bool) {
		t.expire(now)
		t.tree.reach(t, everyone)
		for i, id := range t.tree.order {
			if i > 0 && !yield(t.ids.Key(id)) {
				return
			}
		}
	}
}

// Graph returns the links that count now, with their costs as weights, as a new graph.
func (t *Topology) Graph(now time.Duration) *Graph {
	t.expire(now)
	g := &Graph{Limit: max(t.ids.Len(), limitOr(t.Limit))}
	for id := range t.rows {
		for i, to := range t.rows[id].links() {
			if cost := float64(costAt(t.costsOf(int32(id)), i)); !math.IsInf(cost, 1) {
				g.SetLink(t.ids.Key(int32(id)), t.ids.Key(to), cost)
			}
		}
	}
	return g
}

func (t *Topology) number(node netip.Addr, limit int) (int32, bool) {
	id, known := intern.FindAddr(&t.ids, node)
	if known || t.ids.Len() >= limit {
		return id, known
	}
	id = t.ids.Add(node)
	if int(id) == len(t.rows) {
		t.rows = intern.Append(t.rows, row{})
		t.marks = t.marks.widened(wordsFor(len(t.rows)))
	}
	t.rows[id].used = true
	return id, true
}

// replace sets one of a node's lists to the links that it keeps and then its further neighbours, each once.
func (t *Topology) replace(node int32, firstHand bool, kept []int32, neighbors []netip.Addr, limit int) (changed bool) {
	var room [usualList]int32
	ids := intern.FindAddrs(&t.ids, append(scratch(room[:], &t.long, len(kept)+len(neighbors)), kept...), neighbors)
	if slices.Equal(*t.rows[node].list(firstHand), ids[len(kept):]) { // the usual case, and then none is new or listed twice
		return false
	}
	links := ids[:0]
	t.marks.add(node)
	for i, id := range ids {
		ok := id >= 0
		if !ok {
			id, ok = t.number(neighbors[i-len(kept)], limit)
		}
		if ok && !t.marks.has(id) {
			t.marks.add(id)
			links = append(links, id)
		}
	}
	clear(t.marks)
	list := t.rows[node].list(firstHand)
	if slices.Equal(*list, links) {
		return false
	}
	if cap(*list) < len(links) {
		*list = make([]int32, 0, len(links)*3/2+4)
	}
	*list = append((*list)[:0], links...)
	return true
}

func (t *Topology) expire(now time.Duration) {
	if now >= t.sweepAt {
		t.sweep(now)
	}
}

func (t *Topology) sweep(now time.Duration) {
	t.sweepAt = math.MaxInt64
	for id := range t.rows {
		switch r := &t.rows[id]; {
		case r.until > now:
			t.sweepAt = min(t.sweepAt, r.until)
		case r.until > 0:
			t.forget(int32(id))
		}
	}
}

// collect frees the ids of nodes that have no row of their own and are in nobody's.
func (t *Topology) collect() {
	for id := range t.rows {
		r := &t.rows[id]
		for _, list := range [...][]int32{r.advertised, r.direct} {
			for _, to := range list {
				t.marks.add(to)
			}
		}
	}
	for id := range int32(len(t.rows)) {
		if r := &t.rows[id]; r.used && r.until == 0 && !r.firstHand && !t.marks.has(id) {
			t.ids.Remove(id)
			*r = row{}
		}
	}
	clear(t.marks)
	t.tree.reset()
	t.collectAt = 2*t.ids.Len() + 64
}
