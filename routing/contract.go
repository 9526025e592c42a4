package routing

import (
	"iter"
	"net/netip"
)

// A Protocol starts routing on one node. A restart is another call, so all state belongs in the Router.
type Protocol func(*Node) (Router, error)

// A Router is one node's running protocol.
type Router interface {
	// Route decides the fate of a packet that is addressed to another node.
	Route(*Packet) Verdict
	// Routes yields the routes that are usable now. Calling it must not change what the router does.
	Routes() iter.Seq[Route]
}

// RouterFunc is a [Router] that shows no routes: a filter in a [Chain], say, or a first sketch.
type RouterFunc func(*Packet) Verdict

// Route calls f.
func (f RouterFunc) Route(p *Packet) Verdict { return f(p) }

// Routes yields nothing.
func (RouterFunc) Routes() iter.Seq[Route] { return func(func(Route) bool) {} }

// Route is a router's view of the way to a destination.
type Route struct {
	Dst  netip.Prefix
	Next netip.Addr
	Hops int
	// Path lists every hop from Next to the destination, for a protocol whose packets carry their
	// route. It is nil where each relay decides for itself.
	Path []netip.Addr
	// Layer is the position of the route's protocol in a hybrid, from zero. [Chain] and [Split] set it.
	Layer int
	// Cost is the route's metric, on which a perfect link counts 1: for most protocols the expected number of
	// transmissions (ETX). It is zero if the protocol counts only hops.
	Cost float64
}

// HostRoute returns a route to a single address.
func HostRoute(dst, next netip.Addr, hops int) Route {
	return Route{Dst: netip.PrefixFrom(dst, dst.BitLen()), Next: next, Hops: hops}
}

// routeFinder is a [Router] that finds one route faster than it lists all.
type routeFinder interface {
	RouteTo(netip.Addr) (Route, bool)
}

// RouteTo returns a router's route to exactly one address. It searches [Router.Routes], unless the router
// has a method of its own, RouteTo(netip.Addr) (Route, bool), which must agree with them. It does not look
// for that method inside a wrapper, whose routes may differ from those of the router inside.
func RouteTo(r Router, dst netip.Addr) (Route, bool) {
	if direct, ok := r.(routeFinder); ok {
		return direct.RouteTo(dst)
	}
	for route := range r.Routes() {
		if route.Dst.IsSingleIP() && route.Dst.Addr() == dst {
			return route, true
		}
	}
	return Route{}, false
}

// Link describes what a node's link can do. Every protocol must work on one that can do nothing extra.
type Link struct {
	MTU         int     // the largest IP packet; default 1500
	Feedback    bool    // failed unicasts are reported
	Overhearing bool    // unicasts between other nodes are heard
	Signal      bool    // frames come with their signal strength
	Range       float64 // how far the radio reaches, in metres; zero if that is not known
	Outcomes    bool    // the end of every unicast is reported, with its attempts
	Foreign     bool    // other implementations of the protocol may be in the network, as on any real link
	Rate        float64 // the bits a second at which it sends; zero if that is not known
	Wired       bool    // it is a cable: it loses next to nothing, and all its nodes hear each other
	PartlySlow  bool    // of a node's several links, some are [Link.Slow] and some are not
}
