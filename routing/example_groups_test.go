package routing_test

import (
	"encoding/binary"
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	floodProtocol  = 253 // an IP protocol number that is set aside for experiments
	floodHeaderLen = 5   // the protocol of what follows, and the source's number for the packet
)

type floodKey struct {
	source netip.Addr
	number uint32
}

// flooder repeats each packet for a group once.
type flooder struct {
	routing.Router // for unicasts
	node           *routing.Node
	number         uint32
	seen           table.Duplicates[floodKey]
}

func startFlooder(node *routing.Node) (routing.Router, error) {
	return &flooder{Router: routing.RouterFunc(passAll), node: node, number: node.Rand().Uint32()}, nil
}

func passAll(*routing.Packet) routing.Verdict { return routing.Pass() }

func (f *flooder) GroupsOnly() bool { return true }

func (f *flooder) RouteGroup(p *routing.Packet) routing.Verdict {
	if p.Originated() {
		f.number++
		header := binary.BigEndian.AppendUint32([]byte{p.Protocol()}, f.number)
		if err := p.SetHeader(floodProtocol, 0, header); err != nil {
			return routing.Drop(routing.TooBig)
		}
		return routing.Broadcast()
	}
	header := p.Payload()
	if p.Protocol() != floodProtocol || len(header) < floodHeaderLen {
		return routing.Drop(routing.Malformed)
	}
	key := floodKey{p.Src(), binary.BigEndian.Uint32(header[1:])}
	if p.Src() == f.node.Addr() || f.seen.Seen(f.node.Now(), key) {
		return routing.Absorb() // a spare copy, and no loss
	}
	f.node.Dispatch(f.node.Store(p), routing.Broadcast()) // a copy goes on
	if err := p.SetHeader(header[0], floodHeaderLen, nil); err != nil {
		return routing.Drop(routing.Malformed)
	}
	return routing.Deliver() // if this node is a member
}

// A flood crosses a ring both ways, and each member gets the packet once.
func ExampleGroupRouter() {
	net, err := memnet.New(memnet.Ring(6), startFlooder)
	if err != nil {
		log.Fatal(err)
	}
	net.OnDeliver(func(d memnet.Delivery) { fmt.Printf("node %d got %q\n", d.Node, d.Payload) })
	group := netip.MustParseAddr("239.1.2.3")
	_ = net.SetGroups(1, group)
	_ = net.SetGroups(3, group)
	_, _ = net.SendTo(0, group, []byte("hello"))
	net.RunFor(time.Second)
	// Output:
	// node 1 got "hello"
	// node 3 got "hello"
}
