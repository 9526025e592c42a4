package molsr

import (
	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/protocols/olsr"
)

// tourist is the mobile agent. Of the paper's Table I, the runtime carries IP. The tour has θ and μ in its
// survey, Y as its target, P as its visited nodes, and M as Returning. X is what Next returns.
type tourist struct{ linkstate.Tour }

func (t *tourist) Arrive(at *agent.Visit, s *station) {
	here, now := s.node.Addr(), s.node.Now()
	t.Shift(now)
	if at.Why() == agent.Failed {
		t.Broken(here, at.Unreached())
	}
	s.lookAround(&t.Survey, func(n olsr.Neighbor) bool { return t.Visited(n.Addr) })
	if !t.Returning && !at.AtHome() && s.full() {
		t.Merge(&s.survey, nil)
		t.Returning = true
		s.shortened.Add(1)
	}
	s.learn(&t.Survey)
	if next, ok := t.Next(here); ok {
		t.Shift(-now)
		at.Migrate(next)
	} else if at.AtHome() {
		s.ended(at.ID())
	}
}
