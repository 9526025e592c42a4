package memnet_test

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/internal/shortcut"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

func TestTheShortcutsOfTheAirChangeNothingAmongMovingNodes(t *testing.T) {
	const nodes = 20
	loss := radio.LogDistance(2.1, 46.6777)
	fading := radio.Chain(loss, radio.Nakagami(1.5, 0.75, 80))
	hasty := radio.Dot11a() // several of its frames fit into the wait after an error
	hasty.Rates[0].Preamble = 2 * time.Millisecond
	deaf := radio.Dot11a() // it locks on to signals that noise alone can spoil, and senses some that it cannot lock on to
	deaf.Sensitivity = -95
	deaf.PreambleSNR = 1
	wifi := func(t radio.Transceiver) memnet.Field { return memnet.Field{Radio: memnet.Wifi, Transceiver: &t} }
	fields := map[string]memnet.Field{
		"disk":      {Radio: memnet.WifiDisk, Range: 150},
		"capture":   {Radio: memnet.WifiTwoRay, Range: 120},
		"fading":    wifi(radio.Transceiver{Propagation: fading}),
		"fast":      wifi(radio.Transceiver{Propagation: fading, BitRate: 36e6, Powers: []float64{10, 25, 18}}),
		"hasty":     wifi(radio.Transceiver{Propagation: fading, BitRate: 54e6, Standard: hasty}),
		"noisy":     wifi(radio.Transceiver{Propagation: fading, Standard: deaf, Powers: []float64{5}}),
		"shadowing": wifi(radio.Transceiver{Propagation: radio.Chain(loss, radio.Shadowing(6, 30))}),
		"two rays":  wifi(radio.Transceiver{Propagation: radio.TwoRay(2.4e9, 1.5), BitRate: 11e6, Powers: []float64{10}}),
	}
	drive := func(n *simtest.Net) {
		luck := seeded.New(1, "traffic", 0)
		post := func() {
			from := luck.IntN(nodes)
			n.Post(from, from^1)
		}
		n.Observe(routing.Received, func(e *routing.Event) { // a bystander gets a frame just after a signal
			if !e.Control && luck.IntN(5) < 2 {
				n.At(e.Time+time.Duration(luck.IntN(200))*time.Microsecond, post)
			}
		})
		for step := range 1500 {
			post()
			n.RunFor(time.Duration(luck.IntN(15000)) * time.Microsecond)
			if step%500 == 400 {
				n.Must(n.Restart(luck.IntN(nodes)))
			}
		}
	}
	oneHop := func(*routing.Node) (routing.Router, error) { return straight{}, nil }
	switches := []*shortcut.Switch{&shortcut.LoneSignals, &shortcut.RadialGains, &shortcut.ErrorBounds, &shortcut.FewEvents}
	setAll := func(on bool) {
		for _, s := range switches {
			s.Set(on)
		}
	}
	t.Cleanup(func() { setAll(true) })
	for name, field := range fields {
		field.Movement = mobility.Waypoint{Nodes: nodes, Width: 300, Height: 150, Depth: 50, MaxSpeed: 30}
		for _, protocol := range []routing.Protocol{oneHop, aodv.New(aodv.Config{})} {
			setAll(false)
			want := receptions(t, field, protocol, drive)
			setAll(true)
			got := receptions(t, field, protocol, drive)
			if len(want) < 500 || !slices.Equal(got, want) {
				t.Errorf("%s, with %d receptions: %.2000s", name, len(want), cmp.Diff(want, got))
			}
		}
	}
}
