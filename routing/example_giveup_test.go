package routing_test

import (
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

// retry is a layer that stores what the layer before it has given up, and tries that layer again each minute.
func retry(node *routing.Node) (routing.Router, error) {
	const waitingLimit = 100
	var waiting []*routing.Packet
	node.OnGiveUp(func(p *routing.Packet, _ netip.Addr) routing.Verdict {
		if len(waiting) == waitingLimit {
			return routing.Drop(routing.StoreFull)
		}
		stored := node.Store(p)
		if stored == nil {
			return routing.Pass()
		}
		waiting = append(waiting, stored)
		return routing.Absorb() // it lives on in the store
	})
	node.Every(time.Minute, time.Second, func() {
		for _, p := range waiting {
			node.Dispatch(p, routing.Tunnel(p.Dst()))
		}
		waiting = nil
	})
	return routing.RouterFunc(func(*routing.Packet) routing.Verdict { return routing.Pass() }), nil
}

// A packet outlasts a cut of five minutes, which AODV alone would not wait for.
func ExampleNode_OnGiveUp() {
	net, err := memnet.New(memnet.Line(3), routing.Chain(aodv.New(aodv.Config{}), retry))
	if err != nil {
		log.Fatal(err)
	}
	net.OnDeliver(func(d memnet.Delivery) { fmt.Printf("node %d got %q\n", d.Node, d.Payload) })
	_ = net.Cut(1, 2)
	_, _ = net.Send(0, 2, []byte("better late"))
	net.RunFor(5 * time.Minute)
	_ = net.Heal(1, 2)
	net.RunFor(2 * time.Minute)
	// Output: node 2 got "better late"
}
