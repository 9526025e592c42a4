package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
)

// These values were tuned in the arenas, on seeds 1 to 10.
const (
	// freshFor is the age of the oldest trail that a node offers to others. A trail in use hears a mark each second.
	freshFor = 1500 * time.Millisecond
	// minSaving is the least gain, in hops, that is worth an offer. It is a whole hop, less some room for noise in costs.
	minSaving = 0.9
	// One bystander in offerOdds considers each packet, so that the first offer makes the others needless.
	offerOdds = 4
	// A route is strained if poor links and queues make it cost strainCost more than its hops.
	strainCost = 1
)

// overhear learns a trail from data that passes by, and offers the sender a cheaper route if this node has one.
// That shortens paths, and replaces a weakening link before it breaks.
func (r *router) overhear(p *routing.Packet, _ netip.Addr) {
	w, isData := readWord(p.Protocol(), p.Payload())
	from := p.From()
	if !isData || !from.IsValid() {
		return
	}
	r.Links.Heard(r.node.Now(), from, p.Signal())
	if w.marks() == 0 { // as on most packets
		return
	}
	h, _, ok := readHeader(p)
	if !ok {
		return
	}
	dst := p.Dst()
	r.Learn(dst, from, h.mark)
	if !r.cfg.NoOffers {
		r.considerOffer(dst, from, h.mark)
	}
}

// considerOffer sends a notice if the neighbour that advertised a mark for dst would save a hop by routing through this node.
func (r *router) considerOffer(dst, neighbor netip.Addr, theirs pheromone.Mark) {
	now := r.node.Now()
	costToBeat := theirs.Cost - minSaving
	if costToBeat < 1 { // no route costs less than one good link
		return
	}
	isDestination := dst == r.node.Addr()
	if !isDestination && !r.volunteers(theirs) {
		return
	}
	best, found := r.Trails.Best(now, dst, theirs.Rank)
	hasRoute := isDestination || found && r.isFresh(best)
	costThroughHere := r.linkCost(now, neighbor) + best.Cost
	if hasRoute && costThroughHere <= costToBeat {
		r.sendNotice(dst, theirs.Rank, urgent)
	}
}

// volunteers draws whether this node looks for a cheaper route than a neighbour's mark. Where marks come only in
// notices they are rare, and a strained route is not left to chance.
func (r *router) volunteers(theirs pheromone.Mark) bool {
	if !r.use.hasRoom(r.node.Now()) {
		return false
	}
	isStrained := theirs.Cost >= float64(theirs.Hops)+strainCost
	if isStrained && !r.node.Link().Overhearing {
		return true
	}
	return r.node.Rand().IntN(offerOdds) == 0
}

// isFresh reports whether a trail has been heard or followed so lately that it may be offered to others.
func (h *Host) isFresh(t pheromone.Trail) bool {
	return h.node.Now()-t.Used < paced(freshFor, h.paceTo(t.Via))
}
