package olsr

import (
	"iter"
	"net/netip"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

type router struct {
	node     *routing.Node
	cfg      Config
	addrSize int
	self     []byte // as in a message

	neighborhood
	topology linkstate.Topology
	onDemand func()                            // see Core.OnDemand
	aliases  table.Map[netip.Addr, netip.Addr] // an interface's address to its node's main one
	gateways table.Map[gateway, struct{}]

	outbox
	flooding linkstate.MPRFlooding
	handlers []handler
	tcs      *tcFlooding // nil under another Dissemination
	patience             // under link quality

	scratches *scratchPool
	addrs     []netip.Addr // scratch
	networks  []netip.Prefix
	body      []byte

	hellos, forwarded, malformed *routing.Counter
}

func start(node *routing.Node, cfg Config, scratches *scratchPool) (routing.Router, error) {
	r := &router{
		node: node, cfg: cfg, scratches: scratches, addrSize: wire.AddrSize(node.Addr()), self: node.Addr().AsSlice(),
		hellos: node.Counter("hello_messages"), forwarded: node.Counter("forwarded_messages"), malformed: node.Counter("malformed_messages"),
	}
	r.topology.Self = node.Addr()
	r.topology.Limit = cfg.TableLimit
	r.aliases.Limit = cfg.TableLimit
	r.gateways.Limit = cfg.TableLimit
	r.flooding.Limit = cfg.TableLimit
	if cfg.etx {
		// A poor link often brings a copy before the one that this node was chosen to pass on.
		r.flooding.AnyCopy = true
		quicken(node, cfg.HelloInterval, 3, r.sendHello)
		r.startPatience()
	}
	if err := r.openOutbox(); err != nil {
		return nil, err
	}
	r.joinRouters()
	r.startSensing()
	r.startNetworks()
	node.DelegateSlowLinks(cfg.Networks)
	disseminate := cfg.Dissemination
	if disseminate == nil {
		disseminate = floodTCs(cfg)
	}
	return r, disseminate(Core{r})
}

func (r *router) Route(p *routing.Packet) routing.Verdict {
	if next, _, ok := r.routeTo(r.mainAddr(p.Dst())); ok && r.cfg.etx {
		return r.forward(p, next)
	} else if ok {
		return routing.Forward(next)
	}
	return r.routeOutside(p.Dst())
}

// routeTo follows §10. The next hop is an interface of the first node on the way.
func (r *router) routeTo(main netip.Addr) (next netip.Addr, hops int, ok bool) {
	r.syncTopology()
	next, hops, ok = r.topology.Route(r.node.Now(), main)
	isFirstHand := ok && hops <= 2 && !r.cfg.etx // no advertisement could better it
	if r.onDemand != nil && !isFirstHand {
		r.onDemand()
		next, hops, ok = r.topology.Route(r.node.Now(), main)
	}
	if ok && r.cfg.etx {
		return r.bestLinkTo(next).iface, hops, true
	}
	if l := r.linkAt(next); ok && (l == nil || !l.symmetric) {
		for _, l := range r.links {
			if l.symmetric && l.to.Addr == next {
				return l.iface, hops, true
			}
		}
	}
	return next, hops, ok
}

// RouteTo serves [routing.RouteTo].
func (r *router) RouteTo(dst netip.Addr) (routing.Route, bool) {
	host := netip.PrefixFrom(dst, dst.BitLen())
	route, ok := r.routeThrough(host, dst)
	if main := r.mainAddr(dst); !ok && main != dst {
		route, ok = r.routeThrough(host, main)
	}
	if !ok {
		via, _ := r.bestGateway(func(network netip.Prefix) bool { return network == host })
		route, ok = r.routeThrough(host, via.node)
	}
	return route, ok
}

// routeThrough returns the route to a destination that lies at the node with a main address.
func (r *router) routeThrough(dst netip.Prefix, main netip.Addr) (routing.Route, bool) {
	next, hops, ok := r.routeTo(main)
	if !ok {
		return routing.Route{}, false
	}
	route := routing.Route{Dst: dst, Next: next, Hops: hops}
	if r.cfg.etx {
		route.Cost = r.topology.Cost(r.node.Now(), main)
	}
	return route, true
}

func (r *router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		now := r.node.Now()
		more := true
		through := func(dst netip.Prefix, main netip.Addr) {
			if route, ok := r.routeThrough(dst, main); ok && more {
				more = yield(route)
			}
		}
		r.syncTopology()
		if r.onDemand != nil {
			r.onDemand()
		}
		for main := range r.topology.Reachable(now) {
			through(netip.PrefixFrom(main, main.BitLen()), main)
		}
		for alias, main := range r.aliases.All(now) {
			through(netip.PrefixFrom(alias, alias.BitLen()), *main)
		}
		for g := range r.gateways.All(now) {
			if best, _ := r.bestGateway(func(network netip.Prefix) bool { return network == g.network }); best == g {
				through(g.network, g.node)
			}
		}
	}
}

func (r *router) ignore(from netip.Addr, err error) {
	r.malformed.Add(1)
	r.node.Ignore(from, err)
}
