package agent_test

import (
	"testing"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/routing"
)

// makeLossy tells a node's monitor that unicasts to a neighbour have each taken five attempts.
func (s *stage) makeLossy(node, neighbor int) {
	s.Must(s.Do(node, func() {
		for range 20 {
			s.runtimes[node].WatchLinks().Conclude(s.Now(), routing.Outcome{To: s.Addr(neighbor), Acked: true, Attempts: 5})
		}
	}))
}

func TestAMeteredAgentAddsUpWhatItsLinksCost(t *testing.T) {
	for _, options := range []agent.Options{{Metered: true}, {Metered: true, NoTrail: true, Brisk: true}, {}} {
		s := newStage(t, memnet.Config{}, memnet.Line(4), agent.Config{})
		s.makeLossy(1, 0)
		s.makeLossy(3, 2) // node 2 does not watch its links
		want := 0.0
		got := -1.0
		s.act = func(p *puppet, at *agent.Visit, node int) {
			if options.Metered && node > 0 {
				want += s.runtimes[node].LinkCost(at.From()) - 1
			}
			if node < 3 {
				at.Migrate(s.Addr(node + 1))
			} else if p.Step == 7 {
				got = at.Excess()
			}
		}
		s.launch(0, puppet{Step: 7}, options)
		s.want("launched 0, arrived 1, arrived 2, arrived 3")
		const rounding = 1.0 / 16
		if got < want-rounding || got > want+rounding || options.Metered && got < 3 {
			t.Errorf("%+v: the excess is %v, want %v", options, got, want)
		}
	}
}

func TestALossyLinkOutlivesSomeFailuresButNotAll(t *testing.T) {
	for _, lossy := range []bool{false, true} {
		s := newStage(t, memnet.Config{}, memnet.Graph{Nodes: 2}, agent.Config{})
		rt := s.runtimes[0]
		s.Must(s.Do(0, func() { rt.WatchLinks() }))
		if lossy {
			s.makeLossy(0, 1)
		}
		s.Must(s.Do(0, func() { rt.Heard(s.Addr(1), 0) }))
		forgiven := 0
		s.act = func(_ *puppet, at *agent.Visit, _ int) {
			_, live := rt.Neighbor(s.Addr(1))
			if live != rt.Forgives(s.Addr(1)) {
				t.Errorf("after %d failures the neighbour is live: %v, and Forgives disagrees", forgiven, live)
			}
			if live && at.Why() == agent.Failed {
				forgiven++
			}
			if live {
				at.Migrate(s.Addr(1))
			}
		}
		s.launch(0, puppet{}, agent.Options{Brisk: true})
		s.RunFor(second)
		if lossy != (forgiven > 0) || forgiven > 10 {
			t.Errorf("lossy %v: %d failures were forgiven", lossy, forgiven)
		}
	}
}

func TestLinksAreWatchedAlsoWhereNeighboursAreIgnored(t *testing.T) {
	s := newStage(t, memnet.Config{}, memnet.Line(2), agent.Config{})
	rt := s.runtimes[0]
	s.Must(s.Do(0, func() {
		rt.IgnoreNeighbors()
		links := rt.WatchLinks()
		rt.Heard(s.Addr(1), 0)
		if _, live := rt.Neighbor(s.Addr(1)); live || links.Len(s.Now()) != 1 {
			t.Errorf("the neighbour is listed: %v, and the monitor knows %d links", live, links.Len(s.Now()))
		}
	}))
}
