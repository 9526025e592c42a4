package dtn

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// ErrFull is why courier refuses a packet of the node's own: its store holds only such packets, and no carrier has
// taken any of them.
var ErrFull = errors.New("dtn: the store is full")

// shelf holds the packets that wait at a node.
type shelf struct {
	parcels   []*Parcel // in the order of their arrival
	byKey     map[key]*Parcel
	bySender  map[netip.Addr]int // how many each has here
	spreading int                // how many may go to carriers
	lastID    uint64
}

func (r *router) startShelf() {
	r.byKey = map[key]*Parcel{}
	r.bySender = map[netip.Addr]int{}
	// Numbers start at random, so that those of an earlier life are not used again even without a Store.
	r.lastID = r.node.Rand().Uint64() + uint64(r.node.InitialSequence())<<32 + uint64(r.node.Now())
}

// Carry implements [routing.Carrier].
func (r *router) Carry(packet *routing.Packet) (uint64, error) {
	if packet.Src() != r.self || !r.node.Subnet().Contains(packet.Dst()) {
		return 0, fmt.Errorf("dtn: only a packet from %v for a node in %v can wait, and not one from %v for %v",
			r.self, r.node.Subnet(), packet.Src(), packet.Dst())
	}
	p := r.parcelFor(label{key: r.nextKey(), dst: packet.Dst(), life: r.cfg.Life})
	promise := routing.Receipt{ID: p.id, To: netip.AddrPortFrom(p.Dst, 0)}
	if port, _, isUDP := packet.UDP(); isUDP {
		promise.Port = binary.BigEndian.Uint16(packet.Payload())
		promise.To = netip.AddrPortFrom(p.Dst, port)
	}
	patience := 2*r.cfg.Life + r.cfg.Grace // there and back
	if err := r.admit(p, packet, r.journal.awaited(p.key(), promise, patience)...); err != nil {
		return 0, err
	}
	r.await(promise, patience)
	r.beginAttempt(p)
	r.tunnel(p)
	return p.id, nil
}

func (r *router) nextKey() key {
	for {
		r.lastID++
		k := key{r.self, r.lastID}
		inUse := r.byKey[k] != nil || r.awaited.Get(r.node.Now(), k.id) != nil
		if k.id != 0 && !inUse {
			return k
		}
	}
}

func (r *router) parcelFor(l label) *Parcel {
	p := new(Parcel)
	r.describe(p, l)
	return p
}

// describe makes p the packet that a label tells of, as it would be at this node.
func (r *router) describe(p *Parcel, l label) {
	now := r.node.Now()
	*p = Parcel{Src: l.src, Dst: l.dst, Received: now, Expires: now + l.life, Note: l.note, id: l.id}
	r.tally(p, r.self, 0)
}

func (r *router) labelOf(p *Parcel) label {
	return label{key: p.key(), dst: p.Dst, life: p.Expires - r.node.Now(), note: p.Note, spread: p.spreading}
}

func (r *router) tally(p *Parcel, holder netip.Addr, note uint64) {
	if policy, ok := r.policy.(tallier); ok {
		policy.tally(p, holder, note)
	}
}

// admit stores a packet, if need be in place of another, and writes further records with it. After an error nothing
// has changed.
func (r *router) admit(p *Parcel, packet *routing.Packet, further ...Record) error {
	var victim *Parcel
	if r.isFull() {
		victim = r.survey().victimFor(p)
		if victim == nil {
			return ErrFull
		}
	}
	stored := r.node.Store(packet)
	if stored == nil {
		return ErrFull
	}
	if err := r.journal.commit(append(further, r.journal.parcel(p, packet)...), victim); err != nil {
		r.node.Forget(stored)
		return fmt.Errorf("dtn: the packet is not stored: %w", err)
	}
	if victim != nil {
		r.count.pushedOut.Add(1)
		r.node.Dispatch(r.unshelve(victim), routing.Drop(routing.StoreFull))
	}
	r.shelve(p, stored)
	return nil
}

func (r *router) isFull() bool { return len(r.parcels) >= r.cfg.StoreLimit }

func (r *router) shelve(p *Parcel, stored *routing.Packet) {
	p.packet = stored
	p.canLeave = stored.HopLimit() > 1 || p.Src == r.self
	p.timer = r.node.NewTimer(func() { r.wake(p) })
	p.timer.ResetAt(p.Expires)
	r.parcels = append(r.parcels, p)
	r.byKey[p.key()] = p
	r.bySender[p.Src]++
	r.setConfirmed(p.key(), false)
}

// remove takes a packet out of the store, and returns it for the caller to end.
func (r *router) remove(p *Parcel) *routing.Packet {
	r.journal.erase(recordParcel, p.key())
	return r.unshelve(p)
}

func (r *router) unshelve(p *Parcel) *routing.Packet {
	packet := p.packet
	p.packet = nil
	p.timer.Stop()
	i := slices.Index(r.parcels, p)
	r.parcels = slices.Delete(r.parcels, i, i+1)
	delete(r.byKey, p.key())
	r.bySender[p.Src]--
	if r.bySender[p.Src] == 0 {
		delete(r.bySender, p.Src)
	}
	if p.spreading {
		r.spreading--
	}
	for _, c := range r.contacts {
		c.mark(p, unplanned)
	}
	return packet
}

// wake does what is due for a packet.
func (r *router) wake(p *Parcel) {
	p.timer.ResetAt(p.Expires)
	switch {
	case r.node.Now() >= p.Expires:
		r.node.Dispatch(r.remove(p), routing.Drop(routing.Expired))
	case p.Dst == r.self:
		r.deliverStored(p)
	default:
		r.continueAttempt(p)
	}
}

// wakeIn has [router.wake] called for a packet after d, or at the end of its life.
func (r *router) wakeIn(p *Parcel, d time.Duration) { p.timer.ResetAt(min(r.node.Now()+d, p.Expires)) }

// spread lets carriers have a packet.
func (r *router) spread(p *Parcel) {
	if p.spreading {
		return
	}
	p.spreading = true
	p.timer.ResetAt(p.Expires)
	r.spreading++
	r.announce(p)
	r.offerToAll(p)
	r.planProbes()
}
