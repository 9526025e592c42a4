package explain

import (
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet"
)

// journey is all the nodes that packets could have come to since they were sent, had every node kept them and passed
// them to every other that it met. It is what epidemic routing would reach on links without limits.
type journey struct {
	source  int
	reached []bool // by node
	size    int    // the nodes reached
	// waiting counts the ended packets that it has not yet made possible, by their destinations.
	waiting map[int]int
	riders  int      // packets that are under way, and refer to it
	joined  *journey // an earlier one that it has caught up with, and that stands for it
}

// current returns the journey that stands for j.
func (j *journey) current() *journey {
	for j.joined != nil {
		j = j.joined
	}
	return j
}

func (j *journey) has(node int) bool { return node < len(j.reached) && j.reached[node] }

func (j *journey) add(nodes []int) {
	for _, node := range nodes {
		if missing := node + 1 - len(j.reached); missing > 0 {
			j.reached = append(j.reached, make([]bool, missing)...)
		}
		if !j.reached[node] {
			j.reached[node] = true
			j.size++
		}
	}
}

// spread adds each of the meetings in which the journey has a node, and reports whether it has grown.
func (j *journey) spread(meetings []meeting) bool {
	before := j.size
	for _, m := range meetings {
		isMissing := func(node int) bool { return !j.has(node) }
		if slices.ContainsFunc(m.envoys, j.has) && slices.ContainsFunc(m.envoys, isMissing) {
			j.add(m.nodes)
		}
	}
	return j.size > before
}

func (j *journey) absorb(later *journey) {
	later.joined = j
	j.riders += later.riders
	for dst, packets := range later.waiting {
		j.waiting[dst] += packets
	}
}

// journeys follows packets that had no path when they were sent. Every journey is made of whole partitions of the last
// census. A later one from a source reaches a subset of what an earlier one does, so two of one size are equal, and are
// joined. A source therefore has at most one journey for each node.
type journeys struct {
	truth    *truth
	census   census
	open     []*journey       // oldest first
	latest   map[int]*journey // by source
	possible int              // ended packets that a journey has since made possible
}

// begin returns the journey of a packet that a source sends now, or nil if the source cannot send.
// It must follow advance.
func (js *journeys) begin(source int) *journey {
	start := js.census.around(js.truth.entrances(source))
	if len(start) == 0 {
		return nil
	}
	j := js.latest[source]
	if j == nil || j.size != len(start) || !j.has(start[0]) {
		j = &journey{source: source, waiting: map[int]int{}}
		j.add(start)
		js.open = append(js.open, j)
		js.latest[source] = j
	}
	j.riders++
	return j
}

// await counts a packet that has ended without a path as possible, once its journey reaches the destination.
func (js *journeys) await(j *journey, dst int) {
	j = j.current()
	if js.hasReached(j, dst) {
		js.possible++
	} else {
		j.waiting[dst]++
	}
}

// advance takes every journey over the links that exist now. It reports whether any partitions have met.
func (js *journeys) advance() bool {
	meetings := js.census.retake(js.truth.net)
	if len(meetings) == 0 {
		return false
	}
	for _, j := range js.open {
		if j.spread(meetings) {
			js.settle(j)
		}
	}
	return true
}

// settle counts the packets whose destinations a journey has reached.
func (js *journeys) settle(j *journey) {
	for dst, packets := range j.waiting {
		if js.hasReached(j, dst) {
			js.possible += packets
			delete(j.waiting, dst)
		}
	}
}

func (js *journeys) hasReached(j *journey, dst int) bool {
	if dst == memnet.Wired {
		return slices.ContainsFunc(js.truth.entrances(dst), j.has)
	}
	return j.has(dst)
}

// tidy joins the journeys that are equal, and forgets those that no packet needs.
func (js *journeys) tidy() {
	clear(js.latest)
	js.open = slices.DeleteFunc(js.open, func(j *journey) bool {
		if j.waiting[memnet.Wired] > 0 { // a gateway that it has reached may have started again
			js.settle(j)
		}
		if j.riders == 0 && len(j.waiting) == 0 {
			return true
		}
		earlier := js.latest[j.source]
		if earlier != nil && earlier.size == j.size && slices.Equal(earlier.reached, j.reached) {
			earlier.absorb(j)
			return true
		}
		js.latest[j.source] = j
		return false
	})
}
