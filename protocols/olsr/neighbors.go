package olsr

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// neighborhood is the link, neighbour, two-hop, MPR and MPR selector sets (§4.2, §4.3).
type neighborhood struct {
	byAddr     table.Map[netip.Addr, neighbor] // until the sweep removes them
	neighbors  []*neighbor                     // oldest first
	sorted     []*neighbor                     // by address
	vicinity   linkstate.Vicinity
	sweepTimer *routing.Timer

	// Both are worked out only when they are needed.
	mprsStale, topologyStale bool
	firstHand                []netip.Addr // the neighbours whose links the topology has from us

	hello  hello
	listed [4][]byte // scratch: addresses side by side
}

// neighbor is a link tuple, with what is known of the node at its end.
type neighbor struct {
	symUntil, heardUntil, until time.Duration
	selectorUntil, changed      time.Duration
	linkstate.Peer              // Addr is the main address, and Symmetric follows symUntil by the sweep
	iface                       netip.Addr
	twoHopStale                 bool // in the topology
}

func (r *router) startSensing() {
	r.byAddr.Limit, r.sweepTimer = r.cfg.NeighborLimit, r.node.NewTimer(r.sweep)
	r.vicinity.Self, r.vicinity.Limit, r.vicinity.PeerLimit = r.node.Addr(), r.cfg.TableLimit, r.cfg.NeighborLimit
	r.node.Every(r.cfg.HelloInterval, r.cfg.MaxJitter, r.sendHello)
	r.node.OnLinkFailure(func(addr netip.Addr, _ *routing.Packet) {
		if n := r.neighborAt(addr); n != nil { // §13
			n.symUntil, n.heardUntil = 0, 0
			r.updateStatus(n)
		}
	})
}

func (r *router) neighborAt(iface netip.Addr) *neighbor { return r.byAddr.Get(0, iface) }

func (r *router) addNeighbor(iface netip.Addr) *neighbor {
	n := r.byAddr.Put(0, iface, math.MaxInt64)
	n.iface = iface
	r.neighbors, r.sorted = append(r.neighbors, n), slices.Insert(r.sorted, r.rank(iface), n)
	r.vicinity.Add(&n.Peer)
	return n
}

func (r *router) dropNeighbor(n *neighbor) {
	at := r.rank(n.iface)
	r.sorted = slices.Delete(r.sorted, at, at+1)
	r.vicinity.Remove(&n.Peer)
	r.byAddr.Delete(n.iface)
}

func (r *router) rank(iface netip.Addr) int {
	at, _ := slices.BinarySearchFunc(r.sorted, iface, func(n *neighbor, iface netip.Addr) int { return n.iface.Compare(iface) })
	return at
}

// updateStatus carries a change of symUntil into the other sets (§8.5).
func (r *router) updateStatus(n *neighbor) {
	if symmetric := r.node.Now() < n.symUntil; symmetric != n.Symmetric {
		n.Symmetric, n.selectorUntil = symmetric, 0
		n.Clear()
		r.changed(n)
	}
}

func (r *router) changed(n *neighbor) {
	n.changed, n.twoHopStale, r.mprsStale, r.topologyStale = r.node.Now(), true, true, true
}

// sweep ends what has expired, and sets itself for the next thing that could.
func (r *router) sweep() {
	now, next := r.node.Now(), time.Duration(math.MaxInt64)
	r.neighbors = slices.DeleteFunc(r.neighbors, func(n *neighbor) bool {
		r.updateStatus(n)
		if n.until <= now {
			r.dropNeighbor(n)
			return true
		}
		if next = min(next, n.until); n.Symmetric {
			next = min(next, n.symUntil)
		}
		lost, due := n.Expire(now)
		if next = min(next, due); lost {
			r.changed(n)
		}
		return false
	})
	if len(r.neighbors) > 0 {
		r.sweepTimer.ResetAt(next)
	}
}

// syncTopology gives the topology the first two hops, which HELLOs know better than TCs.
func (r *router) syncTopology() {
	if !r.topologyStale {
		return
	}
	r.topologyStale, r.addrs = false, r.addrs[:0]
	// Among equal routes the earlier neighbour wins, so the more willing go first (§10).
	for will := int(linkstate.WillAlways); will >= 0; {
		lower := -1
		for _, n := range r.neighbors {
			if w := int(n.Willingness); n.Symmetric && w == will {
				r.addrs = append(r.addrs, n.Addr)
			} else if w < will {
				lower = max(lower, w)
			}
		}
		will = lower
	}
	if !slices.Equal(r.addrs, r.firstHand) {
		for _, main := range r.firstHand {
			if !slices.Contains(r.addrs, main) {
				r.topology.ClearFirstHand(main)
			}
		}
		r.firstHand = append(r.firstHand[:0], r.addrs...)
		r.topology.SetFirstHand(r.node.Addr(), r.firstHand)
	}
	for _, n := range r.neighbors {
		if !n.Symmetric || !n.twoHopStale {
			continue
		}
		if n.twoHopStale, r.addrs = false, r.addrs[:0]; n.Willingness != linkstate.WillNever {
			r.addrs = r.vicinity.AppendNeighbors(r.addrs, &n.Peer)
		}
		r.topology.SetFirstHand(n.Addr, r.addrs)
	}
}
