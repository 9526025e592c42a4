package explain_test

import (
	"iter"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

var group = netip.MustParseAddr("239.192.0.1")

// flooder delivers the first copy of a group's packet, and gives a stored one the verdict of its node.
type flooder struct {
	node  *routing.Node
	seen  map[uint64]bool
	relay routing.Verdict
}

// flooding has every node broadcast, except for those that have another verdict. Unicasts go along the line.
func flooding(verdicts map[int]routing.Verdict) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		relay, isOwn := verdicts[int(node.Addr().As4()[3])-1]
		if !isOwn {
			relay = routing.Broadcast()
		}
		return &flooder{node, map[uint64]bool{}, relay}, nil
	}
}

func (f *flooder) Route(p *routing.Packet) routing.Verdict { return alongTheLine(f.node, p) }
func (*flooder) Routes() iter.Seq[routing.Route]           { return func(func(routing.Route) bool) {} }

func (f *flooder) RouteGroup(p *routing.Packet) routing.Verdict {
	if f.seen[p.Tag()] {
		return routing.Absorb()
	}
	f.seen[p.Tag()] = true
	f.node.Dispatch(f.node.Store(p), f.relay)
	return routing.Deliver()
}

// watched is a report, and each packet that it counts.
type watched struct {
	explain.Report
	packets []explain.Packet
}

// multicast sends one packet from each source at once, and checks that the causes add up.
func multicast(t *testing.T, n *simtest.Net, sources []int, members ...int) (r watched) {
	t.Helper()
	w := explain.Watch(n.Network, explain.Config{Story: 1, OnPacket: func(p *explain.Packet) {
		kept := *p
		kept.Route = slices.Clone(p.Route)
		r.packets = append(r.packets, kept)
	}})
	for _, member := range members {
		n.Must(n.SetGroups(member, group))
	}
	for _, source := range sources {
		_, err := n.SendTo(source, group, make([]byte, 1000))
		n.Must(err)
	}
	n.RunFor(time.Minute)
	r.Report = w.Finish()
	stats := n.Stats()
	lost := 0
	for _, count := range r.Causes {
		lost += count
	}
	if r.Sent != stats.Sent || lost != stats.Sent-stats.Delivered {
		t.Errorf("%d sent and %d lost, and the network has %+v", r.Sent, lost, stats)
	}
	return r
}

func TestEachMemberThatMissesAPacketHasItsOwnCause(t *testing.T) {
	// Four branches leave node 0. Node 9 is alone.
	g := memnet.Edges([2]int{0, 1}, [2]int{1, 2}, [2]int{0, 3}, [2]int{3, 4}, [2]int{0, 5}, [2]int{6, 7}, [2]int{0, 8})
	g.Nodes = 10
	g.Edges = append(g.Edges, memnet.Edge{From: 5, To: 6, Quality: memnet.Quality{Loss: 0.9999}})
	n := simtest.New(t, memnet.Config{}, g, flooding(map[int]routing.Verdict{1: routing.Absorb(), 3: routing.Drop(routing.QueueFull)}))
	r := multicast(t, n, []int{0}, 0, 2, 4, 7, 8, 9)

	type end struct {
		Cause explain.Cause
		Route []int
	}
	got := map[int]end{}
	for _, m := range r.packets {
		got[m.To] = end{m.Cause, m.Route}
	}
	want := map[int]end{
		2: {explain.Protocol, []int{0, 1}}, 4: {explain.Congestion, []int{0, 3}}, 7: {explain.Noise, []int{0, 5}},
		8: {"", []int{0, 8}}, 9: {explain.NoPath, []int{0}},
	}
	if diff := cmp.Diff(want, got); diff != "" || r.Possible != 4 {
		t.Error(r.Possible, diff)
	}
	story := r.Story.Describe(nil)
	for _, want := range []string{"to the group 239.192.0.1, sent at 0.000 s, reached 1 of 5 members.", "It missed 9. The cause is no-path", "1 lets it go", "8 delivers it"} {
		if !strings.Contains(story, want) {
			t.Errorf("the story lacks %q:\n%s", want, story)
		}
	}
}

func TestBroadcastsOfHiddenNodesCollide(t *testing.T) {
	field := memnet.Field{Movement: simtest.Row(3, 200), Radio: memnet.WifiDisk}
	r := multicast(t, simtest.New(t, memnet.Config{}, field, flooding(nil)), []int{0, 2}, 1)
	if diff := cmp.Diff(map[explain.Cause]int{explain.Collision: 2}, r.Causes); diff != "" {
		t.Error(diff)
	}
}

func TestAMemberHasTheCauseOfItsTunnelOrWasNotFound(t *testing.T) {
	g := memnet.Edges([2]int{0, 1}, [2]int{1, 3}, [2]int{3, 2}, [2]int{0, 4})
	n := simtest.New(t, memnet.Config{}, g, flooding(map[int]routing.Verdict{0: routing.Tunnel(netip.MustParseAddr("10.0.0.3"))}))
	r := multicast(t, n, []int{0}, 2, 4)
	if diff := cmp.Diff(map[explain.Cause]int{explain.StaleRoute: 1, explain.NotFound: 1}, r.Causes); diff != "" {
		t.Error(diff)
	}
	if story := r.Story.Describe(nil); !strings.Contains(story, "0 tunnels it to 2") {
		t.Error(story)
	}
}

func TestAFloodsDuplicatesTakeNoSteps(t *testing.T) {
	const nodes = 40
	crowd := memnet.Field{Movement: simtest.Row(nodes, 1), Range: 250}
	n := simtest.New(t, memnet.Config{}, crowd, flooding(nil))
	n.Must(n.Crash(1)) // so that the story goes on to the flood's end
	r := multicast(t, n, []int{0}, 1)
	if steps := len(stepsOf(r.Story)); steps < nodes || steps > 3*nodes {
		t.Errorf("%d steps", steps)
	}
}

func TestAGroupWithoutMembersHasAStory(t *testing.T) {
	r := multicast(t, simtest.New(t, memnet.Config{}, memnet.Line(2), flooding(nil)), []int{0})
	if story := r.Story.Describe(nil); !strings.Contains(story, "reached 0 of 0 members") {
		t.Error(story)
	}
}
