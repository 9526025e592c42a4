//go:build unix

package main

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/shortcut"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/marp"
	"github.com/hopkit/hopkit/protocols/molsr"
	"github.com/hopkit/hopkit/protocols/olsr"
)

// BenchmarkShortcuts shows what each special case for speed earns, under the kind of load that it is for.
// The case "nothing" turns a switch that no code reads, and so shows the error of the method.
func BenchmarkShortcuts(b *testing.B) {
	small := mobility.Waypoint{Nodes: 50, MaxSpeed: 10}
	large := mobility.Waypoint{Nodes: 5000, Width: 9000, Height: 9000, MaxSpeed: 10}
	smallAODV := simtest.Load{Protocol: aodv.New(aodv.Config{}), Movement: small, Flows: 10, Duration: 400 * time.Second}
	largeAODV := simtest.Load{Protocol: aodv.New(aodv.Config{}), Movement: large, Flows: 10, Duration: 4 * time.Second}
	largeBraid := largeAODV
	largeBraid.Protocol = braid.New(braid.Config{})
	twoRayAODV := smallAODV
	twoRayAODV.Radio = memnet.WifiTwoRay
	smallOLSR := simtest.Load{Protocol: olsr.New(olsr.Config{}), Movement: small, Flows: 10, Duration: 200 * time.Second}
	fadingOLSR := smallOLSR
	fadingOLSR.Propagation = radio.Chain(radio.LogDistance(2.1, 46.6777), radio.Nakagami(1, 1, 0))
	smallMOLSR := simtest.Load{Protocol: molsr.New(molsr.Config{}), Movement: small, Flows: 10, Duration: time.Minute}
	smallMARP := simtest.Load{Protocol: marp.New(marp.Config{}), Movement: small, Flows: 10, Duration: time.Minute}
	for _, c := range []struct {
		name     string
		shortcut *shortcut.Switch
		load     simtest.Load
	}{
		{"nothing", new(shortcut.Switch), largeAODV},
		{"lone-signals", &shortcut.LoneSignals, smallAODV},
		{"lone-fading-signals", &shortcut.LoneSignals, fadingOLSR},
		{"radial-gains", &shortcut.RadialGains, fadingOLSR},
		{"error-bounds", &shortcut.ErrorBounds, fadingOLSR},
		{"few-events", &shortcut.FewEvents, twoRayAODV},
		{"subnet-index", &shortcut.SubnetIndex, smallOLSR},
		{"shared-expansions", &shortcut.SharedExpansions, smallMOLSR},
		{"shared-sightings", &shortcut.SharedSightings, smallMOLSR},
		{"shared-briefcases", &shortcut.SharedBriefcases, smallMARP},
		{"prefetch-sending", &shortcut.PrefetchSending, largeAODV},
		{"prefetch-event", &shortcut.PrefetchEvent, largeAODV},
		{"prefetch-hearers", &shortcut.PrefetchHearers, largeAODV},
		{"prefetch-tables", &shortcut.PrefetchTables, largeAODV},
		{"prefetch-agents", &shortcut.PrefetchAgents, largeBraid},
	} {
		b.Run(c.name, func(b *testing.B) { c.load.Earnings(b, c.shortcut.Set) })
	}
}
