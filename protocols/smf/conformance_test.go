package smf_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routingtest"
)

// kitBudget keeps three runs of the kit within seconds. HOPKIT_CASES overrides it.
func kitBudget() routingtest.Config {
	if testing.Short() {
		return routingtest.Config{Cases: 8}
	}
	return routingtest.Config{Cases: 80}
}

func TestConformance(t *testing.T) {
	// A flood needs no knowledge of the network, so no change can mislead it.
	atOnce := routingtest.Bounds{Members: time.Millisecond, MTU: 256}
	t.Run("flood", func(t *testing.T) {
		routingtest.Run(t, smf.New(smf.Config{Classic: true}), kitBudget(), atOnce, routingtest.SilentWhenIdle)
	})
	t.Run("smf", func(t *testing.T) {
		routingtest.Run(t, smf.New(smf.Config{}), kitBudget(), routingtest.Bounds{MTU: 256}, routingtest.SilentWhenIdle)
	})
	t.Run("braid+smf", func(t *testing.T) {
		routingtest.Run(t, routing.Chain(braid.New(braid.Config{}), smf.New(smf.Config{})), kitBudget(), routingtest.AtMostOnce, routingtest.SilentWhenIdle)
	})
}

// Rare packets keep the nodes from falling idle, and pay for no HELLO that would show the cut.
func TestRarePacketsGetRoundALinkThatWasLostLongAgo(t *testing.T) {
	steps := []routingtest.Step{{Op: routingtest.Multicast, A: 5, N: 75}, {After: 75 * time.Second, Op: routingtest.Cut, A: 1, B: 3}, {Op: routingtest.Crash, A: 5}}
	for range 8 {
		steps = append(steps, routingtest.Step{After: 24 * time.Second, Op: routingtest.Multicast, A: 1, N: 1})
	}
	network := memnet.Edges([2]int{1, 2}, [2]int{1, 3}, [2]int{2, 3}, [2]int{1, 0}, [2]int{1, 4}, [2]int{2, 4}, [2]int{2, 5}, [2]int{3, 5}, [2]int{4, 5})
	for seed := range uint64(10) {
		routingtest.Replay(t, smf.New(smf.Config{}), routingtest.Case{Seed: seed, Network: network, Steps: steps})
	}
}
