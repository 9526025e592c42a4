package dtn

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// sendWanted sends the next few packets that a neighbour has asked for.
func (r *router) sendWanted(c *contact) bool {
	burst := min(burstLimit, r.queueRoom())
	if r.node.LinkTo(c.addr).Slow() {
		burst = 1
	}
	bytes := 0
	for len(c.wanted) > 0 && len(c.sent) < burst {
		p := c.wanted[0]
		c.wanted = c.wanted[1:]
		if !c.isPending(p) {
			continue
		}
		h, ok := r.lend(c, p)
		if !ok {
			c.passOver(p)
			continue
		}
		c.mark(p, inDoubt)
		c.sent = append(c.sent, p)
		bytes += len(p.packet.Bytes()) + 2*beaconBytes
		r.dispatch(p, h, 0, routing.Forward(c.addr))
	}
	if len(c.sent) == 0 {
		return false
	}
	r.openRound(c, sending, bytes)
	return true
}

// lend returns the header for a neighbour's copy. It reports false if the packet has no share to spare just now.
func (r *router) lend(c *contact, p *Parcel) (h header, ok bool) {
	h.label = r.labelOf(p)
	sharer, shares := r.policy.(Sharer)
	if !shares || p.Dst == c.addr {
		return h, true
	}
	isLentElsewhere := p.lentTo != nil && p.lentTo != c
	if isLentElsewhere || r.summon == nil && !r.policy.HandOver(p, c.addr) {
		return h, false
	}
	p.lentTo = c
	_, h.note = sharer.Share(p, c.addr)
	return h, true
}

// endLoan lets other neighbours have a share of a packet again.
func (r *router) endLoan(c *contact, p *Parcel) {
	if p.lentTo != c {
		return
	}
	p.lentTo = nil
	for _, other := range r.contacts {
		if other != c {
			r.enqueue(other, p)
			r.attend(other)
		}
	}
}

// recallLoans gives up on a neighbour's acknowledgements. Its shares stay here, so none is lost if it never got them.
func (r *router) recallLoans(c *contact) {
	for _, p := range r.parcels {
		r.endLoan(c, p)
	}
}

func (r *router) receiveAck(c *contact, k key, answer reply) {
	i := slices.IndexFunc(c.sent, func(p *Parcel) bool { return p.key() == k })
	if i < 0 {
		return // too late: the packet is offered again
	}
	p := c.sent[i]
	c.sent = slices.Delete(c.sent, i, i+1)
	if len(c.sent) == 0 {
		r.finishRound(c)
	}
	if answer.status == statusDeclined { // its store has filled, so it must choose among the rest anew
		c.queue = append(c.queue, c.wanted...)
		c.wanted = nil
	}
	r.settle(c, p, answer)
}

// settle acts on what a neighbour says of a packet.
func (r *router) settle(c *contact, p *Parcel, answer reply) {
	if !p.isStored() {
		return
	}
	wasSent := c.standing(p) == inDoubt
	switch answer.status {
	case statusWanted:
		c.wanted = append(c.wanted, p)
		return
	case statusDeclined:
		c.passOver(p)
	case statusTaken, statusHeld:
		if wasSent && answer.status == statusTaken {
			r.completeHandOver(c, p)
		}
		r.noteHolder(c, p, answer.note)
	case statusDelivered:
		c.mark(p, settled)
		r.noteDelivery(p)
	}
	if p.isStored() {
		r.endLoan(c, p)
	}
}

// noteHolder learns that a neighbour has a copy.
func (r *router) noteHolder(c *contact, p *Parcel, note uint64) {
	r.tally(p, c.addr, note)
	if p.Dst == c.addr {
		c.passOver(p) // nobody listens there yet, and it may lose its copy
	} else {
		c.mark(p, settled)
	}
}

func (r *router) completeHandOver(c *contact, p *Parcel) {
	r.count.handOvers.Add(1)
	p.carriers++
	c.reviewGap = max(firstReview, r.cfg.BeaconInterval)
	c.reviewAt = min(c.reviewAt, r.node.Now()+c.reviewGap)
	if sharer, ok := r.policy.(Sharer); ok && p.Dst != c.addr {
		p.Note, _ = sharer.Share(p, c.addr)
		r.journal.note(r.journal.parcel(p, p.packet))
	}
}

// noteDelivery takes a neighbour's word that a packet has arrived. If carriers have the packet, this node keeps its
// receipt at once: the contact may end before the neighbour's broadcast.
func (r *router) noteDelivery(p *Parcel) {
	k := p.key()
	if p.spreading {
		r.learnReceipts([]receipt{{k, r.receiptLife(r.labelOf(p))}})
		return
	}
	r.confirm(k)
}
