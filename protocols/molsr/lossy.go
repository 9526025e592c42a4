package molsr

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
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
		s.watchLinksOnceTheyFade()
	} else {
		s.watchLinks()
	}
}

// watchLinksOnceTheyFade spares a node with steady signals the cost of following every link in every overheard frame.
// Until then it follows one neighbour, for as long as that one keeps sending.
func (s *station) watchLinksOnceTheyFade() {
	const longestPause = 400 * time.Millisecond // frames that are further apart say nothing of fading
	var probe linkquality.Monitor
	var followed netip.Addr
	var pauseEnds time.Duration
	s.node.OnOverhear(func(p *routing.Packet, _ netip.Addr) {
		now := s.node.Now()
		if probe.Fading() || p.From() != followed && now < pauseEnds {
			return
		}
		followed = p.From()
		pauseEnds = now + longestPause
		probe.Heard(now, followed, p.Signal())
		if probe.Fading() {
			s.watchLinks()
		}
	})
}

func (s *station) watchLinks() {
	links := s.runtime.WatchLinks()
	s.core.Forgive(func(neighbor netip.Addr) bool { return links.Fading() && s.runtime.Forgives(neighbor) })
}
