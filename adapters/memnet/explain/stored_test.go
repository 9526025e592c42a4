package explain_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

// storing has each node store a packet, and give it a verdict after some time.
func storing(wait time.Duration, decide func(*routing.Node, *routing.Packet) routing.Verdict) routing.Protocol {
	return deciding(func(node *routing.Node, p *routing.Packet) routing.Verdict {
		stored := node.Store(p)
		node.NewTimer(func() { node.Dispatch(stored, decide(node, stored)) }).Reset(wait)
		return routing.Absorb()
	})
}

func meetings(nodes int, pairs ...[2]int) memnet.Graph {
	g := memnet.Graph{Nodes: nodes}
	for i, pair := range pairs {
		start := time.Duration(10*i+5) * time.Second
		g.Contacts = append(g.Contacts, memnet.Contact{Edge: memnet.Edge{From: pair[0], To: pair[1]}, Start: start, End: start + 8*time.Second})
	}
	return g
}

func TestAStoredPacketIsJudgedByTheJourneysOfItsLife(t *testing.T) {
	inOrder, backwards := meetings(3, [2]int{0, 1}, [2]int{1, 2}), meetings(3, [2]int{1, 2}, [2]int{0, 1})
	for name, c := range map[string]struct {
		graph    memnet.Graph
		life     time.Duration
		why      routing.Reason
		want     explain.Cause
		possible int
	}{
		"a journey":          {inOrder, time.Minute, routing.Expired, explain.NotFound, 1},
		"a journey too late": {inOrder, 10 * time.Second, routing.Expired, explain.NoPath, 1},
		"the wrong order":    {backwards, time.Minute, routing.Expired, explain.NoPath, 0},
		"no room":            {backwards, time.Second, routing.StoreFull, explain.Congestion, 0},
	} {
		drop := func(*routing.Node, *routing.Packet) routing.Verdict { return routing.Drop(c.why) }
		n := simtest.New(t, memnet.Config{}, c.graph, storing(c.life, drop))
		w := explain.Watch(n.Network, explain.Config{})
		n.Post(0, 2)
		n.RunFor(2 * time.Minute)
		r := w.Finish()
		if diff := cmp.Diff(map[explain.Cause]int{c.want: 1}, r.Causes); diff != "" || r.Possible != c.possible {
			t.Error(name, r.Possible, diff)
		}
	}
}

func TestAFullStoreSaysMoreThanATunnelThatFailsLater(t *testing.T) {
	protocol := deciding(func(node *routing.Node, p *routing.Packet) routing.Verdict {
		if _, _, isInner := p.UDP(); !isInner {
			return routing.Hold()
		}
		stored := node.Store(p)
		node.Dispatch(node.Store(stored), routing.Tunnel(p.Dst()))
		node.NewTimer(func() { node.Dispatch(stored, routing.Drop(routing.StoreFull)) }).Reset(time.Second)
		return routing.Absorb()
	})
	n := simtest.New(t, memnet.Config{}, memnet.Line(3), protocol)
	w := explain.Watch(n.Network, explain.Config{})
	n.Post(0, 2)
	n.RunFor(time.Minute)
	if lost := w.Finish().Examples[0]; lost.Cause != explain.Congestion || lost.Reason != routing.HoldTimeout {
		t.Errorf("%s, as %s", lost.Cause, lost.Reason)
	}
}

func TestAPacketThatIsCarriedToAndFroHasNotLooped(t *testing.T) {
	toAndFro := func(node *routing.Node, p *routing.Packet) routing.Verdict {
		if node.Now() > time.Minute {
			return routing.Drop(routing.Expired)
		}
		return backAndForth(node, p)
	}
	n := simtest.New(t, memnet.Config{}, memnet.Line(3), storing(10*time.Second, toAndFro))
	w := explain.Watch(n.Network, explain.Config{})
	n.Post(0, 2)
	n.RunFor(2 * time.Minute)
	if lost := w.Finish().Examples[0]; lost.Cause != explain.NotFound || lost.Hops() != 5 {
		t.Errorf("%s, by %v", lost.Cause, lost.Route)
	}
}

func TestAStoryTellsOfStoresAndHandOvers(t *testing.T) {
	handOnACopy := func(node *routing.Node, p *routing.Packet) routing.Verdict {
		node.Dispatch(node.Store(p), alongTheLine(node, p))
		return routing.Absorb()
	}
	n := simtest.New(t, memnet.Config{}, meetings(3, [2]int{0, 1}, [2]int{1, 2}), storing(10*time.Second, handOnACopy))
	w := explain.Watch(n.Network, explain.Config{Story: 1})
	n.Post(0, 2)
	n.RunFor(time.Minute)
	var got []string
	for line := range strings.Lines(w.Finish().Story.Describe(nil)) {
		if _, deed, isStep := strings.Cut(strings.TrimSpace(line), " s  "); isStep && !strings.Contains(deed, "(") {
			got = append(got, deed)
		}
	}
	want := []string{
		"0 takes it from the application", "0 stores it", "0 hands it over to 1", "0 lets it go",
		"1 receives it from 0", "1 stores it", "1 hands it over to 2", "1 lets it go", "2 receives it from 1", "2 delivers it",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
