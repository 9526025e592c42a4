package routing

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
)

// groupLimit bounds the groups of which one node is a member.
const groupLimit = 256

// A GroupRouter is a [Router] that routes multicast: packets for a group, or for all nodes. Without one a node drops
// them as [NoRoute]. [Chain] and [Split] ask each layer that is one in turn, until one does not [Pass].
type GroupRouter interface {
	// RouteGroup decides on such a packet, which this node has sent or received. [Deliver] hands it to the host if the
	// node is a member, and [Broadcast], [Forward] and [Tunnel] relay it. To do both, return one verdict, and give the
	// other to a copy from [Node.Store]. Each copy that arrives is shown, so the router must tell duplicates itself.
	RouteGroup(*Packet) Verdict
}

// multicast is what an engine has for groups.
type multicast struct {
	groupRouter GroupRouter // nil if the protocol has none
	groups      []netip.Addr
	onGroups    []func()
}

// SetGroups replaces the multicast groups that the host has joined, up to 256. It may be called before [Engine.Start].
func (e *Engine) SetGroups(now time.Duration, groups []netip.Addr) error {
	for _, group := range groups {
		if !group.IsMulticast() || group.Zone() != "" || group.Is4In6() || !e.cfg.hasFamilyOf(group) {
			return fmt.Errorf("routing: %v is not a multicast group in the family of %v", group, e.cfg.Addr)
		}
	}
	sorted := slices.Compact(slices.SortedFunc(slices.Values(groups), netip.Addr.Compare))
	if len(sorted) > groupLimit {
		return fmt.Errorf("routing: a node may join %d groups, and not %d", groupLimit, len(sorted))
	}
	if slices.Equal(sorted, e.groups) {
		return nil
	}
	e.groups = sorted
	e.Do(now, func() {
		for _, notify := range e.onGroups {
			notify()
		}
	})
	return nil
}

// Groups returns the multicast groups that the host has joined, in order. The caller must not change the slice.
func (n *Node) Groups() []netip.Addr { return n.engine.groups }

// OnGroups adds a function to call when [Node.Groups] has changed.
func (n *Node) OnGroups(f func()) { n.engine.onGroups = append(n.engine.onGroups, f) }

// IsEveryone reports whether an address stands for all nodes, none of which has to join it. Those are 255.255.255.255,
// the subnet's broadcast address, 224.0.0.1 and ff02::1.
func (n *Node) IsEveryone(addr netip.Addr) bool { return ip.IsEveryone(addr, n.engine.cfg.Subnet) }

// isForGroup reports whether a packet is one for the node's [GroupRouter].
func (e *Engine) isForGroup(p ip.Packet) bool {
	return e.groupRouter != nil && ip.IsGroup(p.Dst(), e.cfg.Subnet)
}

// isMember reports whether the host wants the packets of a group.
func (e *Engine) isMember(group netip.Addr) bool {
	return ip.IsEveryone(group, e.cfg.Subnet) || slices.Contains(e.groups, group)
}

func (e *Engine) routeGroup(p *Packet) {
	if !ip.IsRoutable(p.Src(), e.cfg.Subnet) {
		e.drop(p, NoRoute)
		return
	}
	if f, isPiece := p.asHopPiece(); isPiece {
		e.receiveHopPiece(p, f)
		return
	}
	e.carryOut(p, e.groupRouter.RouteGroup(p))
}

// broadcast sends a data packet to all neighbours.
func (e *Engine) broadcast(p *Packet) {
	needsPieces := len(p.data) > e.cfg.Link.MTU && e.isForGroup(p.data) && (p.relayed || e.mtusDiffer())
	switch {
	case len(p.data) > e.maxFrame() && !needsPieces:
		e.drop(p, TooBig)
	case p.hasNoHopLeft():
		e.drop(p, HopLimit)
	default:
		markLayer(p)
		p.spendHop()
		if needsPieces {
			e.broadcastInPieces(p)
		} else {
			e.transmit(p, netip.Addr{})
		}
	}
}

// groupHybrid is a hybrid in which some layer is a [GroupRouter].
type groupHybrid struct{ hybrid }

// withGroups returns the hybrid as a [GroupRouter] if a layer is one.
func (h hybrid) withGroups() Router {
	routesGroups := slices.ContainsFunc(h, func(p part) bool { return p.groups != nil })
	if routesGroups {
		return groupHybrid{h}
	}
	return h
}

func (g groupHybrid) Unwrap() Router { return g.hybrid }

func (g groupHybrid) RouteGroup(p *Packet) Verdict {
	for i := range g.hybrid {
		part := &g.hybrid[i]
		if part.groups == nil || p.layer > part.last {
			continue
		}
		part.admit(p)
		v := part.groups.RouteGroup(p)
		if v.action != pass {
			return v
		}
	}
	return Pass()
}

// RoutesUnicast reports whether a router, or any layer of a hybrid, routes packets for a single node. One that routes
// none says so by a method GroupsOnly() bool.
func RoutesUnicast(r Router) bool {
	if marked, ok := findInLayer[interface{ GroupsOnly() bool }](r); ok {
		return !marked.GroupsOnly()
	}
	layers, isHybrid := findInLayer[hybrid](r)
	return !isHybrid || slices.ContainsFunc(layers, func(p part) bool { return RoutesUnicast(p.router) })
}

// CanTunnel reports whether any layer at this node routes unicasts, as [Tunnel] needs. It is false until all have started.
func (n *Node) CanTunnel() bool { return n.engine.router != nil && RoutesUnicast(n.engine.router) }
