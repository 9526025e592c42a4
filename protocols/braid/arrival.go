package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

const (
	duplicate routing.Reason = "duplicate"

	// duplicateHold is how long a destination remembers a packet. A copy can be retried for 20 s and held for 30 s at a node.
	duplicateHold = 2 * time.Minute
	// underpriced is by how much, in hops, the last relay must underrate its link before the destination tells it.
	// It was tuned in the arenas.
	underpriced = 0.7
)

// delivery identifies a packet at its destination. The checksum tells apart the packets of one outside host that
// two nodes have given the same id.
type delivery struct {
	source netip.Addr
	id     uint32
	sum    uint32
}

// noteReceived does what both a relay and the destination do with a packet from a neighbour: it notes the link and
// any trail back to the source, acknowledges the packet, and answers its mark with a notice where that is needed.
func (r *router) noteReceived(p *routing.Packet, h header) {
	from := p.From()
	if from.IsValid() {
		r.Links.Heard(r.node.Now(), from, p.Signal())
		r.Learn(p.Src(), from, h.sourceMark)
		if h.wantsAck {
			r.acks.Confirm(from, h.sum)
		}
	}
	// Neighbours that cannot overhear this node's data would otherwise never learn of its route.
	if h.mark.Valid && !r.node.Link().Overhearing {
		r.sendNotice(p.Dst(), h.mark.Rank, routine)
	}
}

// arrive takes braid's header off a packet at its destination, and drops the packet if it is a duplicate.
func (r *router) arrive(p *routing.Packet) routing.Verdict {
	if p.Protocol() != ipProtocol {
		return routing.Pass()
	}
	h, data, ok := readHeader(p)
	if !ok {
		return routing.Drop(routing.Malformed)
	}
	h.sum = checksum(p.Src(), h.id, data)
	r.noteReceived(p, h)
	r.correctLastHop(p, h)
	packet := delivery{source: p.Src(), id: h.id, sum: h.sum}
	isCopy := r.delivered.Seen(r.node.Now(), packet)
	if isCopy {
		return routing.Drop(duplicate)
	}
	size := len(p.Payload()) - len(data)
	if err := p.SetHeader(h.next, size, nil); err != nil {
		return routing.Drop(routing.Malformed)
	}
	return r.node.Join(p)
}

// correctLastHop sends a notice if the last relay advertises a lower cost than this node measures for their link.
// A destination sends no data that the relay could overhear, so the relay may not know that the signal has weakened.
func (r *router) correctLastHop(p *routing.Packet, h header) {
	if r.cfg.NoOffers || !h.mark.Valid {
		return
	}
	measured := r.Links.Cost(r.node.Now(), p.From())
	if measured-h.mark.Cost > underpriced {
		r.sendNotice(p.Dst(), h.mark.Rank, urgent)
	}
}
