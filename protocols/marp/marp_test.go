package marp

import (
	"slices"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

const second = time.Second

func agents(n *simtest.Net) (count int) {
	for node := range n.Len() {
		count += n.Router(node).(Router).Agents()
	}
	return count
}

// wantPopulation lets the network recover, and then takes the mean over 20 s.
func wantPopulation(n *simtest.Net, after string) {
	n.T.Helper()
	n.RunFor(40 * second)
	mean := 0.0
	for range 20 {
		n.RunFor(second)
		mean += float64(agents(n)) / 20
	}
	target := float64(n.Len()) / 2
	n.T.Logf("after %s: %.1f agents, for a target of %v", after, mean, target)
	if mean < 0.75*target || mean > 1.25*target {
		n.T.Error("that is not within 25%")
	}
}

// Without an agent each node knows only its own row, and must act on that alone.
func TestASparsePopulationStartsFromNone(t *testing.T) {
	empty := 0
	for seed := range uint64(8) {
		n := simtest.New(t, memnet.Config{Seed: seed}, memnet.Grid(3, 3), New(Config{AgentsPerNode: 0.1}))
		n.RunFor(second)
		if agents(n) > 0 {
			continue
		}
		for empty++; agents(n) == 0 && n.Now() < 200*second; {
			n.RunFor(second)
		}
		if agents(n) == 0 {
			t.Errorf("seed %d: no agent was ever spawned", seed)
		}
	}
	if empty == 0 {
		t.Error("no network began without agents")
	}
}

func TestThePopulationRecovers(t *testing.T) {
	for seed := range uint64(3) {
		n := simtest.New(t, memnet.Config{Seed: seed}, memnet.Grid(8, 5), New(Config{}))
		wantPopulation(n, "the start")
		for node, half := 0, agents(n)/2; agents(n) > half; node++ {
			if n.Router(node).(Router).Agents() > 0 {
				n.Must(n.Restart(node))
				n.Router(node).(*router).surplus = true // and no new one in their place
				n.RunFor(second / 10)
			}
			if node == n.Len()-1 {
				node = -1
			}
		}
		wantPopulation(n, "half were destroyed")

		for column := range 8 {
			n.Must(n.Cut(8+column, 16+column))
		}
		wantPopulation(n, "a partition")
		for column := range 8 {
			n.Must(n.Heal(8+column, 16+column))
		}
		wantPopulation(n, "the merge")

		n.Must(n.Do(0, func() {
			for range 20 {
				n.Router(0).(*router).spawn()
			}
		}))
		wantPopulation(n, "a doubling")
	}
}

func TestTheSourceSwitchesBeforeALinkBreaks(t *testing.T) {
	// Node 2 walks away from 0, out of its range after 15 s, and stays within 1's.
	field := memnet.Field{Movement: append(mobility.Static(mobility.Point{}, mobility.Point{X: 160}),
		[]mobility.Leg{{From: mobility.Point{X: 100}, Velocity: mobility.Point{X: 10}}})}
	n := simtest.New(t, memnet.Config{NoFeedback: true}, field, New(Config{AgentsPerNode: 1}))
	n.RunFor(5 * second)
	n.WantNext(0, 2, 2)
	for range 150 {
		n.Post(0, 2)
		n.RunFor(second / 10)
	}
	if s := n.Stats(); s.Delivered != 150 {
		t.Errorf("%+v", s)
	}
}

func TestItWorksOnBareLinksAndAvoidsOneWayOnes(t *testing.T) {
	n := simtest.New(t, memnet.Config{NoFeedback: true, NoOverhearing: true, NoSignal: true}, memnet.Field{Movement: simtest.Row(4, 100)}, New(Config{}))
	n.Must(n.CutOneWay(0, 2))
	n.RunFor(time.Minute)
	n.WantNext(0, 3, 1)
	n.WantNext(2, 0, 1)
	n.MustReach(0, 3, second)
}

func TestOverhearingReplacesBeacons(t *testing.T) {
	beacons := func(deaf bool) float64 {
		n := simtest.New(t, memnet.Config{NoOverhearing: deaf}, memnet.Grid(4, 4), New(Config{FixedTime: true}))
		n.RunFor(30 * second)
		return n.Stats().Extra["hello_packets"]
	}
	if with, without := beacons(false), beacons(true); with > without/5 {
		t.Errorf("%v beacons, against %v", with, without)
	}
}

func TestTimeToMigrateAdaptsToMobility(t *testing.T) {
	migrations := func(speed float64) float64 {
		n := simtest.New(t, memnet.Config{}, memnet.Field{Movement: mobility.Waypoint{Nodes: 15, Width: 900, Height: 600, MaxSpeed: speed}}, New(Config{}))
		n.RunFor(2 * time.Minute)
		return n.Stats().Extra["agent_migrations"]
	}
	if still, fast := migrations(0), migrations(30); fast < 2*still {
		t.Errorf("%v migrations when still, %v when fast", still, fast)
	}
}

func TestABoardLargerThanAFrameSpreadsWithAUsersPayload(t *testing.T) {
	n := simtest.New(t, memnet.Config{MTU: 300}, memnet.Grid(5, 5), New(Config{FixedTime: true, Payload: func(n *routing.Node) []byte { return n.Addr().AsSlice() }}))
	n.RunFor(30 * second)
	rows := slices.Collect(n.Router(0).(Router).Blackboard().Rows(n.Now()))
	if len(rows) != 25 || !slices.Equal(PayloadOf(rows[24]), n.Addr(24).AsSlice()) {
		t.Errorf("%d rows", len(rows))
	}
	n.MustReach(0, 24, second)
}

func TestRowsSpreadThoughEachFillsAFrame(t *testing.T) {
	fillFrame := func(*routing.Node) []byte { return make([]byte, 200) }
	n := simtest.New(t, memnet.Config{MTU: 300}, memnet.Grid(3, 3), New(Config{FixedTime: true, Payload: fillFrame}))
	n.RunFor(30 * second)
	n.MustReach(0, 8, second)
}

func TestOneWayLinksCarryDataOnlyOnRequest(t *testing.T) {
	for _, cfg := range []Config{{}, {OneWay: true}, {AsPublished: true}} {
		n := simtest.New(t, memnet.Config{NoFeedback: true}, memnet.Ring(5), New(cfg))
		n.Must(n.CutOneWay(4, 0))
		n.RunFor(time.Minute)
		n.WantNext(4, 0, 3)
		if cfg.OneWay || cfg.AsPublished {
			n.WantNext(0, 4, 4)
			n.MustReach(0, 4, 1500*time.Microsecond)
		} else {
			n.WantNext(0, 4, 1)
		}
	}
}

func TestAPathIsChosenToOutlastItsTransfer(t *testing.T) {
	// At 2 × 5 m/s the direct link of 200 m is good for 5 s, and the two of 100 m for 15 s.
	for transfer, hops := range map[time.Duration]int{second: 1, 10 * second: 2, time.Minute: 2} {
		cfg := Config{Speed: 5, FixedTime: true, AgentsPerNode: 1, Transfer: func(*routing.Packet) time.Duration { return transfer }}
		n := simtest.New(t, memnet.Config{}, memnet.Field{Movement: simtest.Row(3, 100)}, New(cfg))
		n.RunFor(10 * second)
		n.MustReach(0, 2, second)
		if n.Stats().Hops != hops {
			t.Errorf("a transfer of %v took %d hops", transfer, n.Stats().Hops)
		}
	}
}

func TestSpeedIsMeasuredUnlessItIsGiven(t *testing.T) {
	affinity := func(cfg Config, speed float64) time.Duration {
		n := simtest.New(t, memnet.Config{}, memnet.Field{Movement: mobility.Waypoint{Nodes: 20, Width: 600, Height: 600, MinSpeed: speed, MaxSpeed: speed}}, New(cfg))
		n.RunFor(20 * second)
		return n.Router(0).(Router).Affinity(150)
	}
	if slow, fast := affinity(Config{}, 1), affinity(Config{}, 30); slow < 30*second || fast > 8*second {
		t.Errorf("100 m last %v at 1 m/s, and %v at 30 m/s", slow, fast)
	}
	if given, published := affinity(Config{Speed: 10}, 1), affinity(Config{Speed: 10, AsPublished: true}, 1); given != 5*second || published != 10*second {
		t.Errorf("100 m last %v, and as published %v", given, published)
	}
}

func FuzzHeader(f *testing.F) {
	f.Add([]byte{17, 0, 1, 4, 10, 0, 0, 1, 9})
	f.Add([]byte{17, 1, 1, 0, 2, 4, 10, 0, 0, 1, 10, 0, 0, 2, 1, 4, 10, 0, 0, 1, 9})
	f.Fuzz(func(t *testing.T, raw []byte) {
		var h header
		if h.decode(raw) && (h.size > len(raw) || h.size < 4+4*len(h.path)) {
			t.Fatalf("%+v", h)
		}
	})
}
