package gossip

import (
	"net/netip"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/roster"
)

const members = 6

// overlay is a simulated one, in which any two members may be linked. Nobody is told when a link breaks.
type overlay struct {
	*memnet.Network
	rosters []*roster.Roster
	isCut   map[[2]int]bool
}

func startOverlay(t *rapid.T, passes []identity.Pass) *overlay {
	o := &overlay{isCut: map[[2]int]bool{}}
	cfg := memnet.Config{IPv6: true, Seed: rapid.Uint64().Draw(t, "seed")}
	for i, pass := range passes {
		o.rosters = append(o.rosters, nil)
		start := func(node *routing.Node) (routing.Router, error) {
			o.rosters[i] = roster.New(pass, zap.NewNop())
			for _, other := range passes {
				_ = o.rosters[i].Add(other)
			}
			g, err := Start(node, o.rosters[i], func(netip.Addr) bool { return true })
			return g, err
		}
		cfg.Nodes = append(cfg.Nodes, memnet.NodeConfig{Addr: pass.Member().Addr(), Protocol: start})
	}
	var pairs [][2]int
	for a := range members {
		for b := range a {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	var err error
	o.Network, err = cfg.New(memnet.Edges(pairs...), nil)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func (o *overlay) toggle(a, b int) {
	pair := [2]int{min(a, b), max(a, b)}
	o.isCut[pair] = !o.isCut[pair]
	if o.isCut[pair] {
		_ = o.Cut(a, b)
	} else {
		_ = o.Heal(a, b)
	}
}

func (o *overlay) isLinked(a, b int) bool { return a != b && !o.isCut[[2]int{min(a, b), max(a, b)}] }

func (o *overlay) distances(from int) map[int]int {
	hops := map[int]int{from: 0}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for next := range members {
			if _, seen := hops[next]; !seen && o.isLinked(queue[0], next) {
				hops[next] = hops[queue[0]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}

// follow returns the hops to a member along its heartbeats, or -1 if they break off, or more than there are members.
func (o *overlay) follow(from, to int) (hops int) {
	for at := from; at != to && hops <= members; hops++ {
		g := o.Router(at).(*Gossip)
		p := g.members[idOf(o.Addr(to))]
		next, _ := o.NodeOf(p.via)
		if !g.hasRoute(p) || !o.isLinked(at, next) {
			return -1
		}
		at = next
	}
	return hops
}

func TestHeartbeatsNeverLoopAndSettleOnWhatIsTrue(t *testing.T) {
	founder := identity.New()
	var passes []identity.Pass
	for range members {
		passes = append(passes, founder.Admit(identity.New().Public(), "m"))
	}
	routes, detours, unreached := 0, 0, 0
	rapid.Check(t, func(t *rapid.T) {
		o := startOverlay(t, passes)
		for range rapid.IntRange(5, 30).Draw(t, "changes") {
			a := rapid.IntRange(0, members-1).Draw(t, "a")
			o.toggle(a, (a+rapid.IntRange(1, members-1).Draw(t, "b"))%members)
			o.RunFor(time.Duration(rapid.IntRange(0, 3000).Draw(t, "ms")) * time.Millisecond)
			for pair := range members * members {
				if o.follow(pair/members, pair%members) > members {
					t.Fatalf("there is a loop from %d to %d", pair/members, pair%members)
				}
			}
		}
		_ = o.Restart(rapid.IntRange(0, members-1).Draw(t, "restarts"))
		o.RunFor(30 * time.Second)
		for from := range members {
			shortest := o.distances(from)
			for _, e := range o.rosters[from].Members() {
				to, _ := o.NodeOf(e.Addr)
				least, isConnected := shortest[to]
				hops := o.follow(from, to)
				if e.InReach != isConnected || isConnected && hops < least {
					t.Fatalf("%d takes %d to be in reach: %v, and has a route of %d hops", from, to, e.InReach, hops)
				}
				routes++
				if !isConnected {
					unreached++
				} else if hops > least {
					detours++
				}
			}
		}
	})
	t.Logf("of %d pairs, %d are apart and %d take a detour", routes, unreached, detours)
	if !testing.Short() && (unreached == 0 || detours*20 > routes) {
		t.Error("no network was split, or over 5% of routes are too long")
	}
}
