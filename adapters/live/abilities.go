package live

import "github.com/hopkit/hopkit/routing"

// abilities say what the protocol does besides routing unicasts. They are fixed once it has started.
type abilities struct {
	routesGroups bool
	carries      bool
	store        storeGauge // nil unless the carrier is one
}

// learnAbilities takes the router of a protocol that has just started, before any packet.
func (n *Node) learnAbilities(router routing.Router) {
	_, n.routesGroups = routing.Find[routing.GroupRouter](router)
	if carrier, ok := routing.Find[routing.Carrier](router); ok {
		n.carries = true
		n.store, _ = carrier.(storeGauge)
		carrier.OnReceipt(n.takeReceipt)
	}
}

// storeGauge is a [routing.Carrier] that tells how many packets it holds.
type storeGauge interface{ Stored() int }

func (n *Node) stored() int {
	if n.store == nil || n.stopped {
		return 0
	}
	return n.store.Stored()
}
