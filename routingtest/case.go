package routingtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/check"
)

const (
	defaultMaxNodes, maxNodes = 10, 64 // of a random case
	maxCaseNodes              = 256
	leastMTU, usualMTU        = 256, 1500
	longestPause              = time.Hour // before a step
)

// Case is a network and what happens to it.
type Case struct {
	Network memnet.Graph
	// Gateways have an uplink. Traffic for one of them goes to the wired host instead, which answers.
	Gateways []int
	Steps    []Step

	Seed             uint64
	IPv6, NoFeedback bool
	InitialSequence  uint32
	// MTU is 1500 by default. If it is set, every third packet fills it, and as many nearly do.
	MTU int
	// RepeatPayloads gives all packets of one size the same bytes, as a sensor does whose reading stays the same.
	RepeatPayloads bool

	// Places put the nodes on a plane, with radios that reach 250 m and never collide. The Network then has
	// no edges. A node can sense its position, its queue and the strength of signals.
	Places  []mobility.Point
	BitRate float64 // of those radios, default 2e6
	Battery float64 // the joules that each of them starts with, or zero for no battery

	// Trial names the design that a case follows, if it does. Such a case is measured against [Bounds], and
	// ends without settling.
	Trial string
}

// Step is one event of a schedule. It comes a time After the one before.
type Step struct {
	After time.Duration
	Op    Op
	A, B  int // nodes; but for Join, Leave and Multicast, B is a group from 1 to 255, or for Multicast 0 for all nodes
	N     int
	To    mobility.Point // for Move
}

// Op says what a step does.
type Op uint8

// The operations. Those on links last until the end of the schedule, unless a later step undoes them.
const (
	Send      Op = iota // A sends N packets to B, one a second
	Cut                 // A and B stop hearing each other
	CutOneWay           // B stops hearing A
	Heal                // the cuts between A and B end
	Crash               // A stops
	Restart             // A starts afresh
	Mute                // A's control messages are lost unnoticed for N seconds
	Lose                // A's links lose N% of frames
	Duplicate           // A's links duplicate N% of frames
	Reorder             // A's links delay each frame by up to N ms
	Resend              // B hears again the Nth latest message that A sent
	Garble              // B hears N rounds of truncated and altered copies of A's messages
	Soak                // A sends to B and to ever new addresses, until state stops growing
	Flow                // A sends N packets to B, four a second
	Burst               // A sends N packets to B at once
	Late                // A's next message for B, or for all, reaches B N ms late; such steps take messages in turn
	Miss                // B misses A's next message, and the link does not notice
	Move                // A heads for To, at N m/s
	Join                // A joins group B
	Leave               // A leaves group B
	Multicast           // A sends N packets to group B, one a second
)

var ops = [...]struct {
	name, phrase string // the phrase has A, B, N and the coordinates of To as arguments 1 to 5
	usesB        bool
	maxN         int
}{
	Send:      {"Send", "%[1]d sends %[3]d to %[2]d", true, 1000},
	Cut:       {"Cut", "link %[1]d–%[2]d is cut", true, 0},
	CutOneWay: {"CutOneWay", "%[2]d stops hearing %[1]d", true, 0},
	Heal:      {"Heal", "link %[1]d–%[2]d heals", true, 0},
	Crash:     {"Crash", "%[1]d crashes", false, 0},
	Restart:   {"Restart", "%[1]d restarts", false, 0},
	Mute:      {"Mute", "%[1]d's messages are lost for %[3]d s", false, 1000},
	Lose:      {"Lose", "%[1]d's links lose %[3]d%% of frames", false, 100},
	Duplicate: {"Duplicate", "%[1]d's links duplicate %[3]d%% of frames", false, 100},
	Reorder:   {"Reorder", "%[1]d's links delay frames by up to %[3]d ms", false, 10000},
	Resend:    {"Resend", "%[2]d hears again %[1]d's message from %[3]d back", true, rememberedMessages},
	Garble:    {"Garble", "%[2]d hears %[1]d's messages garbled, %[3]d times", true, 1000},
	Soak:      {"Soak", "%[1]d keeps sending, to %[2]d and to new addresses", true, 0},
	Flow:      {"Flow", "%[1]d starts a flow of %[3]d to %[2]d", true, 100_000},
	Burst:     {"Burst", "%[1]d sends %[3]d to %[2]d at once", true, 1000},
	Late:      {"Late", "%[1]d's next message will reach %[2]d %[3]d ms late", true, 10000},
	Miss:      {"Miss", "%[2]d will miss %[1]d's next message", true, 0},
	Move:      {"Move", "%[1]d heads for (%[4]g, %[5]g) at %[3]d m/s", false, 1000},
	Join:      {"Join", "%[1]d joins group %[2]d", false, 0},
	Leave:     {"Leave", "%[1]d leaves group %[2]d", false, 0},
	Multicast: {"Multicast", "%[1]d sends %[3]d to group %[2]d", false, 1000},
}

func (s Step) String() string {
	if int(s.Op) >= len(ops) {
		return fmt.Sprint("operation ", s.Op)
	}
	if s.Op == Multicast && s.B == everyone {
		return fmt.Sprintf("%d sends %d to all nodes", s.A, s.N)
	}
	return fmt.Sprintf(ops[s.Op].phrase, s.A, s.B, s.N, s.To.X, s.To.Y)
}

func (s Step) changesLinks() bool { return s.Op >= Cut && s.Op <= Restart }

func (s Step) namesGroup() bool { return s.Op >= Join && s.Op <= Multicast }

// rangeOfB returns the least and the most that B may be.
func (s Step) rangeOfB(nodes int) (least, most int) {
	switch {
	case s.Op == Multicast:
		return everyone, lastGroup
	case s.namesGroup():
		return 1, lastGroup
	}
	return 0, nodes - 1
}

func (c Case) validate() error {
	if err := check.Range("the number of nodes", c.Network.Nodes, 2, maxCaseNodes); err != nil {
		return err
	}
	if len(c.Network.Contacts) > 0 {
		return errors.New("the Network has Contacts: in a case, steps make links come and go")
	}
	if err := check.Range("MTU", cmp.Or(c.MTU, usualMTU), leastMTU, math.MaxUint16); err != nil {
		return err
	}
	if _, known := trialNamed(c.Trial); !known {
		return fmt.Errorf("there is no trial called %q", c.Trial)
	}
	for i, s := range c.Steps {
		err := check.Range("Op", s.Op, Send, Op(len(ops)-1))
		if last := c.Network.Nodes - 1; err == nil {
			leastB, mostB := s.rangeOfB(c.Network.Nodes)
			err = cmp.Or(check.Range("After", s.After, 0, longestPause), check.Range("A", s.A, 0, last), check.Range("B", s.B, leastB, mostB), check.Range("N", s.N, 0, ops[s.Op].maxN))
		}
		if err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
	}
	return c.validateField()
}

// GoString returns the case as Go source, for a file that imports memnet, mobility, routingtest and time.
func (c Case) GoString() string {
	var edges []string
	for _, e := range c.Network.Edges {
		edges = append(edges, literal(fmt.Sprint("From: ", e.From), fmt.Sprint("To: ", e.To), field("OneWay", e.OneWay), field("Quality", e.Quality)))
	}
	var b strings.Builder
	b.WriteString("routingtest.Case{\n")
	settings := literal(fmt.Sprint("Seed: ", c.Seed), field("IPv6", c.IPv6), field("NoFeedback", c.NoFeedback), field("InitialSequence", c.InitialSequence),
		field("MTU", c.MTU), field("RepeatPayloads", c.RepeatPayloads), field("BitRate", c.BitRate), field("Battery", c.Battery), field("Trial", c.Trial))
	settings = strings.Trim(settings, "{}")
	if c.Gateways != nil {
		settings += fmt.Sprintf(", Gateways: %#v", c.Gateways)
	}
	fmt.Fprintf(&b, "\t%s,\n", settings)
	if c.onField() {
		var places []string
		for _, p := range c.Places {
			places = append(places, pointSource(p))
		}
		fmt.Fprintf(&b, "\tPlaces:  []mobility.Point{%s},\n", strings.Join(places, ", "))
	}
	fmt.Fprintf(&b, "\tNetwork: memnet.Graph{Nodes: %d, Edges: []memnet.Edge{%s}},\n\tSteps: []routingtest.Step{\n", c.Network.Nodes, strings.Join(edges, ", "))
	for _, s := range c.Steps {
		after := field("After", s.After)
		to := ""
		if s.After > 0 && s.After%time.Millisecond == 0 {
			after = fmt.Sprintf("After: %d * time.Millisecond", s.After.Milliseconds())
		}
		op := ops[min(int(s.Op), len(ops)-1)]
		if op.usesB || s.namesGroup() {
			to = fmt.Sprint("B: ", s.B)
		} else if s.Op == Move {
			to = "To: mobility.Point" + pointSource(s.To)
		}
		fmt.Fprintf(&b, "\t\t%s,\n", literal(after, "Op: routingtest."+op.name, fmt.Sprint("A: ", s.A), to, field("N", s.N)))
	}
	return b.String() + "\t},\n}"
}

func pointSource(p mobility.Point) string { return fmt.Sprintf("{X: %g, Y: %g}", p.X, p.Y) }

// field returns "name: value", or nothing for a zero value.
func field[T comparable](name string, value T) string {
	if value == *new(T) {
		return ""
	}
	return fmt.Sprintf("%s: %#v", name, value)
}

func literal(fields ...string) string {
	return "{" + strings.Join(slices.DeleteFunc(fields, func(f string) bool { return f == "" }), ", ") + "}"
}
