package dtn_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routingtest"
)

func TestConformance(t *testing.T) {
	// Every case runs until its packets have expired, so they live only long enough for a few meetings.
	cfg := dtn.Config{Life: 5 * time.Minute}
	budget := routingtest.Config{Life: cfg.Life, Cases: 20, MaxNodes: 6} // HOPKIT_CASES overrides it
	if testing.Short() {
		budget.Cases = 2
	}
	anyJourney := routingtest.Bounds{Meetings: 255}
	// A source keeps a copy until it learns that the packet has arrived.
	direct := routingtest.Bounds{Meetings: 1}
	noPaths := routingtest.Config{NeighborsOnly: true}
	for name, c := range map[string]struct {
		protocol routing.Protocol
		promises []routingtest.Option
	}{
		"epidemic":      {dtn.Epidemic(cfg), []routingtest.Option{anyJourney, routingtest.LoopFree}},
		"spray":         {dtn.Spray(cfg), []routingtest.Option{direct, noPaths}},
		"prophet":       {dtn.Prophet(cfg), []routingtest.Option{direct, noPaths}},
		"courier":       {dtn.New(cfg), []routingtest.Option{anyJourney}},
		"braid+courier": {routing.Chain(braid.New(braid.Config{}), dtn.New(cfg)), []routingtest.Option{anyJourney}},
		"aodv+epidemic": {routing.Chain(aodv.New(aodv.Config{}), dtn.Epidemic(cfg)), []routingtest.Option{anyJourney, routingtest.LoopFree}},
	} {
		t.Run(name, func(t *testing.T) {
			routingtest.Run(t, c.protocol, append(c.promises, budget, routingtest.AtMostOnce)...)
		})
	}
}

// The restart begins a new contact while an offer of the old one is under way. Its answer is "delivered".
func TestALateAnswerIsNotTakenForThatOfANewOffer(t *testing.T) {
	protocol := routing.Chain(aodv.New(aodv.Config{}), dtn.Epidemic(dtn.Config{Life: 5 * time.Minute}))
	routingtest.Replay(t, protocol, routingtest.Case{
		Seed: 963, NoFeedback: true, Network: memnet.Line(2),
		Steps: []routingtest.Step{
			{After: 20 * time.Millisecond, Op: routingtest.Send, A: 0, B: 1, N: 1},
			{After: 1020 * time.Millisecond, Op: routingtest.Send, A: 1, B: 0, N: 20},
			{After: 12 * time.Second, Op: routingtest.Crash, A: 1},
			{After: 2 * time.Millisecond, Op: routingtest.Reorder, A: 0, N: 400},
			{After: time.Second, Op: routingtest.Send, A: 0, B: 1, N: 3},
			{Op: routingtest.Restart, A: 1},
		},
	})
}

// The source holds a tunnelled copy for two seconds, and the relay for thirty more before it takes the copy over.
func TestWaitingForARouteDoesNotLengthenAPacketsLife(t *testing.T) {
	const life = 5 * time.Minute
	protocol := routing.Chain(braid.New(braid.Config{}), dtn.New(dtn.Config{Life: life}))
	routingtest.Replay(t, protocol, routingtest.Case{
		Seed: 1, NoFeedback: true, BitRate: 1e+06,
		Places:  []mobility.Point{{X: 0, Y: 0}, {X: 146, Y: 0}, {X: -150, Y: 0}},
		Network: memnet.Graph{Nodes: 3},
		Steps: []routingtest.Step{
			{After: time.Second, Op: routingtest.Move, A: 1, To: mobility.Point{X: -452, Y: -1}, N: 30},
			{After: time.Second, Op: routingtest.Send, A: 0, B: 1, N: 3},
			{After: 2 * time.Second, Op: routingtest.Send, A: 1, B: 0, N: 1},
			{Op: routingtest.Lose, A: 0, N: 30},
			{After: 600 * time.Millisecond, Op: routingtest.Send, A: 0, B: 1, N: 20},
			{After: 4 * time.Second, Op: routingtest.Send, A: 0, B: 1, N: 1},
			{Op: routingtest.Send, A: 2, B: 1, N: 1},
			{After: time.Second, Op: routingtest.Move, A: 0, To: mobility.Point{X: 150, Y: 150}, N: 10},
		},
	}, routingtest.AtMostOnce, routingtest.Config{MaxNodes: 6, Life: life}, routingtest.Bounds{Meetings: 255})
}
