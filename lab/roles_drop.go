package lab

import (
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

// roleDrop is the reason for which a node drops a packet because of [Role.Drop].
const roleDrop routing.Reason = "role-drop"

// wrapProtocols makes the nodes with a [Role.Drop] drop, and guards all others.
func (x *Experiment) wrapProtocols(c *cast) {
	if x.Guard == nil && len(c.nodes) == 0 {
		return
	}
	x.Network.Nodes = slices.Clone(x.Network.Nodes)
	for node := range x.Network.Nodes {
		config := &x.Network.Nodes[node]
		share := c.node(node).Drop
		if share > 0 && config.Protocol == nil {
			config.Protocol = x.Protocol
		}
		if share > 0 {
			config.Protocol = dropping(config.Protocol, share, seeded.NewLuck(x.Network.Seed, "drop").For(uint64(node)))
		} else {
			config.Protocol = x.guarded(config.Protocol)
		}
	}
	x.Protocol = x.guarded(x.Protocol)
}

func (x *Experiment) guarded(protocol routing.Protocol) routing.Protocol {
	if x.Guard == nil || protocol == nil {
		return protocol
	}
	return x.Guard(protocol)
}

// dropper is a relay that takes part in routing, and drops a share of the data that it should pass on.
type dropper struct {
	routing.Router
	node  *routing.Node
	share float64
	luck  seeded.Luck
}

func dropping(inner routing.Protocol, share float64, luck seeded.Luck) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		router, err := node.Wrap(inner, routing.Hooks{})
		if err != nil {
			return nil, err
		}
		d := &dropper{Router: router, node: node, share: share, luck: luck}
		if groups, ok := routing.Find[routing.GroupRouter](router); ok {
			return groupDropper{d, groups}, nil
		}
		return d, nil
	}
}

// drops draws by the packet's tag, so a packet that is routed again, after a wait or a failure, is not at risk twice.
func (d *dropper) drops(p *routing.Packet) bool {
	isData := p.Tag() != 0
	relays := p.From().IsValid() && p.Src() != d.node.Addr()
	return isData && relays && d.luck.Share(p.Tag()) < d.share
}

func (d *dropper) Route(p *routing.Packet) routing.Verdict {
	if d.drops(p) {
		return d.node.Swallow(d.Router, p, roleDrop)
	}
	return d.Router.Route(p)
}

// RouteTo serves [routing.RouteTo].
func (d *dropper) RouteTo(dst netip.Addr) (routing.Route, bool) {
	return routing.RouteTo(d.Router, dst)
}

// Unwrap serves [routing.Find].
func (d *dropper) Unwrap() routing.Router { return d.Router }

// groupDropper is a dropper whose protocol routes groups.
type groupDropper struct {
	*dropper
	groups routing.GroupRouter
}

// RouteGroup still lets the node's own host have a packet that it does not pass on.
func (d groupDropper) RouteGroup(p *routing.Packet) routing.Verdict {
	if !d.drops(p) {
		return d.groups.RouteGroup(p)
	}
	d.node.Dispatch(d.node.Store(p), routing.Drop(roleDrop))
	var verdict routing.Verdict
	d.node.Swallow(routing.RouterFunc(func(p *routing.Packet) routing.Verdict {
		verdict = d.groups.RouteGroup(p)
		return verdict
	}), p, roleDrop)
	if verdict == routing.Deliver() {
		return verdict
	}
	return routing.Absorb()
}
