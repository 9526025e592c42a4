package routing

import (
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"slices"
)

// Chain runs several protocols on one node, and asks each in turn until one does not [Pass].
//
// Two loop-free protocols can loop when mixed hop by hop, so a packet never returns to an earlier layer,
// here or at a later hop. A packet that leaves the first layer carries its layer in its DSCP field, and
// arrives with that field cleared. All nodes must run the same composition, of at most 16 protocols.
func Chain(layers ...Protocol) Protocol {
	parts := make([]part, len(layers))
	for i, protocol := range layers {
		parts[i].protocol = protocol
	}
	return compose(parts)
}

// Split routes destinations within prefix by one protocol, and all others by another.
// It marks packets as [Chain] does, and the two nest.
func Split(prefix netip.Prefix, inside, outside Protocol) Protocol {
	if !prefix.IsValid() {
		return func(*Node) (Router, error) { return nil, errors.New("routing: Split needs a valid prefix") }
	}
	return compose([]part{{protocol: inside, prefix: prefix}, {protocol: outside, prefix: prefix, outside: true}})
}

// part is one member of a hybrid. It spans several layers if it is itself a hybrid.
type part struct {
	protocol Protocol
	prefix   netip.Prefix // zero for every destination
	outside  bool         // it serves what the prefix does not hold

	router      Router
	groups      GroupRouter // nil if it routes none
	first, last uint8       // its layers
}

// serves reports whether the part routes packets for dst.
func (p *part) serves(dst netip.Addr) bool {
	switch {
	case !p.prefix.IsValid():
		return true
	case p.outside:
		return !p.prefix.Contains(dst)
	default:
		return p.prefix.Contains(dst)
	}
}

// shows reports whether the part would use a route to dst for any packet.
func (p *part) shows(dst netip.Prefix) bool {
	switch {
	case !p.prefix.IsValid():
		return true
	case p.outside:
		return !p.prefix.Contains(dst.Addr()) || dst.Bits() < p.prefix.Bits()
	default:
		return p.prefix.Overlaps(dst)
	}
}

// admit moves a packet that an earlier part has passed on into this one.
func (p *part) admit(packet *Packet) {
	if packet.layer < p.first {
		packet.layer = p.first
		packet.entered = true
	}
}

type hybrid []part

func compose(parts []part) Protocol {
	return func(n *Node) (Router, error) {
		if len(parts) == 0 {
			return nil, errors.New("routing: Chain needs at least one protocol")
		}
		e := n.engine
		around := n.wrapper // before the first layer adds its own
		h := hybrid(slices.Clone(parts))
		for i := range h {
			if i > 0 {
				if len(e.layers) == maxLayers {
					return nil, fmt.Errorf("routing: a hybrid may have %d protocols", maxLayers)
				}
				n = &Node{wrapper: around, perCallback: perCallback{engine: e, layer: uint8(len(e.layers))}}
				e.layers = append(e.layers, n)
			}
			router, err := n.start(h[i].protocol)
			if err != nil {
				return nil, fmt.Errorf("layer %d: %w", i+1, err)
			}
			h[i].router = router
			h[i].groups, _ = findInLayer[GroupRouter](router)
			h[i].first = n.layer
			h[i].last = uint8(len(e.layers) - 1)
		}
		return h.withGroups(), nil
	}
}

func (h hybrid) Route(p *Packet) Verdict {
	for i := range h {
		part := &h[i]
		if p.layer > part.last || !part.serves(p.Dst()) {
			continue
		}
		part.admit(p)
		v := part.router.Route(p)
		if v.action != pass {
			return v
		}
	}
	return Pass()
}

// Routes yields the earlier layers' routes first, and labels each with its layer.
func (h hybrid) Routes() iter.Seq[Route] { return h.routesOf(func(*part) bool { return true }) }

// RoutesFor is Routes without the parts that a packet for dst never comes to.
func (h hybrid) RoutesFor(dst netip.Addr) iter.Seq[Route] {
	return h.routesOf(func(p *part) bool { return p.serves(dst) })
}

func (h hybrid) routesOf(counts func(*part) bool) iter.Seq[Route] {
	return func(yield func(Route) bool) {
		for i := range h {
			if !counts(&h[i]) {
				continue
			}
			for route := range h[i].router.Routes() {
				route.Layer = max(route.Layer, int(h[i].first))
				if !h[i].shows(route.Dst) {
					continue
				}
				if !yield(route) {
					return
				}
			}
		}
	}
}
