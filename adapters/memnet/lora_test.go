package memnet_test

import (
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

// loraProbe is a protocol that sends each packet straight to its destination, and notes what its link tells it.
type loraProbe struct {
	nodes     []*routing.Node
	overheard int
	causes    []routing.Cause // of the dropped packets
}

func (p *loraProbe) start(t testing.TB, cfg memnet.Config, field memnet.Field) *simtest.Net {
	n := simtest.New(t, cfg, field, func(node *routing.Node) (routing.Router, error) {
		p.nodes = append(p.nodes, node)
		node.OnOverhear(func(*routing.Packet, netip.Addr) { p.overheard++ })
		return straight{}, nil
	})
	n.Observe(routing.Dropped|routing.Failed, func(e *routing.Event) {
		if e.Cause != 0 {
			p.causes = append(p.causes, e.Cause)
		}
	})
	return n
}

type straight struct{ routing.Router }

func (straight) Route(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }

func loraAt(xs ...float64) memnet.Field {
	var points []mobility.Point
	for _, x := range xs {
		points = append(points, mobility.Point{X: x})
	}
	return memnet.Field{Radio: memnet.LoRa, Movement: mobility.Static(points...)}
}

func TestLoRaCountsTheAirtimeOfAFrameAndItsAcknowledgement(t *testing.T) {
	// At SF9 a symbol takes 4.096 ms. The frame has 16 bytes, and the acknowledgement 6.
	const frame, ack = 164864 * time.Microsecond, 123904 * time.Microsecond
	for noFeedback, want := range map[bool]time.Duration{false: frame + ack, true: frame} {
		n := new(loraProbe).start(t, memnet.Config{NoFeedback: noFeedback}, loraAt(0, 1000))
		n.MustReach(0, 1, time.Minute)
		if s := n.Stats(); s.Airtime != want || s.OverheadAirtime != 0 || s.Frames != 1 {
			t.Errorf("without feedback %v: %+v", noFeedback, s)
		}
	}
}

func TestLoRaCarriesAsFarAsItsSpreadingFactorOrItsRangeSays(t *testing.T) {
	for _, test := range []struct {
		sf               int
		radioRange, want float64
	}{{7, 0, 2260}, {0, 0, 3240}, {12, 0, 5550}, {12, 500, 500}} {
		field := loraAt(0, 0.95*test.want, -1.05*test.want)
		field.SpreadingFactor, field.Range = test.sf, test.radioRange
		p := new(loraProbe)
		n := p.start(t, memnet.Config{}, field)
		near, far := n.Reaches(0, 1, time.Minute), n.Reaches(0, 2, 10*time.Minute)
		if !near || far || math.Abs(p.nodes[0].Link().Range/test.want-1) > 0.01 || !slices.Contains(p.causes, routing.NoLink) {
			t.Errorf("%+v: reached %v and %v, with %+v and the causes %v", test, near, far, p.nodes[0].Link(), p.causes)
		}
	}
}

// hiddenPair lets the nodes at two places send to the one at zero together, and returns whose packets arrived.
func hiddenPair(t *testing.T, cfg memnet.Config, left, right float64) (*simtest.Net, *loraProbe) {
	p := new(loraProbe)
	n := p.start(t, cfg, loraAt(0, -left, right))
	for from := 1; from <= 2; from++ {
		_, err := n.Send(from, 0, make([]byte, 200))
		n.Must(err)
	}
	n.RunFor(5 * time.Minute)
	return n, p
}

func TestHiddenLoRaFramesCollideUnlessOneIsMuchStronger(t *testing.T) {
	for seed := range uint64(10) {
		bare := memnet.Config{Seed: seed, NoFeedback: true}
		n, p := hiddenPair(t, bare, 2500, 2000) // 3 dB apart
		if len(n.Delivered) > 0 || !slices.Equal(p.causes, []routing.Cause{routing.Collision, routing.Collision}) {
			t.Errorf("seed %d: %v arrived, and the causes are %v", seed, n.Delivered, p.causes)
		}
		n, _ = hiddenPair(t, memnet.Config{Seed: seed}, 2500, 2000)
		if len(n.Delivered) != 2 || n.Stats().Retries < 2 {
			t.Errorf("seed %d, with acknowledgements: %+v", seed, n.Stats())
		}
	}
	captures := 0
	for seed := range uint64(10) {
		n, _ := hiddenPair(t, memnet.Config{Seed: seed, NoFeedback: true}, 3000, 1000) // 15 dB apart
		if slices.Contains(n.Delivered, 1) {
			t.Errorf("seed %d: the weaker frame arrived", seed)
		}
		captures += len(n.Delivered)
	}
	if captures < 8 { // the stronger is lost only if it comes after the other's preamble
		t.Errorf("the stronger frame arrived %d times of 10", captures)
	}
}

func TestLoRaNodesInRangeListenFirstAndCannotHearWhileTheySend(t *testing.T) {
	outcomes := map[int]int{}
	for seed := range uint64(100) {
		n := new(loraProbe).start(t, memnet.Config{Seed: seed, NoFeedback: true}, loraAt(0, 100))
		n.Post(0, 1)
		n.Post(1, 0)
		n.RunFor(time.Minute)
		outcomes[len(n.Delivered)]++
	}
	// They start within 113 ms, and take 8 ms to sense each other. So about one pair in seven overlaps.
	if outcomes[2] < 75 || outcomes[0] < 5 || outcomes[1] > 0 {
		t.Errorf("by the packets that arrived, the runs are %v", outcomes)
	}
}

func TestLoRaLinksLoseEachSenseOnRequest(t *testing.T) {
	for _, bare := range []bool{false, true} {
		p := new(loraProbe)
		n := p.start(t, memnet.Config{NoFeedback: bare, NoSignal: bare, NoOverhearing: bare, NoQueue: bare}, loraAt(0, 1000, 500))
		for range 3 {
			n.Post(0, 1)
		}
		length, _, _ := p.nodes[0].Queue()
		n.RunFor(time.Minute)
		link := p.nodes[0].Link()
		senses := []bool{link.Feedback, link.Outcomes, link.Signal, link.Overhearing, p.overheard == 3, length == 2}
		if slices.Contains(senses, bare) || len(n.Delivered) != 3 || math.Round(link.Rate) != 1632 {
			t.Errorf("bare %v: the senses are %v, on %+v, and %v arrived", bare, senses, link, n.Delivered)
		}
	}
}

func TestEveryRadioStatesItsRate(t *testing.T) {
	for want, field := range map[float64]memnet.Field{
		5e3: {BitRate: 5e3}, 2e6: {Radio: memnet.WifiDisk}, 6e6: {Radio: memnet.Wifi}, 24e6: {Radio: memnet.Wifi, BitRate: 24e6},
	} {
		field.Movement = simtest.Row(1, 1)
		p := new(loraProbe)
		p.start(t, memnet.Config{}, field)
		if got := p.nodes[0].Link().Rate; got != want {
			t.Errorf("%s: the rate is %v, want %v", field.Radio, got, want)
		}
	}
}

func TestLoRaKeepsItsDutyCycleAndDrawsItsOwnPower(t *testing.T) {
	field := loraAt(0, 1000)
	field.DutyCycle = 0.01
	field.Battery.Joules = 1000
	n := new(loraProbe).start(t, memnet.Config{NoFeedback: true}, field)
	for range 3600 {
		n.Post(0, 1)
		n.RunFor(time.Second)
	}
	s := n.Stats()
	if s.Airtime > 36*time.Second || s.Airtime < 33*time.Second || s.Drops[routing.QueueFull] == 0 {
		t.Errorf("%+v", s)
	}
	want := 3.3 * (0.029*s.Airtime.Seconds() + 0.0115*(3600-s.Airtime.Seconds()))
	if left, all, _ := n.Energy(0); math.Abs(all-left-want) > 0.05 {
		t.Errorf("it has used %v J, want %v", all-left, want)
	}
}

func TestLoRaTrafficThatIsNotHeardChangesNothing(t *testing.T) {
	arrivals := func(withOthers bool) (delays []time.Duration) {
		field := loraAt(0, 2500, 1e5, 1e5+2500)
		field.Transceiver = &radio.Transceiver{Propagation: radio.Chain(radio.LogDistance(3.2, 31.2), radio.Nakagami(1, 1, 0))}
		n := new(loraProbe).start(t, memnet.Config{}, field)
		n.OnDeliver(func(d memnet.Delivery) {
			if d.From == 0 {
				delays = append(delays, d.Delay)
			}
		})
		for range 30 {
			if withOthers {
				n.Post(2, 3)
			}
			n.Post(0, 1)
			n.RunFor(10 * time.Second)
		}
		if n.Stats().Retries == 0 {
			t.Error("nothing faded")
		}
		return delays
	}
	if diff := cmp.Diff(arrivals(false), arrivals(true)); diff != "" {
		t.Error(diff)
	}
}

// repeatCounts counts the packets that a node has taken from a neighbour once more. A modem that has restarted cannot
// know a repeat, since it has forgotten what it received.
type repeatCounts struct{ inOneLife, afterRestart int }

// watchRepeats counts them from now on, given how often each node has restarted.
func watchRepeats(n *simtest.Net, lives map[netip.Addr]int) *repeatCounts {
	type hop struct {
		sendersCopy uint64
		receiver    netip.Addr
	}
	counts := new(repeatCounts)
	takenIn := map[hop]int{}
	n.Observe(routing.Received, func(e *routing.Event) {
		h := hop{e.ParentID, e.Node}
		life, isRepeat := takenIn[h]
		takenIn[h] = lives[e.Node]
		switch {
		case isRepeat && life == lives[e.Node]:
			counts.inOneLife++
		case isRepeat:
			counts.afterRestart++
		}
	})
	return counts
}

func TestEveryPacketOnLoRaIsAccountedForThroughCrashes(t *testing.T) {
	const nodes = 5
	reasons := map[routing.Reason]int{}
	rapid.Check(t, func(rt *rapid.T) {
		cfg := memnet.Config{Seed: rapid.Uint64().Draw(rt, "seed"), IPv6: rapid.Bool().Draw(rt, "IPv6"), PoisonBuffers: true}
		cfg.Nodes = []memnet.NodeConfig{{}, {Bare: rapid.Bool().Draw(rt, "bare")}}
		field := memnet.Field{Radio: memnet.LoRa, Movement: simtest.Row(nodes, 2000), QueueLimit: 3}
		n := simtest.New(t, cfg, field, memnet.Oracle())
		n.OnDeliver(func(d memnet.Delivery) {
			if strings.Trim(string(d.Payload), "x") != "" {
				rt.Fatalf("%q arrived", d.Payload)
			}
		})
		lives := map[netip.Addr]int{}
		repeats := watchRepeats(n, lives)
		node := rapid.IntRange(0, nodes-1)
		for range 40 {
			switch a, b := node.Draw(rt, "a"), node.Draw(rt, "b"); {
			case a != b:
				_, _ = n.Send(a, b, []byte(strings.Repeat("x", rapid.IntRange(0, 700).Draw(rt, "size"))))
			case n.Up(a):
				n.Must(n.Crash(a))
			default:
				n.Must(n.Restart(a))
				lives[n.Addr(a)]++
			}
			n.RunFor(time.Duration(rapid.IntRange(0, 2000).Draw(rt, "wait")) * time.Millisecond)
		}
		n.RunFor(time.Hour)
		s := n.Stats()
		maps.Copy(reasons, s.Drops)
		if _, busy := n.Deadline(); busy || s.InFlight != 0 {
			rt.Fatalf("busy %v: %+v", busy, s)
		}
		if repeats.inOneLife > 0 || s.Duplicates > repeats.afterRestart {
			rt.Fatalf("%d duplicates arrived, and the modems passed on these repeats: %+v", s.Duplicates, *repeats)
		}
	})
	for _, want := range []routing.Reason{routing.NodeDown, routing.QueueFull, routing.LinkFailure} {
		if reasons[want] == 0 && !testing.Short() {
			t.Errorf("no packet was dropped as %s", want)
		}
	}
}

func TestFieldsOfAnotherRadioAreRefused(t *testing.T) {
	for want, field := range map[string]memnet.Field{
		"SpreadingFactor is for": {SpreadingFactor: 9},
		"DutyCycle is for":       {Radio: memnet.Wifi, DutyCycle: 0.1},
		"DutyCycle is 2":         {Radio: memnet.LoRa, DutyCycle: 2},
		"has a standard":         {Radio: memnet.LoRa, Transceiver: &radio.Transceiver{Standard: radio.Dot11a()}},
		"Range sets the power":   {Radio: memnet.LoRa, Range: 1, Transceiver: &radio.Transceiver{Powers: []float64{1}}},
	} {
		field.Movement = simtest.Row(2, 1)
		if _, err := memnet.New(field, memnet.Oracle()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error about %q, got %v", want, err)
		}
	}
}
