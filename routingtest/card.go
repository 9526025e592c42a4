package routingtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

// A claim is an invariant that a protocol may add, with its name in Go.
type claim struct {
	source string
	Invariant
}

var claims = []claim{{"LoopFree", LoopFree}, {"ShortestPaths", ShortestPaths}, {"SilentWhenIdle", SilentWhenIdle}, {"AtMostOnce", AtMostOnce}, {"TrueHops", TrueHops}}

// Card returns a protocol's report card, as text: which promises it keeps, what each trial measured, and a few
// round promises to start from. Of the options it reads only the [Config], and a [Snapshot], which it compares with
// the protocol or writes. If the protocol breaks an invariant that all are held to, that [*Failure] is returned.
func Card(protocol routing.Protocol, options ...Option) (string, error) {
	s, err := newSuite(protocol, options)
	if err != nil {
		return "", err
	}
	s.invariants = nil
	s.promises = promises{windows: map[measure]time.Duration{}}
	var text strings.Builder
	c := card{suite: s, out: tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)}
	if f := c.findClaims(); f != nil {
		return "", s.explain(s.shrink(f))
	}
	c.findMembers()
	c.findMeetings()
	if s.groupsOnly {
		_ = c.out.Flush() // a Builder never fails
		s.bounds = []Bounds{c.suggested}
		return fmt.Sprintf("%s\nroutingtest.Run(t, protocol%s)\n", text.String(), s.optionsSource(s.invariants)), nil
	}
	c.printf("\nmeasure\tmean\tworst\twith feedback\tbound\n")
	for _, t := range trials {
		if f := c.measure(t); f != nil {
			return "", f
		}
	}
	c.findSizes()
	reach := c.findReach()
	_ = c.out.Flush() // a Builder never fails
	verdict, err := s.snapshotVerdict()
	if err != nil {
		return "", err
	}
	s.bounds = append([]Bounds{c.suggested}, reach...)
	suggestion := fmt.Sprintf("routingtest.Run(t, protocol%s, routingtest.Snapshot(%q))\n", s.optionsSource(s.invariants), cmp.Or(s.snapshot, "testdata/protocol.snapshot"))
	return text.String() + verdict + "\n" + suggestion, nil
}

// snapshotVerdict writes or checks the snapshot, if there is one, and returns the card's paragraph on it.
func (s *suite) snapshotVerdict() (string, error) {
	if s.snapshot == "" {
		return "", nil
	}
	if s.updatesSnapshot() {
		return "\nwrote the snapshot " + s.snapshot + "\n", s.writeSnapshot()
	}
	err := s.checkSnapshot()
	if _, broken := errors.AsType[*Failure](err); broken {
		return "", err
	}
	if err != nil {
		return "\n" + err.Error() + "\n", nil //nolint:nilerr // a card reports a difference, as it does a broken promise
	}
	return "\nthe figures match the snapshot " + s.snapshot + "\n", nil
}

// suggestedMeasures are those that a protocol's user asks about first. The card suggests promises on these only.
var suggestedMeasures = []measure{"Start", "Repair", "Heal", "Restart", "NoiseLoss"}

type card struct {
	*suite
	out       *tabwriter.Writer
	suggested Bounds
}

func (c *card) printf(format string, args ...any) { _, _ = fmt.Fprintf(c.out, format, args...) } // a Builder never fails

// claimsToTry leaves out those on routes and unicasts, for a protocol that has none.
func (c *card) claimsToTry() []claim {
	isForUnicast := func(other claim) bool { return other.Name != SilentWhenIdle.Name }
	if c.groupsOnly {
		return slices.DeleteFunc(slices.Clone(claims), isForUnicast)
	}
	return claims
}

// findClaims claims everything, and gives up each claim as it fails. It returns any other failure.
func (c *card) findClaims() *Failure {
	for _, claim := range c.claimsToTry() {
		c.invariants = append(c.invariants, claim.Invariant)
	}
	broken := map[string]string{}
	for f, _ := c.search(c.MaxNodes, true); f != nil; f, _ = c.search(c.MaxNodes, true) {
		i := slices.IndexFunc(c.invariants, func(i Invariant) bool { return i.Name == f.Invariant })
		if i < 0 {
			return f
		}
		c.invariants = slices.Delete(c.invariants, i, i+1)
		c.watchesEvents = false
		broken[f.Invariant] = f.Message
	}
	for _, claim := range c.claimsToTry() {
		if why, ok := broken[claim.Name]; ok {
			c.printf("%s\tno: %s\n", claim.source, why)
		} else {
			c.printf("%s\tholds\n", claim.source)
		}
	}
	_, longer := broken[ShortestPaths.Name]
	c.shortest = !longer
	return nil
}

// measure plays a trial many times, and prints its measures. A failure comes shrunk and explained.
func (c *card) measure(t trial) *Failure {
	if len(t.measures) == 0 {
		return nil
	}
	plays := max(c.Cases, 8) // the worst case is rare, and a long run must not find a much worse one
	if t.fixed {
		plays = max(c.Cases/8, 8)
	}
	plain := c.measuringTrial(t, c.Settle)
	if t.varies() { // a bound has to hold under all the features
		t.draw = varied(t, true)
	}
	values, f := plain.sample(t, "card of ", plays)
	if f != nil {
		return plain.explain(plain.shrink(f))
	}
	for _, m := range t.measures {
		c.printMeasure(m, values[m][0], values[m][1], plain.windows[m])
	}
	return nil
}

func (c *card) printMeasure(m measure, withFeedback, without []float64, window time.Duration) {
	all := slices.Concat(withFeedback, without)
	bound := m.roundBound(slices.Max(all), window)
	verdict := "none"
	if bound != never {
		verdict = m.format(bound)
	}
	if bound != never && slices.Contains(suggestedMeasures, m) {
		c.suggested.set(m, bound)
	}
	if closer := m.roundBound(slices.Max(withFeedback), window); closer < bound {
		verdict += ", or " + m.format(closer) + " with feedback"
	}
	var sum float64
	for _, value := range all {
		sum += value
	}
	c.printf("%s\t%.3g\t%.3g\t%.3g\t%s\n", m, sum/float64(len(all)), slices.Max(all), slices.Max(withFeedback), verdict)
}

// roundBound returns a round figure with so much room above the worst value that other draws keep to it, or never.
func (m measure) roundBound(worst float64, window time.Duration) float64 {
	if m.outlasts(worst, window) {
		return never
	}
	_, unit := m.terms()
	if unit != "of all packets" {
		return roundUp(max(1.5*worst, 0.5))
	}
	const mostLoss = 0.5 // a promise to lose no more than most packets is none
	if bound := roundUp(max(1.5*worst, 0.01)); bound <= mostLoss {
		return bound
	}
	return never
}

// roundUp returns the least of …, 0.5, 1, 1.5, 2, 3, 5, 10, … that is no less than a value of 0.01 or more.
func roundUp(value float64) float64 {
	for hundredths := 1.0; ; hundredths *= 10 {
		for _, step := range []float64{1, 1.5, 2, 3, 5} {
			if round := step * hundredths / 100; round >= value {
				return round
			}
		}
	}
}

func (b *Bounds) set(m measure, value float64) {
	if f := reflect.ValueOf(b).Elem().FieldByName(string(m)); f.CanFloat() {
		f.SetFloat(value)
	} else {
		f.SetInt(int64(math.Round(value*1e3)) * int64(time.Millisecond))
	}
}

// findSizes looks for the most nodes and the smallest MTU with which the protocol delivers.
func (c *card) findSizes() {
	best := func(name string, size *int, plays int, candidates ...int) int {
		t, _ := trialNamed(name)
		for _, *size = range candidates {
			var f *Failure
			for i := 0; f == nil && i < plays; i++ {
				f = c.play(c.design(t.name, t.draw, seeded.New(c.Seed, "card of "+name, i)), mode{watch: true}).failure
			}
			if f == nil {
				c.printf("%s %d: holds\n", name, *size)
				return *size
			}
			c.printf("%s %d: no: %s\n", name, *size, f.Message)
		}
		return 0
	}
	c.printf("\n")
	c.suggested.Nodes = best(largeTrial, &c.nodes, max(c.Cases/100, 2), maxNodes, maxNodes/2, maxNodes/4)
	c.suggested.MTU = best(narrowTrial, &c.mtu, max(c.Cases/25, 4), leastMTU, 576, 1280, usualMTU)
}

// findReach looks for the most hops and the most neighbours with which the protocol delivers, each by itself.
func (c *card) findReach() (kept []Bounds) {
	for _, size := range []struct {
		name       string
		candidates []Bounds
	}{
		{"Hops", []Bounds{{Hops: mostHops}, {Hops: 30}, {Hops: 15}}},
		{"Neighbors", []Bounds{{Neighbors: fullExtent.neighbors}, {Neighbors: 20}}},
	} {
		for _, b := range size.candidates {
			limit := max(b.Hops, b.Neighbors)
			if f := c.tryReach(b); f != nil {
				c.printf("%s %d: no: %s\n", size.name, limit, f.Message)
				continue
			}
			c.printf("%s %d: holds\n", size.name, limit)
			kept = append(kept, b)
			break
		}
	}
	return kept
}

// tryReach plays the cases that take a promise of sizes to its limits, and returns the first failure.
func (c *card) tryReach(b Bounds) (f *Failure) {
	c.extents = b.extents()
	for i := 0; f == nil && i < max(c.Cases/25, casesAtLimit); i++ {
		draw := func(d *draft) { drawLargeSwarm(d, i%casesAtLimit) }
		f = c.tryOnce(c.design(swarmTrial, draw, seeded.New(c.Seed, "card of reach", i)), false)
	}
	return f
}
