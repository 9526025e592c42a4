package lab_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/scenario"
	"github.com/hopkit/hopkit/routing"
)

// The losses make TCP repeat its segments and acknowledgements.
func TestNoTwoPacketsOfARunAreTheSameBytes(t *testing.T) {
	for _, ipv6 := range []bool{false, true} {
		for _, flow := range []scenario.Flow{{Size: 512, Rate: 50}, {Size: 8, Rate: 50}, {Size: 1, Rate: 50}, {Rate: 50}, {Size: 512, TCP: true, Limit: 200}} {
			flow.Src, flow.Dst, flow.Stop = "0", lab.WiredName, scenario.Forever
			packets, datagrams := map[string]bool{}, map[string]bool{}
			x := lab.Experiment{
				Protocol: memnet.Oracle(), Topology: memnet.Line(2).With(memnet.Quality{Loss: 0.05}), Duration: 10 * time.Second,
				Network: memnet.Config{IPv6: ipv6, Gateways: []int{1}}, Flows: []scenario.Flow{flow, flow}, Replies: true,
				Prepare: func(net *memnet.Network) error {
					net.Observe(routing.Sent, func(e *routing.Event) { packets[string(e.Data)] = true })
					net.OnDeliver(func(d memnet.Delivery) { datagrams[string(d.Payload)] = true })
					return nil
				},
			}
			r, err := x.Run()
			if err != nil {
				t.Fatal(err)
			}
			if r.PDR < 0.8 || len(packets) != r.Sent {
				t.Errorf("IPv6 %v, %+v: %d of %d packets differ, and %d arrived", ipv6, flow, len(packets), r.Sent, r.Delivered)
			}
			if !flow.TCP && flow.Size >= 8 && len(datagrams) != r.Delivered {
				t.Errorf("IPv6 %v, %+v: %d of %d payloads differ", ipv6, flow, len(datagrams), r.Delivered)
			}
		}
	}
}

func TestPacketsGoBeyond64HopsOnlyInAHugeNetwork(t *testing.T) {
	for nodes, arrives := range map[int]bool{2000: false, 2001: true} {
		topology := memnet.Line(100)
		topology.Nodes = nodes
		x := lab.Experiment{
			Protocol: memnet.Oracle(), Topology: topology, Duration: 2 * time.Second,
			Flows: []scenario.Flow{{Src: "0", Dst: "99", Size: 64, Rate: 2, Stop: time.Second}},
		}
		r, err := x.Run()
		if err != nil {
			t.Fatal(err)
		}
		if r.Sent == 0 || (r.Delivered == r.Sent) != arrives {
			t.Errorf("%d nodes: %d of %d packets arrived", nodes, r.Delivered, r.Sent)
		}
	}
}
