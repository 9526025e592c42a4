package team

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/gossip"
)

// waitingLife is how long a datagram may wait under the default protocol.
const waitingLife = 24 * time.Hour

// withGossip returns a protocol that gossips beside the given one, or beside the default if that is nil.
func (m *Member) withGossip(protocol routing.Protocol) routing.Protocol {
	if protocol == nil {
		protocol = m.defaultProtocol()
	}
	return func(node *routing.Node) (_ routing.Router, err error) {
		m.gossip, err = gossip.Start(node, m.roster, m.isOnOverlay)
		if err != nil {
			return nil, err
		}
		return protocol(node)
	}
}

// defaultProtocol takes the overlay's routes from the heartbeats, which cost nothing more and spare it the wait for
// a search. Radios, and routes that have just broken, are left to braid.
func (m *Member) defaultProtocol() routing.Protocol {
	heartbeats := func(*routing.Node) (routing.Router, error) { return m.gossip, nil }
	return routing.Chain(heartbeats, braid.New(braid.Config{}), smf.New(smf.Config{}), m.courier)
}

func (m *Member) courier(node *routing.Node) (routing.Router, error) {
	store, err := m.store.openWaiting()
	if err != nil {
		return nil, err
	}
	return dtn.New(dtn.Config{Life: waitingLife, Store: store})(node)
}

func (m *Member) isOnOverlay(addr netip.Addr) bool {
	return m.overlay != nil && m.overlay.IsNeighbor(addr)
}
