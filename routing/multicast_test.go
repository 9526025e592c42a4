package routing_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/hopkit/hopkit/routing"
)

var group = netip.MustParseAddr("239.1.2.3")

// groupFunc routes groups, and passes all else.
type groupFunc struct {
	routing.Router
	route func(*routing.Packet) routing.Verdict
}

func (g groupFunc) RouteGroup(p *routing.Packet) routing.Verdict { return g.route(p) }

func fixed(v routing.Verdict) routing.Protocol {
	return func(*routing.Node) (routing.Router, error) {
		return routing.RouterFunc(func(*routing.Packet) routing.Verdict { return v }), nil
	}
}

func groupLayer(route func(*routing.Node, *routing.Packet) routing.Verdict) routing.Protocol {
	return func(n *routing.Node) (routing.Router, error) {
		passes, _ := fixed(routing.Pass())(n)
		return groupFunc{passes, func(p *routing.Packet) routing.Verdict { return route(n, p) }}, nil
	}
}

// benchOf is a node of 10.0.0.0/24 that runs a given protocol.
func benchOf(t testing.TB, self byte, protocol routing.Protocol) *bench {
	b := &bench{t: t}
	var err error
	b.Engine, err = routing.NewEngine(routing.Config{Addr: addr(self), Subnet: netip.PrefixFrom(addr(0), 24), PoisonBuffers: true}, b)
	b.must(err)
	b.Observe(routing.Dropped, func(e *routing.Event) { b.log = append(b.log, fmt.Sprint(e.Tag, " ", e.Reason)) })
	b.must(b.Start(0, protocol))
	return b
}

func deliverAndRelay(n *routing.Node, p *routing.Packet) routing.Verdict {
	n.Dispatch(n.Store(p), routing.Broadcast())
	return routing.Deliver()
}

func TestAGroupsPacketIsRelayedByAllAndDeliveredOnlyToMembers(t *testing.T) {
	protocol := routing.Chain(fixed(routing.Drop("unicast")), groupLayer(deliverAndRelay))
	source, relay := benchOf(t, 1, protocol), benchOf(t, 2, protocol)
	source.Send(0, packet(addr(1), group, 2), 1)
	source.want("1 to invalid IP limit 2")

	relay.Receive(0, &source.frames[0])
	relay.want("1 to invalid IP limit 1")

	relay.must(relay.SetGroups(0, []netip.Addr{group}))
	relay.Receive(0, &source.frames[0])
	relay.want("1 delivered", "1 to invalid IP limit 1")

	source.Receive(0, &relay.frames[0])
	source.want("1 hop-limit")
}

func TestEveryNodeIsAMemberOfTheAddressesForAll(t *testing.T) {
	b := benchOf(t, 1, groupLayer(func(*routing.Node, *routing.Packet) routing.Verdict { return routing.Deliver() }))
	for i, dst := range []string{"255.255.255.255", "10.0.0.255", "224.0.0.1", "224.0.0.2"} {
		b.Receive(0, &routing.Frame{From: addr(7), Data: packet(addr(7), netip.MustParseAddr(dst), 9), Tag: uint64(i + 1)})
	}
	b.Receive(0, &routing.Frame{From: addr(7), Data: packet(netip.MustParseAddr("127.0.0.1"), addr(255), 9), Tag: 5})
	b.want("1 delivered", "2 delivered", "3 delivered", "5 no-route")
}

func TestAHybridIsAGroupRouterOnlyIfALayerIs(t *testing.T) {
	plain := benchOf(t, 1, routing.Chain(fixed(routing.Pass()), fixed(routing.Forward(addr(2)))))
	if _, ok := routing.Find[routing.GroupRouter](plain.Router()); ok {
		t.Error("a hybrid of unicast protocols claims to route groups")
	}
	plain.Send(0, packet(addr(1), group, 9), 1)
	plain.want("1 no-route")

	passes := groupLayer(func(*routing.Node, *routing.Packet) routing.Verdict { return routing.Pass() })
	nested := benchOf(t, 1, routing.Chain(passes, routing.Chain(fixed(routing.Pass()), groupLayer(deliverAndRelay))))
	nested.Send(0, packet(addr(1), group, 9), 1)
	nested.want("1 to invalid IP limit 9")
}

func TestTheProtocolLearnsOfEachChangeOfGroups(t *testing.T) {
	var seen []string
	b := benchOf(t, 1, func(n *routing.Node) (routing.Router, error) {
		n.OnGroups(func() { seen = append(seen, fmt.Sprint(n.Groups())) })
		return fixed(routing.Pass())(n)
	})
	b.must(b.SetGroups(0, []netip.Addr{group.Next(), group, group}))
	b.must(b.SetGroups(0, []netip.Addr{group, group.Next()}))
	for _, bad := range []netip.Addr{addr(2), {}, netip.MustParseAddr("ff05::1")} {
		if b.SetGroups(0, []netip.Addr{bad}) == nil {
			t.Errorf("%v was taken as a group", bad)
		}
	}
	b.must(b.SetGroups(0, nil))
	b.log = seen
	b.want("[239.1.2.3 239.1.2.4]", "[]")
}
