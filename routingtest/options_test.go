package routingtest_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routingtest"
)

func regressionTest(t *testing.T, err error) string {
	t.Helper()
	if err == nil {
		t.Fatal("nothing failed")
	}
	_, test, _ := strings.Cut(err.Error(), "regression test:")
	return test
}

func TestConfigsAddUp(t *testing.T) {
	err := routingtest.Check(faults["a short horizon"].protocol, routingtest.Case{Network: memnet.Line(6)},
		routingtest.Config{Patience: 20 * time.Second, Settle: time.Hour}, routingtest.Config{Settle: 2 * time.Second}, routingtest.Config{})
	if test := regressionTest(t, err); !strings.Contains(test, "Config{Settle: 2000000000, Patience: 20000000000}") {
		t.Errorf("want the first Patience and the second Settle:%s", test)
	}
}

func TestASecondConfigKeepsEveryFieldOfTheFirst(t *testing.T) {
	first := routingtest.Config{Cases: 1, Seed: 2, MaxNodes: 3, Settle: 4, Patience: 5, ControlRate: 6, Soak: 7, Gateways: true, Pcap: "8", HTML: "9", Life: 10, NeighborsOnly: true}
	for field, value := range reflect.ValueOf(first).Fields() {
		if value.IsZero() {
			t.Errorf("this test has to set %s", field.Name)
		}
	}
	if merged := routingtest.Merged(first, routingtest.Config{}); merged != first {
		t.Errorf("got %+v, want %+v", merged, first)
	}
}

func TestARegressionTestNamesTheInvariantThatBroke(t *testing.T) {
	namesake := routingtest.Invariant{Name: routingtest.LoopFree.Name, Watch: func(w *routingtest.World) {
		w.WhenIdle(func() { w.Fail("a rule of its own", -1) })
	}}
	line := routingtest.Case{Network: memnet.Line(2)}
	for want, options := range map[string][]routingtest.Option{
		`} /* and your invariant "loop freedom" */)`: {routingtest.LoopFree, namesake},
		`}, routingtest.SilentWhenIdle)`:             {routingtest.TrueHops, routingtest.SilentWhenIdle, routingtest.LoopFree},
	} {
		if test := regressionTest(t, routingtest.Check(fault{}.protocol, line, options...)); !strings.Contains(test, want) {
			t.Errorf("want the options %s, got%s", want, test)
		}
	}
}
