package olsr

import (
	"fmt"
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
)

// A Dissemination spreads the topology beyond two hops. It is called once as a node starts, and from
// then on feeds [Core.Advertise]. The default floods TC messages, through this same API.
type Dissemination func(Core) error

// Core is the rest of one node's OLSR: it senses neighbours, floods, and routes over the topology.
type Core struct{ r *router }

// Neighbor is a symmetric neighbour.
type Neighbor struct {
	Addr     netip.Addr
	Selector bool          // it has chosen this node as a multipoint relay
	Changed  time.Duration // when its own neighbours last did

	peer *linkstate.Peer
}

// AppendNeighbors appends a neighbour's own neighbours, without this node, in order of address.
// The neighbour must have come from [Core.Neighbors] in the same callback.
func (c Core) AppendNeighbors(addrs []netip.Addr, of Neighbor) []netip.Addr {
	if of.peer == nil {
		return addrs
	}
	return c.r.vicinity.AppendNeighbors(addrs, of.peer)
}

// Node returns the node.
func (c Core) Node() *routing.Node { return c.r.node }

// Neighbors yields the symmetric neighbours, longest known first.
func (c Core) Neighbors() iter.Seq[Neighbor] {
	return func(yield func(Neighbor) bool) {
		for _, n := range c.r.neighbors {
			if n.Symmetric && !yield(Neighbor{n.Addr, c.r.node.Now() < n.selectorUntil, n.changed, &n.Peer}) {
				return
			}
		}
	}
}

// Advertise adds a node's links to the topology from which routes are computed, as
// [linkstate.Topology.Advertise] does.
func (c Core) Advertise(ad linkstate.Advertisement) bool {
	return c.r.topology.Advertise(c.r.node.Now(), ad)
}

// Withdraw takes a node's links out of the topology, as [linkstate.Topology.Withdraw] does.
func (c Core) Withdraw(origin netip.Addr, version uint16) {
	c.r.topology.Withdraw(c.r.node.Now(), origin, version)
}

// Replace sets a node's links until a time, for a dissemination that decides for itself what is newest.
func (c Core) Replace(origin netip.Addr, neighbors []netip.Addr, until time.Duration) {
	version, _, _ := c.r.topology.Latest(c.r.node.Now(), origin)
	c.Advertise(linkstate.Advertisement{Origin: origin, Version: version + 1, Neighbors: neighbors, Until: until})
}

// OnDemand sets a function that is called whenever a route depends on what has been advertised. A dissemination that
// learns more often than its node routes can put off [Core.Advertise] until then.
func (c Core) OnDemand(advertise func()) { c.r.onDemand = advertise }

// Forgive sets a function that is asked after a unicast has failed. If it reports true the link stays, where §13 would end it.
func (c Core) Forgive(forgives func(neighbor netip.Addr) bool) { c.r.forgives = forgives }

// Handle sets the function that gets each flooded message of a type, once.
// If it returns an error the message counts as malformed, and is not forwarded.
func (c Core) Handle(messageType uint8, handle func(Message) error) error {
	if messageType == typeHello || c.r.handlerFor(messageType) != nil {
		return fmt.Errorf("olsr: messages of type %d are handled already", messageType)
	}
	c.r.handlers = append(c.r.handlers, handler{messageType, handle})
	return nil
}

// Flood sends a message through the multipoint relays. Its body may have [Core.MaxBody] bytes.
func (c Core) Flood(messageType uint8, validity time.Duration, ttl uint8, body []byte) {
	c.r.originate(messageType, validity, ttl, body)
}

// MaxBody returns the size of the largest message body that fits in a frame.
func (c Core) MaxBody() int { return c.r.maxBody() }
