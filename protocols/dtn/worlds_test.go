package dtn_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
)

// world is a trace of contacts with its messages.
type world struct {
	name     string
	nodes    int
	duration time.Duration
	// walker returns a node's movement: where it goes next, how fast, and how long it rests there.
	walker   func(node int, rng *rand.Rand) func() (to point, speed, rest float64)
	reach    float64
	messages int
	// ends picks a message's source and destination. Nil picks any two.
	ends func(rng *rand.Rand, nodes int) (src, dst int)
}

type point struct{ x, y float64 }

func within(rng *rand.Rand, corner point, side float64) point {
	return point{corner.x + side*rng.Float64(), corner.y + side*rng.Float64()}
}

func walking(rng *rand.Rand) float64 { return 0.5 + 1.5*rng.Float64() }

// roam is random waypoint on a square.
func roam(side float64) func(int, *rand.Rand) func() (point, float64, float64) {
	return func(_ int, rng *rand.Rand) func() (point, float64, float64) {
		return func() (point, float64, float64) { return within(rng, point{}, side), walking(rng), 60 * rng.Float64() }
	}
}

// villages keeps most nodes in one of four villages. One in five commutes between two of them.
func villages(node int, rng *rand.Rand) func() (point, float64, float64) {
	corners := []point{{0, 0}, {1200, 0}, {1200, 1200}, {0, 1200}}
	home := node % len(corners)
	away := (home + 1 + rng.IntN(len(corners)-1)) % len(corners)
	return func() (point, float64, float64) {
		if node%5 != 0 {
			return within(rng, corners[home], 450), walking(rng), 120 * rng.Float64()
		}
		return within(rng, corners[[]int{home, away}[rng.IntN(2)]], 450), 3 * walking(rng), 120 * rng.Float64()
	}
}

// buses runs the first twelve nodes on six lines through a grid of 5×5 stops. The others stand at a stop each.
func buses(node int, rng *rand.Rand) func() (point, float64, float64) {
	const fleet, side, gap = 12, 5, 900.0
	stop := func(line, place int) point {
		along, across := gap*float64(place), 2*gap*float64(line/2)
		if line%2 == 0 {
			return point{along, across}
		}
		return point{across, along}
	}
	if node >= fleet {
		at := stop(node%6, node/6%side)
		return func() (point, float64, float64) { return at, 1, 1e6 }
	}
	step := rng.IntN(2 * (side - 1))
	return func() (point, float64, float64) {
		step = (step + 1) % (2 * (side - 1))
		return stop(node%6, min(step, 2*(side-1)-step)), 6 + 4*rng.Float64(), 20 + 40*rng.Float64()
	}
}

// mixed has slow nodes that keep to a spot of their own, and a quarter that roam fast.
func mixed(node int, rng *rand.Rand) func() (point, float64, float64) {
	home := within(rng, point{}, 1200)
	return func() (point, float64, float64) {
		if node%4 == 0 {
			return within(rng, point{}, 1500), 4 * walking(rng), 30 * rng.Float64()
		}
		return within(rng, home, 300), walking(rng), 300 * rng.Float64()
	}
}

func toOneSink(rng *rand.Rand, nodes int) (src, dst int) { return 1 + rng.IntN(nodes-1), 0 }

func fromThree(rng *rand.Rand, nodes int) (src, dst int) { return rng.IntN(3), 3 + rng.IntN(nodes-3) }

// seed fixes all worlds. Courier's weights were chosen on others.
const seed = 1

const span = 4 * time.Hour

var worlds = []world{
	{name: "walkers", nodes: 40, duration: span, walker: roam(1400), reach: 30, messages: 200},
	{name: "sparse", nodes: 25, duration: span, walker: roam(1300), reach: 30, messages: 150},
	{name: "dense", nodes: 40, duration: span, walker: roam(800), reach: 30, messages: 500},
	{name: "light", nodes: 30, duration: span, walker: roam(1100), reach: 30, messages: 70},
	{name: "heavy", nodes: 30, duration: span, walker: roam(1000), reach: 30, messages: 700},
	{name: "villages", nodes: 40, duration: span, walker: villages, reach: 30, messages: 300},
	{name: "buses", nodes: 36, duration: span, walker: buses, reach: 50, messages: 300},
	{name: "mixed", nodes: 40, duration: span, walker: mixed, reach: 30, messages: 250},
	{name: "sink", nodes: 30, duration: span, walker: roam(1100), reach: 30, messages: 200, ends: toOneSink},
	{name: "talkers", nodes: 30, duration: span, walker: roam(1100), reach: 30, messages: 200, ends: fromThree},
}

// contacts samples the nodes' positions.
func (w world) contacts() memnet.Graph {
	const step = 5 * time.Second
	steps := int(w.duration / step)
	tracks := make([][]point, w.nodes)
	for node := range tracks {
		next := w.walker(node, rand.New(rand.NewPCG(seed, uint64(node))))
		at, _, _ := next()
		for len(tracks[node]) < steps {
			to, speed, rest := next()
			moves := math.Ceil(math.Hypot(to.x-at.x, to.y-at.y) / speed / step.Seconds())
			for i := 0.0; i < moves+rest/step.Seconds() && len(tracks[node]) < steps; i++ {
				share := min((i+1)/(moves+1), 1)
				tracks[node] = append(tracks[node], point{at.x + share*(to.x-at.x), at.y + share*(to.y-at.y)})
			}
			at = to
		}
	}
	g := memnet.Graph{Nodes: w.nodes}
	for a := range tracks {
		for b := range a {
			wasNear := false
			for i, here := range tracks[a] {
				dx, dy := here.x-tracks[b][i].x, here.y-tracks[b][i].y
				isNear := dx*dx+dy*dy < w.reach*w.reach
				if isNear && !wasNear {
					g.Contacts = append(g.Contacts, memnet.Contact{Edge: memnet.Edge{From: a, To: b}, Start: time.Duration(i) * step})
				}
				if isNear {
					g.Contacts[len(g.Contacts)-1].End = time.Duration(i+1) * step
				}
				wasNear = isNear
			}
		}
	}
	return g
}

// run sends the world's messages, the last an hour before the end.
func (w world) run(t testing.TB, topology memnet.Topology, protocol routing.Protocol) memnet.Stats {
	t.Helper()
	net, err := memnet.Config{Seed: seed}.New(topology, protocol)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(seed, math.MaxUint64))
	payload := make([]byte, 1000)
	for range w.messages {
		src := rng.IntN(w.nodes)
		dst := (src + 1 + rng.IntN(w.nodes-1)) % w.nodes
		if w.ends != nil {
			src, dst = w.ends(rng, w.nodes)
		}
		net.At(time.Duration(rng.Int64N(int64(w.duration-time.Hour))), func() {
			if _, err := net.Send(src, dst, payload); err != nil {
				t.Error(err)
			}
		})
	}
	net.RunUntil(w.duration)
	return net.Stats()
}
