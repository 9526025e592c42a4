package linkstate

import (
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/intern"
)

// IsCovered reports whether a flood reaches every peer without this node. A peer is reached if it is one of the senders,
// lists one, or lists a reached peer that is symmetric and outranks this node.
//
// If all nodes rank each other alike, those that are not covered form a connected dominating set with the flood's
// source. That is the test of E-CDS (RFC 6621 appendix A), with the senders in place of the highest neighbour.
func (v *Vicinity) IsCovered(senders []netip.Addr, outranks func(*Peer) bool) bool {
	var words [4]uint64
	sources := bitset(scratch(words[:], &v.words, v.width)).widened(v.width)
	for _, addr := range senders {
		v.include(sources, addr)
	}
	var room [usualList]int32
	unreached := scratch(room[:], &v.found, len(v.peers))
	for i, p := range v.peers {
		if !slices.Contains(senders, p.Addr) {
			unreached = append(unreached, int32(i))
		}
	}
	for len(unreached) > 0 {
		left := unreached[:0]
		for _, i := range unreached {
			p := v.peers[i]
			switch {
			case p.neighbors.common(sources) == 0:
				left = append(left, i)
			case p.Symmetric && outranks(p):
				v.include(sources, p.Addr)
			}
		}
		if len(left) == len(unreached) {
			return false
		}
		unreached = left
	}
	return true
}

// AppendBridges appends the symmetric peers that list fewer than so many of the other peers. A flood has few ways to
// such a peer besides this node's own link.
func (v *Vicinity) AppendBridges(addrs []netip.Addr, shared int) []netip.Addr {
	var words [4]uint64
	near := bitset(scratch(words[:], &v.words, v.width)).widened(v.width)
	for _, p := range v.peers {
		v.include(near, p.Addr)
	}
	for _, p := range v.peers {
		if p.Symmetric && p.neighbors.common(near) < shared {
			addrs = append(addrs, p.Addr)
		}
	}
	return addrs
}

// include adds a node to a set, if any peer has listed it.
func (v *Vicinity) include(set bitset, addr netip.Addr) {
	if id, listed := intern.FindAddr(&v.nodes, addr); listed {
		set.add(id)
	}
}
