package memnet_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/shortcut"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/routing"
)

type reception struct {
	Kind       routing.EventKind
	Time       time.Duration
	Node, Peer string
}

func receptions(t *testing.T, field memnet.Field, protocol routing.Protocol, drive func(*simtest.Net)) (all []reception) {
	n := simtest.New(t, memnet.Config{}, field, protocol)
	n.Observe(routing.Received|routing.Failed, func(e *routing.Event) {
		all = append(all, reception{e.Kind, e.Time, e.Node.String(), e.Peer.String()})
	})
	drive(n)
	return all
}

// Where a node overhears, every signal starts at every hearer.
func TestLoneSignalsChangeNothingAmongStillNodes(t *testing.T) {
	plain := aodv.New(aodv.Config{DeletePeriod: 20 * time.Second})
	overhearing := func(node *routing.Node) (routing.Router, error) {
		node.OnOverhear(func(*routing.Packet, netip.Addr) {})
		return plain(node)
	}
	total := 0
	rapid.Check(t, func(rt *rapid.T) {
		points := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) mobility.Point {
			return mobility.Point{X: 60 * float64(rapid.IntRange(0, 15).Draw(t, "x")), Y: 70 * float64(rapid.IntRange(0, 3).Draw(t, "y"))}
		}), 6, 14).Draw(rt, "points")
		field := memnet.Field{Radio: rapid.SampledFrom(radios[1:]).Draw(rt, "radio"), Movement: mobility.Static(points...)}
		nodes := rapid.IntRange(0, len(points)-1)
		type step struct{ Kind, From, To, Microseconds int }
		steps := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) step {
			return step{rapid.IntRange(0, 40).Draw(t, "kind"), nodes.Draw(t, "from"), nodes.Draw(t, "to"), rapid.IntRange(0, 3000).Draw(t, "wait")}
		}), 15, 15).Draw(rt, "steps")
		drive := func(n *simtest.Net) {
			for round := range 12 {
				for _, s := range steps {
					n.RunFor(time.Duration(s.Microseconds+37*round) * time.Microsecond)
					switch {
					case s.Kind == 40 && round == 8:
						n.Must(n.Crash(s.From))
					case s.Kind == 39 && round == 8:
						_, err := n.AddNode(mobility.Follow(mobility.Leg{From: points[s.From]}))
						n.Must(err)
					case s.Kind == 38 && round == 10:
						n.Must(n.Cut(s.From, s.To))
					default:
						n.Post(s.From, s.To)
					}
				}
				n.RunFor(100 * time.Millisecond)
			}
		}
		got, want := receptions(t, field, plain, drive), receptions(t, field, overhearing, drive)
		total += len(want)
		if !slices.Equal(got, want) {
			rt.Fatal(cmp.Diff(want, got))
		}
	})
	if total == 0 {
		t.Error("vacuous")
	}
}

type countingPrefetcher struct {
	routing.Router
	calls *int
}

func (c countingPrefetcher) Prefetch(*routing.Prefetch, netip.Addr, []byte) { *c.calls++ }

// countingTable is found among a router's fields, as that of a protocol is.
type countingTable struct{ calls *int }

func (c *countingTable) Prefetch(*routing.Prefetch, netip.Addr) { *c.calls++ }

type withTable struct {
	table countingTable
	routing.Router
}

func TestPrefetchingChangesNothing(t *testing.T) {
	var calls, lookups int
	wrapped := func(wrap func(routing.Router) routing.Router) routing.Protocol {
		return func(node *routing.Node) (routing.Router, error) {
			router, err := aodv.New(aodv.Config{Hellos: true})(node)
			return wrap(router), err
		}
	}
	with := wrapped(func(r routing.Router) routing.Router { return &withTable{countingTable{&lookups}, r} })
	without := wrapped(func(r routing.Router) routing.Router { return countingPrefetcher{r, &calls} }) // which fetches no table
	drive := func(n *simtest.Net) {
		for i := range 6 {
			n.Post(50*i, 50*i+20)
			n.RunFor(500 * time.Millisecond)
			n.Must(n.Restart(50*i + 40))
		}
	}
	for _, radio := range radios[:2] {
		field := memnet.Field{Radio: radio, Movement: simtest.Row(320, 100)}
		calls, lookups = 0, 0
		if got, want := receptions(t, field, with, drive), receptions(t, field, without, drive); calls == 0 || lookups == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %d calls and %d lookups: %s", radio, calls, lookups, cmp.Diff(want, got))
		}
	}
}

func TestPrefetchingForAgentsChangesNothing(t *testing.T) {
	field := memnet.Field{Radio: memnet.WifiDisk, Movement: simtest.Row(320, 100)}
	drive := func(n *simtest.Net) {
		n.Post(0, 20)
		n.RunFor(5 * time.Second)
	}
	got := receptions(t, field, braid.New(braid.Config{}), drive)
	shortcut.PrefetchAgents.Set(false)
	defer shortcut.PrefetchAgents.Set(true)
	want := receptions(t, field, braid.New(braid.Config{}), drive)
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%d receptions: %s", len(want), cmp.Diff(want, got))
	}
}
