package memnet

import "github.com/hopkit/hopkit/routing"

// OnReceipt adds a function that sees each receipt that a node's [routing.Carrier] gets, in all its lives.
// It may read the network's state, and must not change it.
func (n *Network) OnReceipt(f func(node int, r routing.Receipt)) {
	n.bus.onReceipt = append(n.bus.onReceipt, f)
}

// SetAccepts implements simaccess.Network.
func (n insider) SetAccepts(f func(node int, port uint16) bool) { n.bus.accepts = f }

// Accepts serves a [routing.Carrier], which asks through [routing.Extension].
func (n *node) Accepts(port uint16) bool {
	accepts := n.set.bus.accepts
	return accepts == nil || accepts(n.id, port)
}

// findCarrier follows the start of the node's protocol.
func (n *node) findCarrier() {
	carrier, ok := routing.Find[routing.Carrier](n.engine.Router())
	n.carries = ok
	if ok {
		carrier.OnReceipt(n.passOnReceipt)
	}
}

func (n *node) passOnReceipt(r routing.Receipt) {
	for _, f := range n.set.bus.onReceipt {
		f(n.id, r)
	}
}
