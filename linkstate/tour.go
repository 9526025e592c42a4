package linkstate

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/routing/wire"
)

// Tour plans the walk of an agent that surveys a network, as in El-Hajj and others, "MOLSR: Mobile-Agent
// Based Optimized Link State Routing Protocol".
//
// At each node, record its neighbours and the unvisited ones' with [Survey.Observe], and call [Tour.Next]. The
// first node is home. The agent heads for an unvisited node two hops away, and failing that for the nearest.
// The paper looks only two hops around its targets, which can miss a node that is left behind. Here every
// node that is heard of stays a target, so a tour returns every link of a connected network.
type Tour struct {
	Survey
	// Thrifty skips the nodes whose links are known already from a neighbour.
	Thrifty bool
	// Returning is set once no target is left. Set it to turn home early.
	Returning bool

	home, target netip.Addr
	again        bool
	broken       [][2]uint16
}

const maxBroken = 64

// Again starts the tour afresh with what it has collected, so that it also hands that out. It then heads for
// every node, or if it is Thrifty for every node that has not been observed since.
func (t *Tour) Again() {
	*t = Tour{Survey: t.Survey, Thrifty: t.Thrifty, again: true}
	for i := range t.sites {
		t.sites[i].visited = false
		t.sites[i].due = true
	}
}

// Visited reports whether the tour has been at a node. Do not replace what it saw there by a neighbour's
// word: if that is out of date, the tour goes back and forth between the two.
func (t *Tour) Visited(node netip.Addr) bool {
	id, ok := t.find(node)
	return ok && t.sites[id].visited
}

// Broken rules a link out for the rest of the tour. The last 64 are remembered.
func (t *Tour) Broken(from, to netip.Addr) {
	a, hasFrom := t.find(from)
	if b, hasTo := t.find(to); hasFrom && hasTo {
		t.broken = append(t.broken[max(0, len(t.broken)-maxBroken+1):], [2]uint16{a, b})
	}
}

func (t *Tour) usable(from, to uint16) bool { return !slices.Contains(t.broken, [2]uint16{from, to}) }

// Next returns the neighbour to go to. It reports false at the end: at home, or where no way home is known.
func (t *Tour) Next(here netip.Addr) (netip.Addr, bool) {
	id, ok := t.find(here)
	if !ok {
		return netip.Addr{}, false
	}
	t.home = cmp.Or(t.home, here)
	t.sites[id].visited = true
	order := t.search(id, t.usable)
	goal, has := t.find(t.target)
	if !t.Returning && (!has || !t.wanted(goal) || !slices.Contains(order, goal)) {
		goal, has = t.chooseTarget(order)
		t.target = t.addr(goal)
		t.Returning = !has
	}
	if t.Returning {
		goal, has = t.find(t.home)
		if !has || goal == id || !slices.Contains(order, goal) {
			return netip.Addr{}, false
		}
	}
	return t.addr(t.firstHop(id, goal)), true
}

// wanted reports whether a node is still to be visited. Home knows its own neighbours' links.
func (t *Tour) wanted(id uint16) bool {
	s := &t.sites[id]
	if s.visited || !s.known || t.Thrifty {
		return !s.visited && (!s.known || s.due)
	}
	home, knowsHome := t.find(t.home) // [Survey.Forget] may have dropped it
	isBesideHome := knowsHome && slices.Contains(t.sites[home].links, id)
	return t.again || !isBesideHome
}

func (t *Tour) chooseTarget(order []uint16) (best uint16, found bool) {
	twoHop := func(id uint16) bool { return t.parent[id] != order[0] && t.parent[t.parent[id]] == order[0] }
	for _, id := range order {
		if t.wanted(id) && (!found || twoHop(id) && (!twoHop(best) || t.addr(id).Less(t.addr(best)))) {
			best = id
			found = true
		}
	}
	return best, found
}

// firstHop is the start of a shortest way to goal. Of the ways through one relay it takes the one with most
// to show: not visited, and then with the most neighbours.
func (t *Tour) firstHop(here, goal uint16) uint16 {
	beyond, hop := here, goal
	for t.parent[hop] != here {
		beyond = hop
		hop = t.parent[hop]
	}
	worth := func(id uint16) int {
		if t.sites[id].visited {
			return len(t.sites[id].links)
		}
		return len(t.sites[id].links) + MaxSurveyNodes
	}
	for _, other := range t.sites[here].links {
		if beyond != here && worth(other) > worth(hop) && t.usable(here, other) && t.usable(other, beyond) && slices.Contains(t.sites[other].links, beyond) {
			hop = other
		}
	}
	return hop
}

// AppendBinary appends the tour. Times go as ages, so [Survey.Shift] it first.
func (t *Tour) AppendBinary(b []byte) ([]byte, error) {
	b = append(t.append(b, t.again), wire.Flag(t.Thrifty, 1)|wire.Flag(t.Returning, 2)|wire.Flag(t.again, 4), byte(len(t.broken)))
	for _, addr := range [...]netip.Addr{t.home, t.target} {
		number := 0
		if id, ok := t.find(addr); ok {
			number = int(id) + 1
		}
		b = binary.AppendUvarint(b, uint64(number))
	}
	for _, link := range t.broken {
		b = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(b, link[0]), link[1])
	}
	return b, nil
}

// UnmarshalBinary reads what AppendBinary wrote. It uses some of the tour's storage again.
func (t *Tour) UnmarshalBinary(b []byte) error {
	*t = Tour{Survey: t.Survey}
	r := wire.Reader{Rest: b}
	if err := t.decode(&r); err != nil {
		*t = Tour{}
		return err
	}
	flags := r.Uint8()
	broken := r.Uint8()
	t.Thrifty = flags&1 != 0
	t.Returning = flags&2 != 0
	t.again = flags&4 != 0
	for _, addr := range [...]*netip.Addr{&t.home, &t.target} {
		if number := r.Uvarint(len(t.sites)); number > 0 {
			*addr = t.addr(uint16(number - 1))
		}
	}
	for range min(broken, maxBroken) {
		t.broken = append(t.broken, [2]uint16{r.Uint16(), r.Uint16()})
	}
	if r.Short || len(r.Rest) > 0 {
		return errSurvey
	}
	return nil
}
