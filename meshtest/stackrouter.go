package meshtest

import (
	"iter"
	"net"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
)

// stackRouter is the protocol of the real node behind a stack. It leaves all the work to the simulated node's, and
// has the abilities that that one has.
type stackRouter struct {
	stack                 *stack
	routesGroups, carries bool

	node      *routing.Node
	adapter   portRoom
	onReceipt []func(routing.Receipt)
}

// portRoom is a real node's adapter. Its method may be called without that node's lock.
type portRoom interface {
	Room(port uint16) int
}

// newStackRouter runs under the mesh's lock.
func newStackRouter(s *stack) *stackRouter {
	r := &stackRouter{stack: s}
	simulated := s.node.mesh.net.Router(s.node.number)
	_, r.routesGroups = routing.Find[routing.GroupRouter](simulated)
	_, r.carries = routing.Find[routing.Carrier](simulated)
	return r
}

// start is a [routing.Protocol]. Each ability is a wrapper, which [routing.Find] sees through.
func (r *stackRouter) start(n *routing.Node) (routing.Router, error) {
	r.node = n
	r.adapter, _ = routing.Extension[portRoom](n)
	var router routing.Router = r
	if r.carries {
		router = stackCarrier{r}
	}
	if r.routesGroups {
		n.OnGroups(r.shareGroups)
		router = stackGroups{router}
	}
	return router, nil
}

func (r *stackRouter) Route(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }

func (r *stackRouter) Routes() iter.Seq[routing.Route] { return func(func(routing.Route) bool) {} }

// shareGroups makes the simulated node a member of the groups that the ports have joined.
func (r *stackRouter) shareGroups() {
	s := r.stack
	s.node.mesh.Do(func(network *memnet.Network) {
		if s.node.stack == s {
			s.hasJoined = true
			_ = network.SetGroups(s.node.number, r.node.Groups()...) // an engine like its own has taken them
		}
	})
}

func (r *stackRouter) passOn(receipt routing.Receipt) {
	for _, f := range r.onReceipt {
		f(receipt)
	}
}

// stackGroups adds a [routing.GroupRouter].
type stackGroups struct{ routing.Router }

func (g stackGroups) Unwrap() routing.Router { return g.Router }

func (stackGroups) RouteGroup(p *routing.Packet) routing.Verdict {
	if p.Originated() {
		return routing.Broadcast()
	}
	return routing.Deliver()
}

// stackCarrier adds a [routing.Carrier].
type stackCarrier struct{ *stackRouter }

func (c stackCarrier) OnReceipt(f func(routing.Receipt)) { c.onReceipt = append(c.onReceipt, f) }

func (c stackCarrier) Carry(p *routing.Packet) (id uint64, err error) {
	s := c.stack
	err = net.ErrClosed
	s.node.mesh.Do(func(network *memnet.Network) {
		if s.node.stack == s {
			_, id, err = network.CarryPacket(s.node.number, p.Bytes())
		}
	})
	return id, err
}
