package live

import (
	"cmp"
	"net/netip"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

const (
	headroom = 300
	// usualMTU is what IPv6 needs, and holds the 1200 bytes that QUIC needs (RFC 9000 §14) under either version.
	usualMTU = 1280
	// defaultMTU is that of a link which states none.
	defaultMTU = 1500
	maxLinks   = 1024
)

// Config sets up a node. Only Addr is required.
type Config struct {
	// Addr is the node's main address, within the prefix that holds those of all nodes: 10.77.0.2/24.
	Addr netip.Prefix
	// IPv4, if set, gives an IPv6 node an IPv4 address too, within the prefix that holds those of the other nodes.
	// It takes a protocol that calls [routing.Node.CarryIPv4], as Babel does. A relay needs none.
	IPv4 netip.Prefix
	// Gateway, if set, says that the host has an uplink, which routes this prefix to it.
	Gateway netip.Prefix
	// ColdStart says that the whole network is starting, so that no neighbour remembers this node.
	// Without it a protocol may wait before it takes part, as AODV does.
	ColdStart bool
	// MTU is the largest IP packet that applications may send. The default leaves 300 bytes of the link's
	// MTU, or a quarter if that is less, for the protocol's own header. On a link that carries 1280 bytes
	// it does not go below that, which IPv6 and QUIC need. A packet that its header makes too long travels in pieces.
	// Of several links the narrowest counts, but one that is slow or carries under 1280 bytes only if all are such.
	MTU int
	// NoICMP keeps the node from telling senders why it has dropped their packets. Otherwise it reports a spent hop
	// limit, an unreachable address or port, and a packet that is too big, each up to 20 times a second.
	NoICMP bool
	// NoRationing treats a link that is [routing.Link.Slow] like any other: it gets all the protocol's messages. That
	// is for talking to other implementations of OLSR or Babel there. Set it at all the nodes on the link.
	NoRationing bool
	// OpenHost, if set, attaches an IP stack. It sees this Config with its defaults filled in.
	OpenHost func(Config) (Host, error)
	// WaitingPorts are for the host's programs, as [Node.ListenWaiting] is for Go's. A UDP datagram from or to one of
	// them may wait until its destination is in reach, unless the host has fragmented it. It takes a [routing.Carrier].
	WaitingPorts []uint16
	// Senses are what the protocol can find out about the node. They are called under the node's lock.
	Senses routing.Senses
	// Logger receives the log of the node and its protocol. The default is silent.
	Logger *zap.Logger

	routing.Limits
	// NeighborLimit is the number of neighbours that are remembered, default 1024. At the bound the one
	// that has been silent longest gives way.
	NeighborLimit int
	// ReadLimit is the number of datagrams that wait at one port, default 512. At the bound new ones
	// are dropped.
	ReadLimit int
	// LinkLimit, if set, lets links come and go while the node runs, up to so many at a time, and at most 1024. The node
	// may then start without a link, and does not stop with its last. See [Node.AddLink].
	LinkLimit int
}

// Resolve checks the fields that do not depend on the link, and fills in their defaults. [Start] calls
// it too: it is for a link that needs them earlier.
func (c *Config) Resolve() error {
	c.Logger = cmp.Or(c.Logger, zap.NewNop())
	switch {
	case !c.Addr.IsValid():
		return check.Errorf("Addr", "is not set, and must be an address with a prefix length, such as 10.77.0.2/24")
	case !ip.IsUnicast(c.Addr.Addr()) || c.Addr.IsSingleIP():
		return check.Errorf("Addr", "is %v, and must be a unicast address in a prefix with room for other nodes", c.Addr)
	case c.isBroadcast(c.Addr.Addr()):
		return check.Errorf("Addr", "is %v, which is the broadcast address of its prefix", c.Addr)
	case c.Gateway.IsValid() && !c.addrLike(c.Gateway.Addr()).IsValid():
		return check.Errorf("Gateway", "is %v, and must be in the family of %v", c.Gateway, c.Addr.Addr())
	}
	return cmp.Or(
		c.checkIPv4(),
		check.Default("NeighborLimit", &c.NeighborLimit, 1024, 1, 1<<16),
		check.Default("LinkLimit", &c.LinkLimit, 0, 0, maxLinks),
		check.Default("ReadLimit", &c.ReadLimit, 512, 1, 1<<20),
	)
}

// resolveMTU takes the MTU of the link that packets should fit by default, and the most that may be asked for.
func (c *Config) resolveMTU(linkMTU, most int) error {
	fallback := linkMTU - min(headroom, linkMTU/4)
	if linkMTU >= usualMTU {
		fallback = max(fallback, usualMTU)
	}
	return check.Default("MTU", &c.MTU, fallback, c.headers()+1, most)
}

func (c *Config) isBroadcast(addr netip.Addr) bool {
	return addr.Is4() && (addr == ip.Broadcast(addr) || addr == ip.SubnetBroadcast(c.addrLike(addr)))
}

func (c *Config) headers() int { return ip.HeaderLen(c.Addr.Addr()) + ip.UDPHeaderLen }
