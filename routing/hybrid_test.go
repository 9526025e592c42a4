package routing_test

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

// scripted forwards up a line, except at the nodes where it passes, and notes each time it is asked.
func scripted(name string, asked *[]string, passAt ...byte) routing.Protocol {
	return func(n *routing.Node) (routing.Router, error) {
		self := n.Addr().As16()[15] - 1
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict {
			*asked = append(*asked, fmt.Sprint(name, self, map[bool]string{true: "*"}[p.Originated()]))
			if slices.Contains(passAt, self) {
				return routing.Pass()
			}
			return routing.Forward(n.Addr().Next())
		}), nil
	}
}

func TestAPacketNeverReturnsToAnEarlierLayer(t *testing.T) {
	for _, ipv6 := range []bool{false, true} {
		var asked []string
		nested := routing.Chain(routing.Chain(scripted("a", &asked, 1), scripted("b", &asked, 3)), scripted("c", &asked))
		n := simtest.New(t, memnet.Config{IPv6: ipv6}, memnet.Line(6), nested)
		var arrived []byte
		n.Observe(routing.Delivered, func(e *routing.Event) { arrived = slices.Clone(e.Data) })
		n.MustReach(0, 5, time.Second)
		if diff := cmp.Diff([]string{"a0*", "a1", "b1*", "b2", "b3", "c3*", "c4"}, asked); diff != "" {
			t.Error(diff)
		}
		sent := n.Frames[0].Packet
		sent.SetHopLimit(60)
		if !slices.Equal(arrived, sent) {
			t.Errorf("arrived as % x, sent as % x", arrived, []byte(sent))
		}
	}
}

func TestSplitGivesEachProtocolItsDestinations(t *testing.T) {
	var asked []string
	split := routing.Split(netip.MustParsePrefix("10.0.0.0/30"), scripted("in", &asked, 1), scripted("out", &asked))
	n := simtest.New(t, memnet.Config{}, memnet.Line(4), split)
	n.MustReach(0, 3, time.Second)
	if n.Reaches(0, 2, time.Second) {
		t.Error("a packet fell through to the other side")
	}
	if diff := cmp.Diff([]string{"out0*", "out1", "out2", "in0*", "in1"}, asked); diff != "" {
		t.Error(diff)
	}
}

func TestRoutesForLeavesOutTheOtherSideOfASplit(t *testing.T) {
	split := routing.Split(netip.MustParsePrefix("10.0.0.0/30"), aodv.New(aodv.Config{}), aodv.New(aodv.Config{}))
	n := simtest.New(t, memnet.Config{}, memnet.Line(5), split)
	n.MustReach(0, 4, 2*time.Second)
	n.MustReach(0, 2, time.Second)
	hybrid := n.Router(0).(interface {
		RoutesFor(netip.Addr) iter.Seq[routing.Route]
	})
	all := slices.Collect(n.Routes(0))
	for layer, dst := range []int{2, 4} {
		want := slices.DeleteFunc(slices.Clone(all), func(r routing.Route) bool { return r.Layer != layer })
		if got := slices.Collect(hybrid.RoutesFor(n.Addr(dst))); len(got) == 0 || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("node %d: got %v, want %v", dst, got, want)
		}
	}
}

func TestTwoInstancesShareANode(t *testing.T) {
	split := routing.Split(netip.MustParsePrefix("10.0.0.0/30"), aodv.New(aodv.Config{}), aodv.New(aodv.Config{}))
	n := simtest.New(t, memnet.Config{}, memnet.Line(5), split)
	for dst, port := range map[int]uint16{2: 654, 4: 655} {
		n.Frames = nil
		n.MustReach(0, dst, 2*time.Second)
		for _, f := range n.Frames {
			if got, _, _ := f.Packet.UDP(); f.Control && got != port {
				t.Errorf("a message for node %d went to port %d", dst, got)
			}
		}
	}
}

func TestBadHybrids(t *testing.T) {
	ok := aodv.New(aodv.Config{})
	for i, p := range []routing.Protocol{routing.Chain(), routing.Chain(ok, nil), routing.Split(netip.Prefix{}, ok, ok), routing.Chain(slices.Repeat([]routing.Protocol{ok}, 17)...)} {
		if _, err := memnet.New(memnet.Line(2), p); err == nil {
			t.Errorf("hybrid %d started", i)
		}
	}
}

func TestAsAndRouteToReachIntoAHybrid(t *testing.T) {
	var asked []string
	passive := scripted("a", &asked, 0, 1, 2)
	n := simtest.New(t, memnet.Config{}, memnet.Line(3), routing.Chain(passive, routing.Chain(passive, aodv.New(aodv.Config{}))))
	n.MustReach(0, 2, time.Second)
	inner, ok := routing.As[aodv.Router](n.Router(0)) // the old name must keep working
	if !ok {
		t.Fatal("AODV is not found")
	}
	want := routing.HostRoute(n.Addr(2), n.Addr(1), 2)
	for layer, router := range map[int]routing.Router{0: inner, 2: n.Router(0)} {
		want.Layer = layer
		if got, ok := routing.RouteTo(router, n.Addr(2)); !ok || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("got %v, want %v", got, want)
		}
		if got, ok := routing.RouteTo(router, n.Addr(7)); ok {
			t.Errorf("a route to nobody: %v", got)
		}
	}
	if _, ok := routing.Find[routing.RouterFunc](inner); ok {
		t.Error("AODV passes for another router")
	}
}
