// Package linux runs a node on a real Ethernet or Wi-Fi interface, with plain IP on the wire, and gives
// unmodified programs the mesh through a TUN device.
//
// The node takes over one IP version on the interface, and answers ARP or neighbour discovery itself. An IPv6 node takes
// IPv4 too once its protocol calls [routing.Node.CarryIPv4], except while the interface has an IPv4 address.
// It makes two changes to the host, and undoes both when it closes: the TUN device with its address and
// routes, and a traffic-control filter that keeps the kernel from also handling the interface's packets.
// If the process is killed the kernel removes the device, and the next node replaces the filter.
//
// A running node puts back, with a warning, whatever is taken from it: the filter, and the TUN device's state, MTU,
// address and routes. It follows a new MAC address. It loses the link if the interface is removed, gets a lower MTU,
// or is taken by a bridge or a macvlan. Without another it stops.
//
// Between two hopkit nodes on a fast link, runs of packets with a routing header travel as UDP to port 6547, so that the
// kernel can take many as one frame.
//
// Every interface tells the length of its queue. A Wi-Fi card that talks to its neighbours directly also tells their
// signals and rates, and with a suitable driver whether each unicast was acknowledged.
//
// It needs CAP_NET_RAW and CAP_NET_ADMIN. On other systems it builds, and returns an error.
package linux

import (
	"fmt"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/internal/ether"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/routing"
)

// Config sets up a node on an interface.
type Config struct {
	// Node is the node itself. For a TUN device, set its OpenHost to [TUN.Open].
	Node live.Config
	// Interface must be up, and have no address in the family of Node.Addr but link-local ones.
	// It must not be a member of a bridge or a bond, nor the parent of a macvlan or an ipvlan.
	Interface string
	// NoFeedback keeps a Wi-Fi card from reporting the fate of each unicast, for a driver whose reports prove false.
	NoFeedback bool
}

// TUN describes the device through which the host's programs use the mesh. The zero value works.
// It goes with any link, the UDP overlay too.
//
// If the protocol is a [routing.GroupRouter], the device carries multicast and broadcast too. Programs that name no
// interface use it for those unless the host has another network: a route that matches under IPv4, or under IPv6
// an address on another interface that is not link-local.
type TUN struct {
	// Name defaults to the first free one of hop0, hop1 and so on.
	Name string
	// Routes are prefixes outside the mesh that the host sends into it, to be carried to a gateway.
	// They may also be multicast groups, for a host that has another network.
	Routes []netip.Prefix
}

// Open creates the device, gives it the node's addresses, and routes into it their subnets, Routes, and
// a gateway's prefix. It is a value for [live.Config.OpenHost].
func (t TUN) Open(cfg live.Config) (live.Host, error) { return openTUN(t, cfg) }

// The reasons for a drop that this package adds.
const (
	Unresolved      = ether.Unresolved      // the next hop did not answer ARP or neighbour discovery
	UnknownNeighbor = ether.UnknownNeighbor // the transmitter did not say which address it has
	AddressConflict = ether.AddressConflict // another station claims this node's address
)

// Start takes over the interface and runs a protocol on it.
func Start(cfg Config, protocol routing.Protocol) (*live.Node, error) {
	l, err := Open(cfg)
	if err != nil {
		return nil, err
	}
	return live.Start(cfg.Node, l, protocol)
}

// Open takes over the interface, as one of the links of [live.StartLinks] with the same cfg.Node.
// Close the link if no node is given it.
func Open(cfg Config) (live.Link, error) {
	if err := cfg.Node.Resolve(); err != nil {
		return nil, fmt.Errorf("linux: %w", err)
	}
	if cfg.Interface == "" {
		return nil, fmt.Errorf("linux: %w", check.Errorf("Interface", "is not set, and must name an interface"))
	}
	return openLink(cfg)
}
