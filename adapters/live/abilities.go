package live

import "github.com/hopkit/hopkit/routing"

// abilities say what the protocol does besides routing unicasts. They are fixed once it has started.
type abilities struct {
	routesGroups bool
	carries      bool
}

// learnAbilities takes the router of a protocol that has just started, before any packet.
func (n *Node) learnAbilities(router routing.Router) {
	_, n.routesGroups = routing.Find[routing.GroupRouter](router)
	if carrier, ok := routing.Find[routing.Carrier](router); ok {
		n.carries = true
		carrier.OnReceipt(n.takeReceipt)
	}
}
