package routingtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/check"
)

const (
	radioRange   = 250
	ampleBattery = 1e7 // joules, which outlast any soak
)

func (c Case) onField() bool { return len(c.Places) > 0 }

func (c Case) topology() memnet.Topology {
	if !c.onField() {
		return c.Network
	}
	trace, _ := c.movement()
	return memnet.Field{Movement: trace, Range: radioRange, BitRate: c.BitRate, Battery: radio.Battery{Joules: c.Battery}}
}

func (c Case) validateField() error {
	switch {
	case !c.onField() && (c.BitRate != 0 || c.Battery != 0):
		return errors.New("BitRate and Battery need Places")
	case c.onField() && (len(c.Places) != c.Network.Nodes || len(c.Network.Edges) > 0):
		return errors.New("with Places, the Network must have a node for each, and no edges")
	}
	points := slices.Clone(c.Places)
	soaked := false
	for i, s := range c.Steps {
		soaked = soaked || s.Op == Soak
		switch {
		case s.Op == Move && (!c.onField() || soaked || s.N == 0):
			return fmt.Errorf("step %d: Move needs Places and a speed, and cannot follow Soak", i)
		case c.onField() && needsGraph(s):
			return fmt.Errorf("step %d: %s needs explicit links, and the case has Places", i, ops[s.Op].name)
		}
		points = append(points, s.To)
	}
	for _, p := range points {
		const far = 2 * mostHops * radioRange // the longest path fits, with room to move away from it
		if err := cmp.Or(check.Range("X", p.X, -far, far), check.Range("Y", p.Y, -far, far)); err != nil {
			return fmt.Errorf("a place's %w", err)
		}
	}
	return nil
}

func needsGraph(s Step) bool { return s.Op == Duplicate || s.Op == Reorder || s.Op == Late }

// movement returns the nodes' legs, and when the last of them comes to rest.
func (c Case) movement() (trace mobility.Trace, rest time.Duration) {
	trace = mobility.Static(c.Places...)
	var now time.Duration
	for _, s := range c.Steps {
		now += s.After
		if s.Op == Move {
			from, _ := trace.At(s.A, now)
			leg, arrival := mobility.Travel(now, from, s.To, float64(s.N))
			begun := slices.DeleteFunc(trace[s.A], func(l mobility.Leg) bool { return l.Start > now })
			trace[s.A] = append(begun, leg, mobility.Leg{Start: arrival, From: s.To})
		}
	}
	for _, legs := range trace {
		rest = max(rest, legs[len(legs)-1].Start)
	}
	return trace, rest
}

// everLinks returns the links that exist at some time. On a field it may add a few that nearly do.
func (c Case) everLinks() links {
	ever := make(links, c.Network.Nodes)
	for _, e := range c.Network.Edges {
		ever.join(e.From, e.To)
	}
	if !c.onField() {
		return ever
	}
	const sample = time.Second / 2
	reach := float64(radioRange)
	places := slices.Clone(c.Places)
	for _, s := range c.Steps {
		if s.Op == Move {
			reach = max(reach, radioRange+float64(s.N)*sample.Seconds())
		}
	}
	trace, rest := c.movement()
	for now := time.Duration(0); now < rest+sample; now += sample {
		for node := range places {
			places[node], _ = trace.At(node, now)
		}
		for _, e := range within(reach, places).Edges {
			ever.join(e.From, e.To)
		}
	}
	return ever
}

// within links the places that are no further apart than reach.
func within(reach float64, places []mobility.Point) memnet.Graph {
	g := memnet.Graph{Nodes: len(places)}
	for i, p := range places {
		for j, other := range places[:i] {
			if p.Distance(other) <= reach {
				g.Edges = append(g.Edges, memnet.Edge{From: j, To: i})
			}
		}
	}
	return g
}

// lowOnEnergy reports whether a battery is half empty. A sound protocol may then spare it, and not deliver.
func (r *run) lowOnEnergy() bool {
	for node := range r.net.Len() {
		if left, capacity, ok := r.net.Energy(node); ok && left < capacity/2 {
			return true
		}
	}
	return false
}

func (r *run) drained(node int) bool {
	left, _, ok := r.net.Energy(node)
	return ok && left == 0
}

// Nodes come to rest on lattices, so that each link is well within range or well beyond it.
const (
	sparse = 200 // metres, at which only the four nearest places are in range
	dense  = 150 // and here the diagonal ones too
)

func lattice(columns, rows int, gap float64) (places []mobility.Point) {
	for i := range columns * rows {
		places = append(places, mobility.Point{X: gap * float64(i%columns), Y: gap * float64(i/columns)})
	}
	return places
}

func circle(nodes int) (places []mobility.Point) {
	radius := sparse / 2 / math.Sin(math.Pi/float64(nodes))
	for i := range nodes {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(nodes))
		places = append(places, mobility.Point{X: math.Round(radius * cos), Y: math.Round(radius * sin)})
	}
	return places
}

// blob grows a connected patch of the dense lattice.
func blob(nodes int, rng *rand.Rand) []mobility.Point {
	places := []mobility.Point{{}}
	for len(places) < nodes {
		places = append(places, beside(places, rng))
	}
	return places
}

// beside returns a free place of the dense lattice that is in range of a taken one.
func beside(taken []mobility.Point, rng *rand.Rand) mobility.Point {
	for {
		p := one(rng, taken...)
		p.X += dense * float64(rng.IntN(3)-1)
		p.Y += dense * float64(rng.IntN(3)-1)
		if !slices.Contains(taken, p) {
			return p
		}
	}
}

// near shifts a place a little, so that signals differ, and no three nodes are in line.
func near(p mobility.Point, rng *rand.Rand) mobility.Point {
	return mobility.Point{X: p.X + float64(rng.IntN(17)-8), Y: p.Y + float64(rng.IntN(17)-8)}
}

// onAField gives a drawn case places for its links, and movement for most of its cuts.
func (c Case) onAField(rng *rand.Rand, needsBattery bool) Case {
	c = c.withoutSteps(func(_ int, s Step) bool { return needsGraph(s) })
	taken := blob(c.Network.Nodes, rng)
	for _, p := range taken {
		c.Places = append(c.Places, near(p, rng))
	}
	for i, s := range c.Steps {
		if s.Op == Cut || s.Op == Heal {
			taken[s.A] = beside(taken, rng)
			c.Steps[i] = Step{After: s.After, Op: Move, A: s.A, N: one(rng, 10, 30, 100), To: near(taken[s.A], rng)}
		}
	}
	c.Network.Edges = nil
	c.BitRate = one(rng, 0, 1e6, 11e6)
	c.Battery = one(rng, 0, 0, 0, ampleBattery, ampleBattery, 30)
	if needsBattery {
		c.Battery = cmp.Or(c.Battery, ampleBattery)
	}
	return c
}

// needsSenses reports whether the protocol refuses to start on explicit links, and starts on a field.
func (s *suite) needsSenses() bool {
	refuses := func(c Case) bool {
		f := s.play(c, mode{sprint: true}).failure
		return f != nil && f.Invariant == starts
	}
	return refuses(Case{Network: memnet.Line(2)}) && !refuses(Case{Network: memnet.Graph{Nodes: 2}, Places: lattice(2, 1, sparse), Battery: ampleBattery})
}
