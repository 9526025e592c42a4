package ledger

import (
	"cmp"
	"maps"

	"github.com/hopkit/hopkit/routing"
)

// A Backlog follows the packets that were in flight at some time, so that a ledger's later counts can leave them out.
type Backlog struct {
	ledger  *Ledger
	packets map[uint64]*awaited // by tag
	early   Counts              // the ledger's at that time, with the backlog's deliveries since
	hops    int                 // the ledger's at the last delivery
}

// awaited is a packet of a backlog.
type awaited struct {
	receivers int            // that do not have it yet
	reason    routing.Reason // for its last drop
}

// Backlog returns the packets that are in flight now. It must be told of every later drop and delivery, right after
// the ledger.
func (l *Ledger) Backlog() *Backlog {
	b := &Backlog{ledger: l, packets: map[uint64]*awaited{}, early: l.Counts(), hops: l.counts.Hops}
	add := func(a *account) {
		b.packets[a.tag] = &awaited{receivers: a.receivers - a.delivered, reason: a.reason}
	}
	for _, a := range l.recent {
		if a != nil {
			add(a)
		}
	}
	for _, a := range l.older {
		add(a)
	}
	return b
}

// Dropped notes the end of a copy of any packet.
func (b *Backlog) Dropped(e *routing.Event) {
	if p := b.packets[e.Tag]; p != nil {
		p.reason = cmp.Or(e.Reason, p.reason)
	}
}

// Delivered notes the first arrival of any packet at a receiver.
func (b *Backlog) Delivered(tag uint64) {
	hops := b.ledger.counts.Hops - b.hops
	b.hops += hops
	if p := b.packets[tag]; p != nil {
		p.receivers--
		b.early.Delivered++
		b.early.Hops += hops
	}
}

// Later returns the ledger's counts since the backlog was taken, without the fates of its packets.
func (b *Backlog) Later() Counts {
	c := b.ledger.Counts()
	c.Sent -= b.early.Sent
	c.Delivered -= b.early.Delivered
	c.Duplicates -= b.early.Duplicates
	c.Hops -= b.early.Hops
	c.Frames -= b.early.Frames
	c.ControlPackets -= b.early.ControlPackets
	c.ControlBytes -= b.early.ControlBytes
	c.HeaderBytes -= b.early.HeaderBytes
	for reason, count := range b.early.Drops {
		c.Drops[reason] -= count
	}
	for tag, p := range b.packets {
		if b.ledger.Copies(tag) > 0 {
			c.InFlight -= p.receivers
		} else {
			c.Drops[cmp.Or(p.reason, routing.LinkFailure)] -= p.receivers
		}
	}
	maps.DeleteFunc(c.Drops, func(_ routing.Reason, count int) bool { return count == 0 })
	return c
}
