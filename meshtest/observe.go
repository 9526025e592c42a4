package meshtest

import (
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
)

// Observe adds a function that sees the node's events of the given kinds, as [live.Node.Observe] does, until the node
// stops. A restart stops the node too. The rules of [Mesh.Do] apply to the function.
func (n *Node) Observe(kinds routing.EventKind, see func(*routing.Event)) {
	if see == nil {
		return
	}
	n.mesh.Do(func(network *memnet.Network) {
		l := n.present()
		var own routing.Event // a copy, since the network's other observers keep its time
		pass := func(e *routing.Event) {
			if e.Node == n.addr && !l.ended {
				own = *e
				own.Time = network.Now() - l.began
				see(&own)
			}
		}
		network.Observe(kinds, pass)
		if kinds&routing.Dropped != 0 {
			l.onPortDrop = append(l.onPortDrop, pass)
		}
	})
}

// reportDrop passes a drop at the node's ports, which the network does not know of, to the node's observers.
func (s *stack) reportDrop(e *routing.Event) {
	s.node.mesh.Do(func(*memnet.Network) {
		if s.node.stack != s {
			return
		}
		for _, see := range s.node.life.onPortDrop {
			see(e)
		}
	})
}
