package explain_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

func TestAReportLeavesOutEarlierPacketsAndHasTheCommonestCauseFirst(t *testing.T) {
	n := simtest.New(t, memnet.Config{}, memnet.Line(5), atRelays(routing.Drop("whim")))
	n.Post(0, 4) // before the report's time
	w := explain.Watch(n.Network, explain.Config{Since: time.Second})
	trickle(n, 0, 4, 5) // likewise
	trickle(n, 0, 4, 2)
	trickle(n, 4, 0, 3)
	trickle(n, 1, 2, 4)
	n.Must(n.Cut(1, 2))
	trickle(n, 4, 0, 1)
	r := w.Finish()
	if r.Sent != 10 || r.Possible != 9 || len(r.Examples) != 2 || r.Examples[0].Tag != 7 {
		t.Errorf("%+v", r)
	}
}

func TestAStoryShowsThePathsThatCameAndWentDuringAWait(t *testing.T) {
	n := simtest.New(t, memnet.Config{}, memnet.Line(3), always(routing.Hold()))
	w := explain.Watch(n.Network, explain.Config{Story: 1})
	n.Must(n.Cut(1, 2))
	n.Post(0, 2)
	n.RunFor(time.Second)
	n.Must(n.Heal(1, 2))
	n.RunFor(time.Second)
	n.Must(n.Cut(1, 2))
	n.RunFor(time.Second)
	const want = `Packet 1 from 0 to 2, sent at 0.000 s, never left its source and was still under way after 3.00 s.

    0.000000 s  0 takes it from the application
    0.000000 s    (no path leads on from 0)
    0.000000 s  0 holds it, and waits for a route
    1.200000 s    (the best path is 0 > 1 > 2)
    2.200000 s    (no path leads on from 0)
`
	if diff := cmp.Diff(want, w.Finish().Story.Describe(nil)); diff != "" {
		t.Error(diff)
	}
}

func TestAPacketThatNeverRestsKeepsItsFirstAndLastSteps(t *testing.T) {
	restless := deciding(func(node *routing.Node, p *routing.Packet) routing.Verdict {
		for range 20_000 {
			node.Forget(node.Keep(p))
		}
		return routing.Drop("whim")
	})
	n := simtest.New(t, memnet.Config{}, memnet.Line(2), restless)
	w := explain.Watch(n.Network, explain.Config{Story: 1})
	n.Post(0, 1)
	steps := stepsOf(w.Finish().Story)
	first, last := steps[0], steps[len(steps)-1]
	if len(steps) > 512 || first != "0 takes it from the application" || last != "0 drops it as whim" {
		t.Errorf("%d steps, from %q to %q", len(steps), first, last)
	}
}

// stepsOf returns the lines of a story that tell of steps, without their times.
func stepsOf(story *explain.Story) (steps []string) {
	for line := range strings.Lines(story.Describe(nil)) {
		_, step, isTimed := strings.Cut(strings.TrimSpace(line), " s  ")
		if isTimed && !strings.HasPrefix(step, " ") {
			steps = append(steps, step)
		}
	}
	return steps
}

func TestALossNamesTheNeighborThatWasMissed(t *testing.T) {
	n := simtest.New(t, memnet.Config{}, memnet.Line(3), deciding(func(node *routing.Node, _ *routing.Packet) routing.Verdict {
		return routing.Forward(node.Addr().Next())
	}))
	var missed []int
	explain.Watch(n.Network, explain.Config{OnPacket: func(p *explain.Packet) { missed = append(missed, p.Missed) }})
	trickle(n, 0, 2, 1)
	n.Must(n.Cut(1, 2))
	trickle(n, 0, 2, 1)
	if diff := cmp.Diff([]int{explain.Nobody, 2}, missed); diff != "" {
		t.Error(diff)
	}
}

func TestAnIdleNetworkIsNotLookedAt(t *testing.T) {
	n := simtest.New(t, memnet.Config{}, memnet.Line(3), memnet.Oracle())
	explain.Watch(n.Network, explain.Config{})
	n.Must(n.Cut(1, 2))
	n.Post(0, 2)
	n.Must(n.Heal(1, 2))
	n.RunFor(time.Second)
	if at, isBusy := n.Deadline(); isBusy {
		t.Errorf("something is due at %v", at)
	}
}
