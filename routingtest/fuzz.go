package routingtest

import (
	"context"
	"flag"
	"slices"
	"testing"
	"time"

	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

const (
	fuzzNodes, fuzzSeeds = 7, 16
	editLen, maxEdits    = 5, 64
	// The fuzzer takes an input that needs ten seconds for a deadlock.
	fuzzShrinkTime = 4 * time.Second
)

// Fuzz lets go test -fuzz choose the cases, guided by the protocol's coverage:
//
//	func FuzzConformance(f *testing.F) { routingtest.Fuzz(f, mine.New(), routingtest.LoopFree) }
//
// An input is the number of a short random case, and edits to its schedule, so that a small change to the input is
// a small change to the case. Without -fuzz it plays a few inputs, and those that have failed before.
// A failure is shrunk and printed as [Run] does. These cases are no trials, so [Bounds] are not measured.
func Fuzz(f *testing.F, protocol routing.Protocol, options ...Option) {
	f.Helper()
	for n := range uint32(fuzzSeeds) {
		rng := seeded.New(0, "fuzz seed", int(n))
		edits := make([]byte, n%4*editLen)
		for i := range edits {
			edits[i] = byte(rng.Uint32())
		}
		f.Add(n, edits)
	}
	worker := flag.Lookup("test.fuzzworker")
	fuzzing := worker != nil && worker.Value.String() == "true"
	reports := map[string]*Failure{} // the fuzzer fails many times as it makes an input shorter
	f.Fuzz(func(t *testing.T, number uint32, edits []byte) {
		s, err := newSuite(protocol, options)
		if err != nil {
			t.Fatal(err)
		}
		failure := s.tryOnce(s.fuzzCase(int(number>>1), number&1 == 1, edits), number%twiceEvery == 0)
		if failure == nil {
			return
		}
		if !fuzzing {
			t.Fatal(s.explain(s.shrink(failure)))
		}
		if reports[failure.Invariant] == nil {
			ctx, cancel := context.WithTimeout(t.Context(), fuzzShrinkTime)
			defer cancel()
			context.AfterFunc(ctx, func() { s.hurried.Store(true) })
			reports[failure.Invariant] = s.explain(s.shrink(failure))
		}
		t.Fatal(reports[failure.Invariant])
	})
}

// fuzzCase takes no notice of HOPKIT_SEED, so that a stored input stays the same case.
func (s *suite) fuzzCase(number int, picks bool, edits []byte) (c Case) {
	s.Seed = 0
	if picks {
		c = s.design("", drawPicks, seeded.New(0, "fuzz picks", number))
	} else {
		p := s.newPlan(min(s.MaxNodes, fuzzNodes))
		c = p.random(p.sprints, "fuzz", number, s.senses)
	}
	if s.groupsOnly || s.routesGroups && number%2 == 1 {
		c = c.withGroups(seeded.New(0, "fuzz groups", number), s.groupsOnly)
	}
	for edit := range slices.Chunk(edits[:min(len(edits)/editLen, maxEdits)*editLen], editLen) {
		if edited := c.edited([editLen]byte(edit)); edited.validate() == nil {
			c = edited
		}
	}
	return c
}

// fuzzSteps are the steps that an edit can add, each with the most that it asks of a protocol.
var fuzzSteps = []Step{
	{Op: Send, N: 20}, {Op: Send, N: 1}, {Op: Flow, N: 40}, {Op: Burst, N: 20}, {Op: Cut}, {Op: CutOneWay}, {Op: Heal}, {Op: Crash}, {Op: Restart},
	{Op: Mute, N: 20}, {Op: Lose, N: 60}, {Op: Duplicate, N: 100}, {Op: Reorder, N: 400}, {Op: Late, N: 2000}, {Op: Miss},
	{Op: Resend, N: 30}, {Op: Garble, N: 1},
}

// edited adds a step, removes one, or changes its pause or its nodes. The bytes are what, where, A, B and how much.
func (c Case) edited(edit [editLen]byte) Case {
	const remove, retime, others = 0, 1, 3 // 2 only changes the nodes
	c = c.clone()
	what, amount := int(edit[0])%(others+len(fuzzSteps)), int(edit[4])
	var i int
	switch {
	case what >= others:
		i = int(edit[1]) % (len(c.Steps) + 1)
		step := fuzzSteps[what-others]
		step.N = (step.N*amount + 254) / 255
		c.Steps = slices.Insert(c.Steps, i, step)
	case len(c.Steps) == 0:
		return c
	default:
		i = int(edit[1]) % len(c.Steps)
	}
	switch step := &c.Steps[i]; what {
	case remove:
		return c.withoutSteps(func(j int, _ Step) bool { return j == i })
	case retime:
		step.After = time.Duration(amount*amount) * time.Millisecond / 4 // up to 16 s, and finer near zero
	default:
		nodes := c.Network.Nodes
		step.A = int(edit[2]) % nodes
		if ops[step.Op].usesB {
			step.B = (step.A + 1 + int(edit[3])%(nodes-1)) % nodes
		}
	}
	return c
}
