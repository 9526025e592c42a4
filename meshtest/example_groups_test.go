package meshtest_test

import (
	"fmt"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

// A datagram for a group reaches a member three hops away. In a test, t is the *testing.T.
func ExampleNode_JoinGroup() {
	t := &recorder{TB: new(testing.T)}
	defer t.finish()

	protocol := routing.Chain(braid.New(braid.Config{}), smf.New(smf.Config{}))
	mesh := meshtest.Start(t, memnet.Line(4), protocol)
	sender, err := mesh.Node(0).ListenPacket(4000)
	if err != nil {
		panic(err)
	}
	node := mesh.Node(3)

	group := netip.MustParseAddrPort("239.1.2.3:5000")
	member, err := node.JoinGroup(group)
	if err != nil {
		panic(err)
	}
	defer func() { _ = member.Close() }() // which leaves the group

	_, _ = sender.WriteTo([]byte("hello"), net.UDPAddrFromAddrPort(group))

	buf := make([]byte, 100)
	n, from, _ := member.ReadFrom(buf)
	fmt.Printf("%q from %v\n", buf[:n], from)
	// Output: "hello" from 10.0.0.1:4000
}

// A datagram waits until its destination is in reach, and its sender learns that it has arrived.
func ExampleNode_ListenWaiting() {
	t := &recorder{TB: new(testing.T)}
	defer t.finish()

	protocol := routing.Chain(braid.New(braid.Config{}), dtn.New(dtn.Config{BeaconInterval: 50 * time.Millisecond}))
	mesh := meshtest.Start(t, memnet.Line(2), protocol)
	receiver, err := mesh.Node(1).ListenPacket(5000)
	if err != nil {
		panic(err)
	}
	mesh.Cut(0, 1)
	node := mesh.Node(0)

	sender, err := node.ListenWaiting(4000)
	if err != nil {
		panic(err)
	}
	id, err := sender.Carry([]byte("hello"), receiver.LocalAddr())
	if err != nil {
		panic(err) // the store has refused it
	}
	fmt.Println("stored:", node.Status().Stored)

	mesh.Heal(0, 1)
	receipt := <-sender.Receipts()
	fmt.Println("arrived:", receipt.ID == id, "at", receipt.To)
	// Output:
	// stored: 1
	// arrived: true at 10.0.0.2:5000
}
