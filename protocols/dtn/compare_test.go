package dtn_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/protocols/dtn"
)

func TestCourierLeadsWhereRoomIsShort(t *testing.T) {
	for i, w := range worlds {
		if testing.Short() && i != 1 {
			continue
		}
		contacts := w.contacts()
		row := fmt.Sprintf("%-9s", w.name)
		var ours int
		for _, s := range schemes {
			delivered := w.run(t, contacts, s.new(dtn.Config{StoreLimit: 10})).Delivered
			row += fmt.Sprintf(" %s %.0f%%", s.name, 100*float64(delivered)/float64(w.messages))
			if s.name == "courier" {
				ours = delivered
			} else if delivered >= ours {
				t.Errorf("%s: %s delivers %d, and courier %d", w.name, s.name, delivered, ours)
			}
		}
		t.Log(row)
	}
}

func BenchmarkTwelveHours(b *testing.B) {
	w := world{nodes: 60, duration: 12 * time.Hour, walker: roam(1400), reach: 30, messages: 900}
	walkers := mobility.Waypoint{Nodes: w.nodes, Width: 1400, Height: 1400, MinSpeed: 0.5, MaxSpeed: 2}
	for _, on := range []struct {
		name     string
		topology memnet.Topology
	}{
		{"trace", w.contacts()},
		{"wifi", memnet.Field{Movement: walkers, Radio: memnet.WifiDisk, Range: w.reach}},
	} {
		for _, s := range schemes {
			b.Run(on.name+"/"+s.name, func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(w.run(b, on.topology, s.new(dtn.Config{})).Delivered), "delivered")
				}
			})
		}
	}
}
