package braid_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/routing"
)

// broadcasts counts a node's since the frames were last cleared. A search makes one for the neighbours, and one for each flood.
func broadcasts(n *simtest.Net, node int) (count int) {
	for _, f := range n.Frames {
		if f.From == node && f.To < 0 {
			count++
		}
	}
	return count
}

func TestAFloodWaitsAsLongAsTheNetworkIsDeep(t *testing.T) {
	for seed := range uint64(5) {
		n := simtest.New(t, memnet.Config{Seed: seed}, memnet.Line(60), braid.New(braid.Config{}))
		n.MustReach(59, 0, 10*time.Second)
		n.Frames = nil
		n.MustReach(0, 45, 10*time.Second)
		if got := broadcasts(n, 0); got != 2 {
			t.Errorf("seed %d: the source broadcast %d times, want 2", seed, got)
		}
	}
}

// The way round the link from 40 to 41 has five hops.
func TestAWideBreakInADeepNetworkIsMendedWithoutAFlood(t *testing.T) {
	for seed := range uint64(5) {
		g := memnet.Line(50)
		g.Nodes += 4
		for _, pair := range [][2]int{{40, 50}, {50, 51}, {51, 52}, {52, 53}, {53, 41}} {
			g.Edges = append(g.Edges, memnet.Edge{From: pair[0], To: pair[1]})
		}
		n := simtest.New(t, memnet.Config{Seed: seed}, g, braid.New(braid.Config{}))
		flow(n, 49, 40)
		n.Must(n.Cut(40, 41))
		n.Frames = nil
		flow(n, 49, 20)
		n.RunFor(5 * time.Second)
		if len(n.Delivered) != 60 || broadcasts(n, 20) != 0 {
			t.Errorf("seed %d: %d of 60 packets arrived, and a distant node broadcast %d times", seed, len(n.Delivered), broadcasts(n, 20))
		}
	}
}

// Node 15 moves from 14 to 13 just as the target answers.
func TestAnAnswerFromAfarOutlivesItsWayHome(t *testing.T) {
	for seed := range uint64(5) {
		n := simtest.New(t, memnet.Config{Seed: seed}, memnet.Line(17), braid.New(braid.Config{}))
		moved := false
		n.Observe(routing.Transmitted, func(e *routing.Event) {
			if e.Node == n.Addr(16) && !moved {
				moved = true
				n.At(n.Now(), func() {
					n.Must(n.Cut(14, 15))
					n.Must(n.Connect(memnet.Edge{From: 13, To: 15}))
				})
			}
		})
		n.MustReach(0, 16, 5*time.Second)
		if got := broadcasts(n, 0); got != 2 {
			t.Errorf("seed %d: the source broadcast %d times, want 2", seed, got)
		}
	}
}

// Node 0 knows nothing of the network when it floods. The flood from the far end then shows it the depth.
func TestAFloodsWaitGrowsWhenTheNetworkProvesDeep(t *testing.T) {
	for seed := range uint64(5) {
		n := simtest.New(t, memnet.Config{Seed: seed}, memnet.Line(60), braid.New(braid.Config{}))
		n.Post(59, 0)
		n.RunFor(1700 * time.Millisecond)
		n.MustReach(0, 45, 10*time.Second)
		if got := broadcasts(n, 0); got != 2 {
			t.Errorf("seed %d: the source broadcast %d times, want 2", seed, got)
		}
	}
}

// The request takes over four seconds on its way out.
func TestAnAnswerComesHomeWhileItsAntLives(t *testing.T) {
	for seed := range uint64(3) {
		n := simtest.New(t, memnet.Config{Seed: seed}, memnet.Line(150), braid.New(braid.Config{}))
		n.Post(0, 149)
		n.RunFor(8 * time.Second)
		n.WantNext(0, 149, 1)
	}
}

// The way round the link from 48 to 49 has 11 hops, which is more than a wide repair searches.
func TestARepairsFloodInAVastNetworkEndsSoonBeyondItsTarget(t *testing.T) {
	for seed := range uint64(3) {
		g := memnet.Line(51)
		last := 48
		for range 10 {
			g.Edges = append(g.Edges, memnet.Edge{From: last, To: g.Nodes})
			last = g.Nodes
			g.Nodes++
		}
		g.Edges = append(g.Edges, memnet.Edge{From: last, To: 49})
		n := simtest.New(t, memnet.Config{Seed: seed}, g, braid.New(braid.Config{}))
		flow(n, 50, 40)
		n.Must(n.Cut(48, 49))
		n.Frames = nil
		flow(n, 50, 20)
		n.RunFor(5 * time.Second)
		if len(n.Delivered) != 60 || broadcasts(n, 20) != 0 {
			t.Errorf("seed %d: %d of 60 packets arrived, and a distant node broadcast %d times", seed, len(n.Delivered), broadcasts(n, 20))
		}
	}
}
