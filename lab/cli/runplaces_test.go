package cli

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet/explain"
)

func TestTheWorstFlowsAndNodesComeFirst(t *testing.T) {
	places := newLossPlaces()
	lose := func(count, to int, cause explain.Cause, route ...int) {
		for range count {
			places.add(&explain.Packet{From: route[0], To: to, Fate: explain.Lost, Cause: cause, Route: route})
		}
	}
	lose(1, 4, explain.Noise, 0, 1)
	lose(1, 4, explain.Loop, 0, 1)
	lose(3, 0, explain.Protocol, 4, 3)
	lose(1, 0, explain.NoPath, 4, 3)
	places.add(&explain.Packet{From: 0, To: 4, Fate: explain.Delivered})
	places.add(&explain.Packet{From: 1, To: 2, Fate: explain.InFlight})

	var out strings.Builder
	var cmd cobra.Command
	cmd.SetOut(&out)
	for _, table := range []*textTable{places.flowTable(nil), places.nodeTable(nil)} {
		if err := table.print(&cmd); err != nil {
			t.Fatal(err)
		}
	}
	const want = `
worst flows  lost    commonest cause
4 to 0       4 of 4  protocol (75.0%)
0 to 4       2 of 3  loop (50.0%)

worst nodes  lost there  commonest cause
3            4           protocol (75.0%)
1            2           loop (50.0%)
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
}
