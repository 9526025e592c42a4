package linkstate

import (
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/intern"
)

// A roster is the numbering of a survey as it was decoded. It never changes.
//
// Most sightings that a node overhears are replaced before it has a use for them. So [Survey.Merge] does not translate
// decoded links into its own numbers, but shares them, together with their roster. It does so only if it has a number
// for every node that they list.
type roster struct{ addrs []netip.Addr }

// mostLenders bounds the decoded surveys whose storage one survey keeps alive.
const mostLenders = 64

func (s *Survey) countLenders(more int) {
	s.lenders += more
	if s.lenders > mostLenders {
		s.settle()
	}
}

// settle translates shared links, so that all go by the survey's own numbers.
func (s *Survey) settle() {
	count := 0
	for i := range s.sites {
		if s.isForeign(&s.sites[i]) {
			count += len(s.sites[i].links)
		}
	}
	links := make([]uint16, 0, count)
	for i := range s.sites {
		at := &s.sites[i]
		if !s.isForeign(at) {
			continue
		}
		start := len(links)
		for _, theirs := range at.links {
			ours, _ := intern.FindAddr(&s.index, at.roster.addrs[theirs])
			links = append(links, uint16(ours))
		}
		at.links = slices.Clip(links[start:])
		at.roster = nil
	}
	s.lenders = 1 // for its own roster
}

func (s *Survey) isForeign(at *site) bool { return at.roster != nil && at.roster != s.read }
