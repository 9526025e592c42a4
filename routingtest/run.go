package routingtest

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/routing"
)

const day = 24 * time.Hour

// An Option is a [Config], an [Invariant], [Bounds], a [Snapshot], or a comparison from [NoWorseThan].
type Option interface{ apply(*suite) }

// Config sets the kit's budget and its patience. A zero field takes its default.
// Several of them add up. Where two set the same field, the later one counts.
type Config struct {
	// Cases is 500 by default, or as few as 200 for a protocol that takes much work, or 40 with go test -short.
	// Two in five are random, and the others are trials. The swarm follows them, and its budget grows with Cases.
	Cases int
	Seed  uint64 // fixes the cases
	// MaxNodes bounds the random cases, default 10. If it is set, no large network is tried unless [Bounds] promise one.
	MaxNodes int
	// Settle is how long the protocol gets to converge, or to fall quiet. The default is a minute.
	Settle time.Duration
	// Patience is how long a settled network then has to deliver. The default is five minutes, which
	// on-demand protocols need to get past one-way links.
	Patience time.Duration
	// ControlRate is the most control packets a second that a node may average, default 25.
	ControlRate float64
	// Soak is how long state may keep growing under steady load. The default is an hour, or eight times Life if that is longer.
	Soak time.Duration
	// Life is how long the protocol stores a packet. By default the kit sees how long a node that is alone does, for up
	// to a day. Set it to have that checked too, or if the protocol stores packets only elsewhere.
	Life time.Duration
	// NeighborsOnly is for a protocol that stores packets and looks for no paths, as Spray-and-Wait by itself.
	// A settled network then has to deliver only between neighbours.
	NeighborsOnly bool
	// Gateways gives every case one or two gateways. A node with a path to any of them must then reach the
	// wired host, and get its replies.
	Gateways bool
	// Pcap names a file in which to capture the failing case.
	Pcap string
	// HTML names a file in which to write a page that replays the failing case.
	HTML string
}

func (c Config) apply(s *suite) {
	earlier := s.given
	s.given = Config{
		Cases:       cmp.Or(c.Cases, earlier.Cases),
		Seed:        cmp.Or(c.Seed, earlier.Seed),
		MaxNodes:    cmp.Or(c.MaxNodes, earlier.MaxNodes),
		Settle:      cmp.Or(c.Settle, earlier.Settle),
		Patience:    cmp.Or(c.Patience, earlier.Patience),
		ControlRate: cmp.Or(c.ControlRate, earlier.ControlRate),
		Soak:        cmp.Or(c.Soak, earlier.Soak),
		Gateways:    c.Gateways || earlier.Gateways,
		Pcap:        cmp.Or(c.Pcap, earlier.Pcap),
		HTML:        cmp.Or(c.HTML, earlier.HTML),

		Life:          cmp.Or(c.Life, earlier.Life),
		NeighborsOnly: c.NeighborsOnly || earlier.NeighborsOnly,
	}
	s.Config = s.given
}

type suite struct {
	Config
	given      Config // before defaults
	protocol   routing.Protocol
	invariants []Invariant
	promises
	abilities
	snapshot string // the file, if there is one

	worked        int  // in all runs
	counted       bool // the user has set the number of cases
	senses        bool // the protocol starts only on a field
	watchesEvents bool // an invariant has to look after every event

	hung    atomic.Pointer[Failure] // once a callback has not returned, nothing more is played
	hurried atomic.Bool             // shrinking has to end
}

func newSuite(protocol routing.Protocol, options []Option) (*suite, error) {
	s := &suite{protocol: protocol}
	for _, o := range options {
		if o != nil {
			o.apply(s)
		}
	}
	s.counted = s.Cases != 0 || os.Getenv("HOPKIT_CASES") != ""
	cases := defaultCases
	if testing.Testing() && testing.Short() {
		cases = shortCases
	}
	if err := cmp.Or(
		fromEnv("HOPKIT_CASES", &s.Cases), fromEnv("HOPKIT_SEED", &s.Seed),
		check.Default("Cases", &s.Cases, cases, 1, 1e9),
		check.Default("MaxNodes", &s.MaxNodes, defaultMaxNodes, 2, maxNodes),
		check.Default("Settle", &s.Settle, time.Minute, time.Second, day),
		check.Default("Patience", &s.Patience, 5*time.Minute, 10*time.Second, day),
		check.Default("ControlRate", &s.ControlRate, 25, 1e-3, 1e6),
		check.Default("Soak", &s.Soak, time.Hour, 4*firstSoakRound, 30*day),
		check.Range("Life", s.Life, 0, 30*day),
		s.resolvePromises(),
	); err != nil {
		return nil, fmt.Errorf("routingtest: %w", err)
	}
	s.senses = s.needsSenses()
	if err := s.findAbilities(); err != nil {
		return nil, fmt.Errorf("routingtest: %w", err)
	}
	return s, nil
}

func fromEnv[T int | uint64](name string, field *T) error {
	text := os.Getenv(name)
	if text == "" {
		return nil
	}
	v, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return fmt.Errorf("%s is %q, which is not a count", name, text)
	}
	*field = T(v)
	return nil
}

// Run tests a protocol on random cases, and fails t with the smallest failure that it can find. Then it checks
// the [Snapshot], if there is one.
// If the environment sets HOPKIT_CARD, it prints the protocol's [Card] instead, and skips the test.
func Run(t testing.TB, protocol routing.Protocol, options ...Option) {
	t.Helper()
	if os.Getenv("HOPKIT_CARD") != "" {
		card, err := Card(protocol, options...)
		if err != nil {
			t.Fatal(err)
		}
		t.Skip("the report card:\n" + card)
	}
	if err := Search(protocol, options...); err != nil {
		t.Fatal(err)
	}
}

// Replay tests a protocol on one case: a regression test.
func Replay(t testing.TB, protocol routing.Protocol, c Case, options ...Option) {
	t.Helper()
	if err := Check(protocol, c, options...); err != nil {
		t.Fatal(err)
	}
}

// Search is [Run] without a test. A broken invariant is returned as a [*Failure].
func Search(protocol routing.Protocol, options ...Option) error {
	s, err := newSuite(protocol, options)
	if err != nil {
		return err
	}
	defer runtime.KeepAlive(ballast())
	if s.updatesSnapshot() {
		return s.writeSnapshot()
	}
	if f := s.smallestFailure(); f != nil {
		return f
	}
	if s.checksSnapshot() {
		return s.checkSnapshot()
	}
	return nil
}

func (s *suite) smallestFailure() *Failure {
	f, tried := s.search(s.MaxNodes, true)
	if f == nil {
		return nil
	}
	f = s.shrink(f)
	// Shrinking is local, and a fresh search among smaller networks can get past where it sticks.
	const smallEnough = 6
	if f.Case.Network.Nodes > smallEnough && f.Case.Trial == "" {
		if other, _ := s.search(smallEnough, false); other != nil && other.Invariant == f.Invariant {
			f = s.shrink(other)
		}
	}
	f.Tried = tried
	return s.explain(f)
}

// ballast is memory that is never touched. Cases leave little alive, so without it the collector would run all the
// time, and take a fifth of a search. Unlike a change of GOGC, it is safe beside other tests.
func ballast() []byte { return make([]byte, 32<<20) }

// Check is [Replay] without a test, for use in a rapid property of your own.
// A broken invariant is returned as a [*Failure].
func Check(protocol routing.Protocol, c Case, options ...Option) error {
	s, err := newSuite(protocol, options)
	if err != nil {
		return err
	}
	if err := c.validate(); err != nil {
		return fmt.Errorf("routingtest: %w", err)
	}
	if f := s.try(c); f != nil {
		return s.explain(f)
	}
	return nil
}

// try plays a case under the invariants, and then unobserved with poisoned buffers. Both must agree.
func (s *suite) try(c Case) *Failure {
	first := s.play(c, mode{watch: true})
	if first.failure != nil {
		return first.failure
	}
	poisoned := mode{poison: true, soakFor: first.soaks}
	second := s.play(c, poisoned)
	if second.failure == nil && second.digest == first.digest {
		return nil
	}
	if f := second.failure; f != nil && f.Invariant == borrowedBuffers {
		return f
	}
	differs := func(m mode) bool {
		again := s.play(c, m)
		return again.failure != nil || again.digest != first.digest
	}
	const repeats = 4
	for range repeats {
		if differs(mode{watch: true}) || s.play(c, poisoned).digest != second.digest {
			return &Failure{Case: c, dst: -1, Invariant: determinism, Message: "two runs with one seed differ: look for map order, the wall clock, global randomness, or state outside the router"}
		}
	}
	if differs(mode{soakFor: first.soaks}) {
		return &Failure{Case: c, dst: -1, Invariant: determinism, Message: "reading the routes changes what the protocol does"}
	}
	return &Failure{Case: c, dst: -1, Invariant: borrowedBuffers, Message: "the run changes when buffers are overwritten after their callback: copy what you keep"}
}
