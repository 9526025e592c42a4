package molsr

import (
	"net/netip"

	"github.com/hopkit/hopkit/linkquality"
)

const mostRepeats = 2 // of a packet that has failed on a link which stays

// forgiveLossyLinks keeps a link that is known to be lossy through a few failures. Each end of a link is news that
// far nodes get only with the next patrol, and until then packets loop or find no route.
// Where signals do not fade, it is collisions that make a link look lossy, and repeats would add to them.
func (s *station) forgiveLossyLinks() {
	link := s.node.Link()
	if !link.Outcomes || !link.Signal {
		return
	}
	s.node.Persist(mostRepeats)
	if link.Overhearing {
		linkquality.OnFading(s.node, s.watchLinks) // to follow every link in every overheard frame is costly
	} else {
		s.watchLinks()
	}
}

func (s *station) watchLinks() {
	links := s.runtime.WatchLinks()
	s.core.Forgive(func(neighbor netip.Addr) bool { return links.Fading() && s.runtime.Forgives(neighbor) })
}
