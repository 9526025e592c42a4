package mobility

import (
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/agenda"
)

// Index finds the nodes within a fixed reach of a node, in time that follows their number and not the
// network's size. The times given to it must not go back.
//
// Each node has an anchor that it is never more than a slack away from, and a sorted list of the nodes
// whose anchors are close enough to matter. A grid of the anchors serves to rebuild one node's list.
type Index struct {
	reach, slack float64
	nodes        []*mover
	legs         []Leg      // each node's current leg, side by side for the scan
	near         []nearList // by node
	anchors      []Point    // likewise
	cells        map[cell][]int32
	due          agenda.Agenda
	now          time.Duration
	scratch      []int32
}

type mover struct {
	walker
	listed bool
	check  agenda.Item
}

// nearList has room for a usual list beside it, which saves a read from memory.
type nearList struct {
	list []int32
	room [26]int32
}

type cell struct{ x, y int32 }

// Neighbor is a node within reach.
type Neighbor struct {
	Node      int
	Distance2 float64 // the distance, squared
}

// NewIndex returns an empty index. The reach is at least a millimetre.
func NewIndex(reach float64) *Index {
	if !(reach > 1e-3) {
		reach = 1e-3
	}
	return &Index{reach: reach, slack: reach / 10, cells: map[cell][]int32{}}
}

// Add adds a node. Nodes are numbered from zero in the order added.
func (x *Index) Add(track Track) {
	id := int32(len(x.nodes))
	m := &mover{walker: newWalker(track)}
	m.check.Fire = func() { x.update(id) }
	x.nodes, x.legs, x.near = append(x.nodes, m), append(x.legs, Leg{}), append(x.near, nearList{})
	x.anchors = append(x.anchors, Point{})
	x.due.Set(&m.check, x.now)
}

// Position returns where a node is, and whether it is on.
func (x *Index) Position(now time.Duration, node int) (p Point, on bool) {
	if node < 0 || node >= len(x.nodes) {
		return Point{}, false
	}
	x.now = max(x.now, now)
	if at, ok := x.due.Next(); ok && at <= x.now {
		x.refresh()
	}
	return x.legs[node].At(x.now), !x.legs[node].Off
}

// AppendNeighbors appends the nodes within reach of a node, in ascending order.
// A node that is off has none, and is nobody's.
func (x *Index) AppendNeighbors(found []Neighbor, now time.Duration, node int) []Neighbor {
	here, on := x.Position(now, node)
	if !on {
		return found
	}
	near, legs, now, limit := x.near[node].list, x.legs, x.now, x.reach*x.reach
	count := len(found)
	found = slices.Grow(found, len(near))[:count+len(near)]
	for _, other := range near {
		// Writing each and then counting it or not needs no branch, which could not be predicted.
		d := legs[other].At(now).sub(here).norm2()
		if found[count] = (Neighbor{int(other), d}); d <= limit {
			count++
		}
	}
	return found[:count]
}

func (x *Index) refresh() {
	for item := x.due.Pop(x.now); item != nil; item = x.due.Pop(x.now) {
		item.Fire()
	}
}

// update brings one node up to date, and sets the time at which it could next leave its slack.
func (x *Index) update(id int32) {
	m := x.nodes[id]
	m.advance(x.now)
	x.legs[id] = m.leg
	here := m.leg.At(x.now)
	if m.listed == m.leg.Off || here.Distance(x.anchors[id]) > x.slack/2 {
		x.reanchor(id, here)
	}
	next := m.next.Start
	if speed := math.Sqrt(m.leg.Velocity.norm2()); speed > 0 && !m.leg.Off {
		next = min(next, after(x.now, (x.slack-here.Distance(x.anchors[id]))/speed))
	}
	if next < never {
		x.due.Set(&m.check, max(next, x.now+1))
	}
}

func (x *Index) reanchor(id int32, here Point) {
	m := x.nodes[id]
	if own := &x.near[id]; own.list == nil {
		own.list = own.room[:0]
	}
	if m.listed {
		c := x.cellOf(x.anchors[id])
		if x.cells[c] = without(x.cells[c], id); len(x.cells[c]) == 0 {
			delete(x.cells, c)
		}
	}
	x.anchors[id], m.listed = here, !m.leg.Off
	near := x.scratch[:0]
	if m.listed {
		near = x.appendAnchorsNear(near, here)
		c := x.cellOf(here)
		x.cells[c] = with(x.cells[c], id)
	}
	for old, fresh := x.near[id].list, near; len(old)+len(fresh) > 0; {
		switch {
		case len(fresh) == 0 || len(old) > 0 && old[0] < fresh[0]:
			x.near[old[0]].list, old = without(x.near[old[0]].list, id), old[1:]
		case len(old) == 0 || fresh[0] < old[0]:
			x.near[fresh[0]].list, fresh = with(x.near[fresh[0]].list, id), fresh[1:]
		default:
			old, fresh = old[1:], fresh[1:]
		}
	}
	x.near[id].list, x.scratch = append(x.near[id].list[:0], near...), near
}

func (x *Index) appendAnchorsNear(near []int32, p Point) []int32 {
	centre, span := x.cellOf(p), x.span()
	for dx := int32(-1); dx <= 1; dx++ {
		for dy := int32(-1); dy <= 1; dy++ {
			for _, other := range x.cells[cell{centre.x + dx, centre.y + dy}] {
				if x.anchors[other].sub(p).norm2() <= span*span {
					near = append(near, other)
				}
			}
		}
	}
	slices.Sort(near)
	return near
}

// span is the furthest that the anchors of two neighbours can be apart.
func (x *Index) span() float64 { return x.reach + 2*x.slack }

func (x *Index) cellOf(p Point) cell {
	along := func(v float64) int32 { return int32(max(-1<<30, min(1<<30, math.Floor(v/x.span())))) }
	return cell{along(p.X), along(p.Y)}
}

func with(sorted []int32, id int32) []int32 {
	i, _ := slices.BinarySearch(sorted, id)
	return slices.Insert(sorted, i, id)
}

func without(sorted []int32, id int32) []int32 {
	i, _ := slices.BinarySearch(sorted, id)
	return slices.Delete(sorted, i, i+1)
}
