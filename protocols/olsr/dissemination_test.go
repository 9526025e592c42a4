package olsr

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simtest"
)

func TestADisseminationIsAskedOnlyForRoutesBeyondTwoHops(t *testing.T) {
	var n testNet
	asked := 0
	lazy := Config{Dissemination: func(core Core) error {
		core.OnDemand(func() {
			asked++
			core.Replace(n.Addr(2), []netip.Addr{n.Addr(3)}, core.Node().Now()+second)
		})
		return nil
	}}
	n = testNet{simtest.New(t, memnet.Config{}, memnet.Line(4), New(lazy))}
	n.RunFor(settle)
	n.MustReach(0, 2, second/10)
	if asked > 0 {
		t.Errorf("it was asked %d times for what HELLOs tell", asked)
	}
	n.MustReach(0, 3, second/10)
	n.RunFor(2 * second) // the advertisement ends
	if routes := slices.Collect(n.Routes(0)); len(routes) != 3 {
		t.Errorf("the routes are %v, want one to each other node", routes)
	}
}
