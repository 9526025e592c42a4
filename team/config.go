package team

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/udpsock"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/gossip"
	"github.com/hopkit/hopkit/team/internal/link"
)

// holdLimit suits a base, which may be looking for routes on behalf of every other member at once.
const holdLimit = 1024

// The link-local groups in which members find each other.
var (
	beacons4 = netip.MustParseAddrPort("224.0.0.177:6550")
	beacons6 = netip.MustParseAddrPort("[ff02::177]:6550")
)

// Config sets up a member. It needs Key, Pass, and at least one of Listen, Peers, Discover and Links.
type Config struct {
	// Key is the device's own. Two devices must never share one.
	Key *identity.Key
	// Pass admits that key, and says which team this is.
	Pass identity.Pass

	// Listen is the UDP address on this host at which other members connect. [::] serves both IP versions. With Peers
	// or Discover the default is a free port at all the host's addresses.
	Listen netip.AddrPort
	// Peers are the Listen addresses of members to connect to, up to 1024. They need not list this one.
	Peers []netip.AddrPort
	// Discover finds members on the local network by multicast: on the interface that has Listen, or else on all.
	Discover bool
	// Links are further links, such as a modem. They are neither authenticated nor encrypted, though what members
	// exchange over them still is. The member owns them, and closes them even if Join fails.
	Links []live.Link

	// Dir is a folder, made if need be, in which the member keeps what must outlast a restart: revocations, the others'
	// passes, the datagrams that wait, and which it has had. Without one it starts afresh each time, and trusts
	// a revoked key again until it meets a member that knows better. Files there that end in .revocation count as
	// given to [Member.Revoke]: those at the start before any link opens, and later ones within a second.
	Dir string

	// Protocol routes the mesh, and must be the same at all members. The default is a hybrid: routes from the team's
	// own heartbeats on the overlay, braid elsewhere, smf for groups, and courier for datagrams that wait.
	Protocol routing.Protocol
	// Node has the Logger and the other settings of the node beneath. Leave its addresses and its Gateway unset.
	// A host from its OpenHost, such as a TUN device, exchanges sealed unicasts with the hosts of other members.
	Node live.Config
}

func (c *Config) resolve() error {
	if err := c.checkIdentity(); err != nil {
		return err
	}
	return cmp.Or(c.resolveOverlay(), c.checkLinks(), c.resolveNode())
}

func (c *Config) checkIdentity() error {
	if c.Key.Public() == (identity.PublicKey{}) {
		return check.Errorf("Key", "is not set: make one with identity.New")
	}
	if err := c.Pass.Check(c.Pass.Founder(), time.Now()); err != nil {
		return check.Errorf("Pass", "cannot be used: %v", err)
	}
	if c.Pass.Member() != c.Key.Public() {
		return check.Errorf("Pass", "admits another key than this device's")
	}
	return nil
}

func (c *Config) resolveOverlay() error {
	c.Peers = slices.Clone(c.Peers)
	for i, peer := range c.Peers {
		c.Peers[i] = udpsock.Unmap(peer)
	}
	c.Listen = udpsock.Unmap(c.Listen)
	switch {
	case c.Listen.Addr().IsMulticast():
		return check.Errorf("Listen", "is %v, and must be an address of this host and a port, such as 0.0.0.0:7000", c.Listen)
	case len(c.Peers) > link.NeighborLimit:
		return check.Errorf("Peers", "has %d addresses, and may have %d", len(c.Peers), link.NeighborLimit)
	case c.Listen.IsValid():
	case slices.ContainsFunc(c.Peers, func(peer netip.AddrPort) bool { return peer.Addr().Is6() }):
		c.Listen = netip.AddrPortFrom(netip.IPv6Unspecified(), c.Listen.Port())
	case len(c.Peers) > 0 || c.Discover || c.Listen.Port() != 0:
		c.Listen = netip.AddrPortFrom(netip.IPv4Unspecified(), c.Listen.Port())
	case len(c.Links) == 0 && c.Node.LinkLimit == 0:
		return errors.New("there is no way to reach anybody: set Listen, Peers, Discover or Links")
	}
	local := c.Listen.Addr()
	for _, peer := range c.Peers {
		if !ip.IsUnicast(peer.Addr()) || peer.Port() == 0 {
			return check.Errorf("Peers", "has %v, and needs the address and port at which another host reaches that member", peer)
		}
		if peer.Addr().Is4() != local.Is4() && local != netip.IPv6Unspecified() {
			return check.Errorf("Peers", "has %v, which is not in the family of %v", peer, local)
		}
	}
	return nil
}

func (c *Config) checkLinks() error {
	for i, l := range c.Links {
		if l == nil {
			return check.Errorf("Links", "has nil at index %d", i)
		}
		if mtu := l.Properties().MTU; mtu != 0 && mtu < gossip.MinMTU {
			return check.Errorf("Links", "has one with an MTU of %d, and a pass needs %d", mtu, gossip.MinMTU)
		}
	}
	return nil
}

func (c *Config) resolveNode() error {
	if c.Node.Addr.IsValid() || c.Node.IPv4.IsValid() || c.Node.Gateway.IsValid() {
		return check.Errorf("Node", "has an address or a gateway, but a member has only the address that follows from its key")
	}
	c.Node.Addr = netip.PrefixFrom(c.Key.Public().Addr(), identity.Subnet().Bits())
	c.Node.HoldLimit = cmp.Or(c.Node.HoldLimit, holdLimit)
	return c.Node.Resolve()
}

// beacons returns the group in which to find members, or zero.
func (c *Config) beacons() netip.AddrPort {
	switch {
	case !c.Discover:
		return netip.AddrPort{}
	case c.Listen.Addr().Is4():
		return beacons4
	}
	return beacons6
}
