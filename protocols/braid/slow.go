package braid

import (
	"net/netip"
	"time"
)

// A slow link often spans the whole network, so a search would end there at its first round. A live node with fast
// links too therefore searches only those up to its first flood, and again now and then while a slow one is in use.

// detourInterval is how often a trail over a slow link is searched for again on the fast ones.
const detourInterval = 5 * time.Second

// hasFastLink reports whether messages that keep off slow links can leave this node. Its Link has the
// rate of its fastest.
func (h *Host) hasFastLink() bool { return !h.node.Link().Slow() }

// seekDetour searches the fast links for a destination whose packets are leaving on a slow one.
func (r *router) seekDetour(dst netip.Addr, f *flow) {
	now := r.node.Now()
	if now >= f.nextDetourAt && r.hasFastLink() && r.ants != nil {
		f.nextDetourAt = now + detourInterval
		r.ants.launchFastFlood(dst)
	}
}

// launchFastFlood sends out one request on the fast links. A reply lays a trail beside those that there are.
func (n *nest) launchFastFlood(target netip.Addr) {
	a := n.newRequest(target)
	a.radius = floodRadius
	a.fastOnly = true
	n.launchAnt(a)
}
