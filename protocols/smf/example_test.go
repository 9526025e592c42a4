package smf_test

import (
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

// AODV routes the unicasts of four nodes in a line, and SMF their groups.
func Example() {
	protocol := routing.Chain(aodv.New(aodv.Config{}), smf.New(smf.Config{}))
	net, err := memnet.New(memnet.Line(4), protocol)
	if err != nil {
		log.Fatal(err)
	}
	net.OnDeliver(func(d memnet.Delivery) { fmt.Printf("node %d got %q\n", d.Node, d.Payload) })

	group := netip.MustParseAddr("239.1.2.3")
	for _, member := range []int{1, 3} {
		if err := net.SetGroups(member, group); err != nil {
			log.Fatal(err)
		}
	}
	if _, err := net.SendTo(0, group, []byte("hello")); err != nil {
		log.Fatal(err)
	}
	net.RunFor(time.Second)
	// Output:
	// node 1 got "hello"
	// node 3 got "hello"
}
