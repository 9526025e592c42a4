package lab_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/protocols/marp"
)

func TestConvergenceIsSampledLessOftenOverTheWholeRun(t *testing.T) {
	r := must(lab.Experiment{Protocol: marp.New(marp.Config{}), Topology: memnet.Line(3), Duration: 200 * time.Second}.Run())(t)
	for name, interval := range map[string]float64{"agents": 1, "percolation": 1, "connectivity_convergence": 5, "affinity_convergence": 5} {
		samples := r.Series[name]
		if first, last := samples[0][0], samples[len(samples)-1][0]; first != interval || last != interval*float64(len(samples)) || last < 200-interval {
			t.Errorf("%s has %d samples from %v to %v s", name, len(samples), first, last)
		}
	}
	if got := r.Extra["connectivity_convergence"]; got != 1 {
		t.Errorf("on a line that stands still it is %v", got)
	}
}
