package smf_test

import (
	"testing"
	"time"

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
