package molsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/routing"
)

const maxHops = 4 * linkstate.MaxSurveyNodes

// station is what MOLSR adds to one node's OLSR.
type station struct {
	core    olsr.Core
	node    *routing.Node
	cfg     *Config
	runtime *agent.Runtime
	desks   *deskPool

	survey          linkstate.Survey
	advertised      linkstate.Survey // as much of it as OLSR has been given
	hasNews         bool             // for OLSR
	validity        time.Duration    // of a sighting
	ours, theirs    []netip.Addr     // scratch
	tours, cutShort *routing.Counter
}

func start(core olsr.Core, cfg *Config, desks *deskPool) (err error) {
	node := core.Node()
	s := &station{core: core, node: node, cfg: cfg, desks: desks, validity: 4 * cfg.Refresh, tours: node.Counter("tours"), cutShort: node.Counter("tours_cut_short")}
	s.runtime, err = agent.Start(node, cfg.Agents)
	if err != nil {
		return err
	}
	s.runtime.IgnoreNeighbors()
	core.OnDemand(s.advertise)
	if cfg.AsPublished {
		return startCollecting(s)
	}
	node.Every(cfg.Refresh, 0, s.forget)
	s.forgiveLossyLinks()
	return startPatrols(s)
}

// neighbors returns the symmetric neighbours, on loan.
func (s *station) neighbors() []netip.Addr {
	s.ours = s.ours[:0]
	for n := range s.core.Neighbors() {
		s.ours = append(s.ours, n.Addr)
	}
	return s.ours
}

// lookAround writes the two hops that HELLOs show into a tour, but for the neighbours that it has seen for itself.
func (s *station) lookAround(t *linkstate.Tour) {
	now := s.node.Now()
	self := s.node.Addr()
	t.Observe(now, self, s.neighbors())
	for n := range s.core.Neighbors() {
		if !t.Visited(n.Addr) {
			s.theirs = append(s.core.AppendNeighbors(s.theirs[:0], n), self)
			t.Observe(now, n.Addr, s.theirs)
		}
	}
}

// hasFarNeighbors reports whether any node is strictly two hops away. If none is, HELLOs tell all (§III.A).
func (s *station) hasFarNeighbors() bool {
	near := s.neighbors()
	for n := range s.core.Neighbors() {
		s.theirs = s.core.AppendNeighbors(s.theirs[:0], n)
		if slices.ContainsFunc(s.theirs, func(a netip.Addr) bool { return !slices.Contains(near, a) }) {
			return true
		}
	}
	return false
}

// learn takes what an agent brings into this node's survey. OLSR gets it only when a route needs it.
func (s *station) learn(from *linkstate.Survey) {
	s.survey.Merge(from, nil)
	s.hasNews = true
}

// advertise gives OLSR the sightings that it lacks.
func (s *station) advertise() {
	if !s.hasNews {
		return
	}
	s.hasNews = false
	s.advertised.Merge(&s.survey, func(seen time.Duration, origin netip.Addr, neighbors []netip.Addr) {
		if origin != s.node.Addr() { // its own links are for HELLOs to tell
			s.core.Replace(origin, neighbors, seen+s.validity)
		}
	})
}

// forget drops the sightings that have ended.
func (s *station) forget() {
	before := s.node.Now() - s.validity
	s.survey.Forget(before)
	s.advertised.Forget(before)
}
