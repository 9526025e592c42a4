package explain

import (
	"slices"
	"time"
)

// pathLimit bounds the paths of a story. At the bound each new one takes the place of the last.
const pathLimit = 256

// Story is a packet's life beside the truth.
type Story struct {
	Packet
	// Paths has the best path to the packet's destination when it was sent, and again whenever that changed or the
	// packet left it.
	Paths []Path
	// Members has the fate of a group's packet at each member, without Steps, in the order in which they became known.
	// The story's own Packet is then that of the last, and it has no Paths.
	Members []Packet
}

// Path is the best way to a packet's destination, at a time.
type Path struct {
	Time time.Duration
	// From is the node that held the packet, and Nodes the path from there. It is nil if there was none.
	From  int
	Nodes []int
}

// end notes the fate of the packet, or its fate at one member.
func (s *Story) end(p *Packet) {
	s.Packet = p.clone()
	if p.Group.IsValid() {
		member := s.Packet
		member.Steps = nil
		s.Members = append(s.Members, member)
	}
}

// note adds a path, unless it is the rest of the last one.
func (s *Story) note(now time.Duration, from int, nodes []int) {
	if count := len(s.Paths); count > 0 && continues(s.Paths[count-1].Nodes, nodes) {
		return
	}
	s.Paths = append(s.Paths[:min(len(s.Paths), pathLimit-1)], Path{Time: now, From: from, Nodes: nodes})
}

// continues reports whether a path is the end of an earlier one, or both are missing.
func continues(earlier, path []int) bool {
	if len(earlier) == 0 || len(path) == 0 {
		return len(earlier) == len(path)
	}
	return len(path) <= len(earlier) && slices.Equal(earlier[len(earlier)-len(path):], path)
}
