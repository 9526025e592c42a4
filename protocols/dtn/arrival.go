package dtn

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// listenerPoll is how often a packet is tried again whose port has no listener.
const listenerPoll = time.Second

// listeners is an adapter that knows whether an application has opened a port.
type listeners interface {
	Accepts(port uint16) bool
}

// expecting has the packets that this node has just asked for, so that it asks only one neighbour for each.
type expecting struct {
	expected table.Map[key, netip.Addr]
}

func (r *router) answerOffer(c *contact, offer *message) {
	now := r.node.Now()
	patience := roundTrip(r.node.LinkTo(c.addr), burstLimit*r.node.Link().MTU)
	var room *survey
	var p Parcel
	answer := r.compose(kindAnswer)
	answer.serial = offer.serial
	for _, l := range offer.labels {
		if known, ok := r.recognize(c, l); ok {
			answer.replies = append(answer.replies, known)
			continue
		}
		fits := l.dst == r.self || !r.isFull()
		if !fits {
			if room == nil {
				room = r.survey()
			}
			r.describe(&p, l)
			p.from = c.addr
			fits = room.victimFor(&p) != nil
		}
		giver := r.expected.Get(now, l.key)
		isComing := giver != nil && *giver != c.addr
		if !fits || isComing {
			answer.replies = append(answer.replies, reply{status: statusDeclined})
			continue
		}
		*r.expected.Put(now, l.key, now+patience) = c.addr
		answer.replies = append(answer.replies, reply{status: statusWanted})
	}
	r.post(routing.Envelope{To: c.addr}, answer)
}

// recognize returns the reply for a packet that this node has or knows to have arrived. C is the neighbour that has it
// too, and may be nil.
func (r *router) recognize(c *contact, l label) (reply, bool) {
	now := r.node.Now()
	if r.delivered.Get(now, l.key) != nil {
		if l.spread {
			r.publish(l.key, r.receiptLife(l))
		}
		return reply{status: statusDelivered}, true
	}
	if !r.classic && l.dst != r.self && r.hasArrived(l.key) {
		return reply{status: statusDelivered}, true
	}
	p := r.byKey[l.key]
	if p == nil {
		return reply{}, false
	}
	if c != nil && p.from == c.addr {
		return reply{status: statusTaken}, true
	}
	if c != nil && c.standing(p) != inDoubt {
		r.noteHolder(c, p, l.note)
	}
	return reply{status: statusHeld, note: p.Note}, true
}

// arrive sees every packet for this node that has come by this layer or a later one.
func (r *router) arrive(p *routing.Packet) routing.Verdict {
	h, size, ok := r.headerOf(p)
	if !ok {
		return routing.Pass()
	}
	return r.receivePacket(p, h, size)
}

// receivePacket takes a packet that is handed over, or has come through a tunnel.
func (r *router) receivePacket(packet *routing.Packet, h header, size int) routing.Verdict {
	if v := r.unwrap(packet, h, size); v != routing.Pass() {
		return v
	}
	var giver netip.Addr
	if !h.tunnelled {
		giver = packet.From()
	}
	c := r.contactWith(giver)
	v := routing.Absorb()
	answer, known := r.recognize(c, h.label)
	if !known {
		answer, v = r.accept(packet, h, giver)
	}
	if giver.IsValid() {
		ack := r.compose(kindAck)
		ack.keys = append(ack.keys, h.key)
		ack.replies = append(ack.replies, answer)
		r.post(routing.Envelope{To: giver}, ack)
	}
	if answer.status == statusDelivered && r.delivered.Get(r.node.Now(), h.key) != nil {
		r.sendReceipts(h)
	}
	return v
}

// accept delivers or stores a packet that is new here. The reply is a promise, so the disk is written first.
func (r *router) accept(packet *routing.Packet, h header, giver netip.Addr) (reply, routing.Verdict) {
	r.expected.Delete(h.key)
	declined := reply{status: statusDeclined}
	isForThisNode := h.dst == r.self
	if isForThisNode && r.hasListener(packet) {
		if r.recordDelivery(h.label, nil) != nil {
			return declined, routing.Drop(routing.StoreFull)
		}
		return reply{status: statusDelivered}, routing.Deliver()
	}
	if h.life <= 0 {
		return declined, routing.Drop(routing.Expired)
	}
	p := r.parcelFor(h.label)
	p.from = giver
	if r.admit(p, packet) != nil {
		return declined, routing.Drop(routing.StoreFull)
	}
	if isForThisNode {
		p.wasSpread = h.spread
		r.wakeIn(p, listenerPoll)
		return reply{status: statusTaken}, routing.Absorb()
	}
	if c := r.contactWith(giver); c != nil {
		c.mark(p, settled)
		p.triedNearby = p.Received-c.since > r.cfg.Grace
	}
	r.spread(p)
	return reply{status: statusTaken}, routing.Absorb()
}

func (r *router) hasListener(packet *routing.Packet) bool {
	port, _, isUDP := packet.UDP()
	host, knows := routing.Extension[listeners](r.node)
	return !isUDP || !knows || host.Accepts(port)
}

// deliverStored delivers a packet that has waited here for a listener, if there is one now.
func (r *router) deliverStored(p *Parcel) {
	h := header{label: r.labelOf(p)}
	h.spread = p.wasSpread
	if !r.hasListener(p.packet) || r.recordDelivery(h.label, p) != nil {
		r.wakeIn(p, listenerPoll)
		return
	}
	r.node.Dispatch(r.unshelve(p), routing.Deliver())
	r.sendReceipts(h)
}

// recordDelivery makes sure that a packet is not delivered again. Stored is its copy in the store, or nil.
func (r *router) recordDelivery(l label, stored *Parcel) error {
	// Time in queues and on the air is not taken off a life, so other copies may outlast this one.
	memory := l.life + max(r.cfg.Life, time.Minute)
	records := append(r.journal.mark(recordDelivered, l.key, memory), r.journal.mark(recordReceipt, l.key, r.receiptLife(l))...)
	if err := r.journal.commit(records, stored); err != nil {
		return err
	}
	now := r.node.Now()
	r.delivered.Put(now, l.key, now+memory)
	return nil
}
