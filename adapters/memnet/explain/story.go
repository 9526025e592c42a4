package explain

import (
	"slices"
	"time"
)

// pathLimit bounds the paths of a story. At the bound each new one takes the place of the last.
const pathLimit = 256

// Story is a packet's life beside the truth: each hop, wait and copy, and the best path at each time.
// [Story.Describe] tells it.
type Story struct {
	packet Packet // of a group's packet, at the last of its members
	steps  []step
	// paths has the best path to a unicast's destination when it was sent, and again whenever that changed or the
	// packet left it.
	paths []path
	// members has the fate of a group's packet at each member, in the order in which they became known.
	members []Packet
}

// path is the best way to a packet's destination, at a time.
type path struct {
	time  time.Duration
	from  int   // the node that held the packet
	nodes []int // nil if no path led on from there
}

// end notes the fate of the packet, or its fate at one member.
func (s *Story) end(l *life) {
	s.packet = l.clone()
	s.steps = append(s.steps[:0], l.steps...)
	if l.Group.IsValid() {
		s.members = append(s.members, s.packet)
	}
}

// note adds a path, unless it is the rest of the last one.
func (s *Story) note(now time.Duration, from int, nodes []int) {
	if count := len(s.paths); count > 0 && continues(s.paths[count-1].nodes, nodes) {
		return
	}
	s.paths = append(s.paths[:min(len(s.paths), pathLimit-1)], path{time: now, from: from, nodes: nodes})
}

// continues reports whether a path is the end of an earlier one, or both are missing.
func continues(earlier, later []int) bool {
	if len(earlier) == 0 || len(later) == 0 {
		return len(earlier) == len(later)
	}
	return len(later) <= len(earlier) && slices.Equal(earlier[len(earlier)-len(later):], later)
}
