package aodv

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// AODV counts hops, so to it a slow link that spans the network is the best of all. A live node therefore keeps
// HELLOs and the rings of a search off its slow links, and looks now and then for a way round one that is in use.

const (
	// detourInterval is how often a route over a slow link is searched for again on the fast ones.
	detourInterval = 5 * time.Second
	// slowExchange is the bytes whose airtime a question and its answer may take on a slow link, with a frame ahead of each.
	slowExchange = 1000
)

// seekDetour asks on the fast links for a fresher route than one in use, if that begins with a slow link.
func (r *router) seekDetour(e *entry) {
	now := r.node.Now()
	isAvoidable := r.node.LinkTo(e.Next).Slow() && !r.node.Link().Slow()
	if !isAvoidable || now < e.Extra.detourAfter {
		return
	}
	if _, ok := r.rreqs.take(now); !ok {
		return
	}
	e.Extra.detourAfter = now + detourInterval
	m := r.request(e.Dst, true)
	m.dstSeq++
	r.out = m.append(r.out[:0])
	r.post(routing.Envelope{HopLimit: uint8(min(r.cfg.TTLThreshold, r.cfg.NetDiameter)), FastOnly: true}, r.count.rreq)
}

// broadcastRequest sends the RREQ in r.out, which has come so many hops. Only a search of the whole network takes slow links,
// unless the node has no other.
func (r *router) broadcastRequest(ttl, hops int) {
	isRing := ttl+hops < r.cfg.NetDiameter
	r.post(routing.Envelope{HopLimit: uint8(ttl), FastOnly: isRing && !r.node.Link().Slow()}, r.count.rreq)
}

// hasBetterThanDirect reports whether a neighbour is on a slow link, and a route to it is there already.
func (r *router) hasBetterThanDirect(neighbor netip.Addr) bool {
	if !r.linksMayDiffer() || !r.node.LinkTo(neighbor).Slow() || r.node.Link().Slow() {
		return false
	}
	e := r.routes.Lookup(r.node.Now(), neighbor)
	return e != nil && e.Next != neighbor
}

// slowness returns how much longer a neighbour may take to answer, because its link is slow.
func (r *router) slowness(neighbor netip.Addr) time.Duration {
	link := r.node.LinkTo(neighbor)
	if !r.linksMayDiffer() || !link.Slow() {
		return 0
	}
	return time.Duration(8 * slowExchange / link.Rate * float64(time.Second))
}
