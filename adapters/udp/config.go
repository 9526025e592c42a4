package udp

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/adapters/internal/conflict"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/udpsock"
	"github.com/hopkit/hopkit/routing"
)

// MinKeyLen is the size of the shortest key.
const MinKeyLen = 16

// Config sets up a node of an overlay. It needs Node.Addr and Listen. Without Peers or a Group it starts alone.
type Config struct {
	Node live.Config
	// Listen is the local address that the node sends from and receives at.
	Listen netip.AddrPort
	// Peers are the neighbours' Listen addresses. Without Roaming, datagrams from anywhere else are dropped,
	// so two neighbours must list each other. [Link.AddPeer] and [Link.RemovePeer] change them later.
	Peers []netip.AddrPort
	// Group is a link-local multicast address, on the interface that has Listen. All its members are
	// neighbours. If the interface is made anew, the node joins the group again.
	Group netip.AddrPort
	// Key, if set, authenticates every datagram. All nodes share it. It takes at least 16 random bytes.
	Key []byte
	// Roaming makes a peer of whoever proves the Key, at any address, and follows it when that changes. It also keeps
	// the mappings of NATs alive. So only one of two neighbours needs a fixed address, and only the other lists it.
	// There is room for as many such peers as the node's NeighborLimit. It needs a Key, and excludes a Group.
	Roaming bool
	// DatagramSize is the largest UDP payload, default 1452, which fits Ethernet under either IP version.
	// All nodes must agree on it.
	DatagramSize int
}

// The reasons for a drop that this package adds.
const (
	UnknownPeer routing.Reason = "unknown-peer" // the datagram's source is not among the peers
	Forged      routing.Reason = "forged"       // not sealed with this node's key
	Replayed    routing.Reason = "replayed"     // seen before, or older than the proof of its session
	Unproven    routing.Reason = "unproven"     // from a session that has not answered a challenge: new, or recorded
	NeedsKey    routing.Reason = "needs-key"    // sealed, and this node has no key
	peersFull   routing.Reason = "peers-full"   // from a new peer, for which [Config.Roaming] has no room

	AddressConflict = conflict.Reason // another station sends under this node's address
)

// Start opens the sockets and runs a protocol on them.
func Start(cfg Config, protocol routing.Protocol) (*live.Node, error) {
	l, err := Open(cfg)
	if err != nil {
		return nil, err
	}
	return live.Start(cfg.Node, l, protocol)
}

func (c *Config) resolve() error {
	if err := c.Node.Resolve(); err != nil {
		return err
	}
	c.Listen = udpsock.Unmap(c.Listen)
	c.Group = udpsock.Unmap(c.Group)
	c.Peers = slices.Clone(c.Peers)
	local := c.Listen.Addr()
	switch {
	case !local.IsValid() || local.IsMulticast():
		return check.Errorf("Listen", "must be an address of this host and a port, such as 127.0.0.1:7000")
	case len(c.Peers) > 0 && c.Group.IsValid():
		return errors.New("set either Peers or Group, and not both")
	case c.Key != nil && len(c.Key) < MinKeyLen:
		return check.Errorf("Key", "has %d bytes, and must have at least %d", len(c.Key), MinKeyLen)
	case c.Roaming && c.Key == nil:
		return check.Errorf("Roaming", "is set, and needs a Key, or else anyone could join")
	case c.Roaming && c.Group.IsValid():
		return check.Errorf("Roaming", "is set, and cannot go with a Group")
	case !c.Group.IsValid():
	case !c.Group.Addr().IsLinkLocalMulticast() || c.Group.Port() == 0 || c.Group.Addr().Is4() != local.Is4():
		return check.Errorf("Group", "is %v, and must be a port at a link-local multicast address in the family of %v, such as 224.0.0.177:7000 or [ff02::177]:7000", c.Group, local)
	case local.IsUnspecified():
		return check.Errorf("Listen", "is %v, and with a group must be the address of one interface", c.Listen)
	}
	for i, peer := range c.Peers {
		peer = udpsock.Unmap(peer)
		c.Peers[i] = peer
		if !c.reaches(peer) {
			return check.Errorf("Peers", "has %v, which is no unicast address and port in the family of %v", peer, local)
		}
	}
	slices.SortFunc(c.Peers, netip.AddrPort.Compare)
	c.Peers = slices.Compact(c.Peers)
	return check.Default("DatagramSize", &c.DatagramSize, 1452, 256, 65507)
}
