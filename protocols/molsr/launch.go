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

const (
	launchJitter     = 50 * time.Millisecond
	checksPerRefresh = 10
	maxHops          = 4 * linkstate.MaxSurveyNodes
)

// station is what MOLSR adds to one node's OLSR.
type station struct {
	core   olsr.Core
	node   *routing.Node
	cfg    *Config
	agents *agent.Kind[tourist]

	survey          linkstate.Survey
	looked          time.Duration // when HELLOs were last written into it
	scratch, theirs []netip.Addr
	touring         agent.ID      // zero unless an agent is out
	due             time.Duration // of the next launch, or zero
	earliest        time.Duration // for a node that has just toured
	launch          *routing.Timer

	tours, shortened *routing.Counter
}

func start(core olsr.Core, cfg *Config) error {
	node := core.Node()
	s := &station{core: core, node: node, cfg: cfg, tours: node.Counter("tours"), shortened: node.Counter("tours_cut_short")}
	rt, err := agent.Start(node, cfg.Agents)
	if err != nil {
		return err
	}
	if s.agents, err = agent.Register[tourist](rt, "molsr", s); err != nil {
		return err
	}
	s.agents.OnLost = s.ended
	s.launch = node.NewTimer(s.launchAgent)
	node.Every(cfg.Refresh/checksPerRefresh, cfg.Refresh/checksPerRefresh/2, s.check)
	node.Every(s.validity(), 0, func() { s.survey.Forget(node.Now() - s.validity()) })
	return nil
}

func (s *station) validity() time.Duration { return 4 * s.cfg.Refresh }

// lookAround writes the two hops that HELLOs show into a survey. It passes over the neighbours
// of whom current says that the survey needs nothing.
func (s *station) lookAround(survey *linkstate.Survey, current func(olsr.Neighbor) bool) {
	now, self := s.node.Now(), s.node.Addr()
	s.scratch = s.scratch[:0]
	for n := range s.core.Neighbors() {
		s.scratch = append(s.scratch, n.Addr)
	}
	survey.Observe(now, self, s.scratch)
	for n := range s.core.Neighbors() {
		if !current(n) {
			s.theirs = append(s.core.AppendNeighbors(s.theirs[:0], n), self)
			survey.Observe(now, n.Addr, s.theirs)
		}
	}
}

// needsTour brings the node's own survey up to date, and reports whether that leaves anything to find out.
func (s *station) needsTour() bool {
	now, last := s.node.Now(), s.looked
	s.lookAround(&s.survey, func(n olsr.Neighbor) bool { return n.Changed < last && s.survey.Renew(now, n.Addr, last) })
	s.looked = now
	for n := range s.core.Neighbors() {
		s.theirs = s.core.AppendNeighbors(s.theirs[:0], n)
		if slices.ContainsFunc(s.theirs, func(a netip.Addr) bool { return !slices.Contains(s.scratch, a) }) { // strictly two hops away
			return !s.full()
		}
	}
	return false
}

func (s *station) full() bool {
	return s.survey.Complete(s.node.Addr(), s.node.Now()-s.cfg.Refresh)
}

// check is the paper's preprocessing, done again and again.
func (s *station) check() {
	now := s.node.Now()
	switch {
	case s.touring != agent.ID{} || s.launch.Active() || now < s.earliest || now < s.due:
	case !s.needsTour():
		s.due = 0
	case s.due == 0 && s.earliest > 0:
		s.due = now + s.node.Jitter(s.cfg.Refresh)
	default:
		s.launch.Reset(s.node.Jitter(launchJitter))
	}
}

func (s *station) launchAgent() {
	id, err := s.agents.Launch(tourist{linkstate.Tour{Thrifty: s.cfg.Thrifty}}, agent.Options{Lifetime: s.cfg.Refresh, Hops: maxHops, NoTrail: true})
	if err == nil {
		s.touring, s.due = id, 0
		s.tours.Add(1)
	}
}

// ended notes that an agent is back or lost. If the topology is still not full, check sends another.
func (s *station) ended(id agent.ID) {
	if id == s.touring {
		s.touring, s.earliest = agent.ID{}, s.node.Now()+s.cfg.Refresh/checksPerRefresh
	}
}

// learn takes what an agent brings into this node's survey and routes.
func (s *station) learn(from *linkstate.Survey) {
	s.survey.Merge(from, func(seen time.Duration, origin netip.Addr, neighbors []netip.Addr) {
		s.core.Replace(origin, neighbors, seen+s.validity())
	})
}
