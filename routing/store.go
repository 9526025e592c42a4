package routing

import (
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// storeLimit bounds the packets from [Node.Store] at one node. A protocol should set itself a far lower bound.
const storeLimit = 1 << 20

// The reasons for which a protocol should drop a stored packet. An explanation of a run's losses knows them.
const (
	Expired   Reason = "expired"    // its life is over
	StoreFull Reason = "store-full" // it found no room, or gave way to another packet
)

// notStored is why a packet ends that a [Carrier] has refused.
const notStored Reason = "not-stored"

var errNoCarrier = errors.New("routing: the protocol has no layer that carries packets, such as courier")

// Store returns a copy of p for the protocol's own store. It is like [Node.Keep], and the copy too ends with
// [Node.Dispatch] or [Node.Forget]. But [Limits.KeepLimit] does not apply, so the protocol must bound what it stores.
// It returns nil at a million packets, and inside [Node.Swallow].
//
// To take the packet itself, store it and return [Absorb]. To hand it on and keep it too, store and dispatch a second
// copy. Copies have the packet's tag, so a simulation counts it as in flight until the last has ended.
func (n *Node) Store(p *Packet) *Packet {
	e := n.engine
	if len(e.stored) == storeLimit || e.swallowing {
		return nil
	}
	c := e.pool.copyOf(p.data, p.tag, p.journey)
	c.layer = n.layer
	e.store(c)
	e.beginCopy(c, p)
	return c
}

// Restore makes a stored packet from what [Packet.Bytes] returned in an earlier life of the node. It has no tag.
func (n *Node) Restore(packet []byte) (*Packet, error) {
	e := n.engine
	data, ok := e.parse(packet)
	if !ok {
		return nil, fmt.Errorf("routing: cannot restore %d bytes that are no IP packet in the family of %v", len(packet), n.Addr())
	}
	if len(e.stored) == storeLimit {
		return nil, fmt.Errorf("routing: a node may store %d packets", storeLimit)
	}
	p := e.pool.copyOf(data, 0, journey{layer: n.layer, relayed: !e.Owns(data.Src())})
	p.copyID = e.newCopyID(false, 0)
	e.store(p)
	return p, nil
}

func (e *Engine) store(p *Packet) {
	e.stored = append(e.stored, p)
	p.kept = true
	p.storePlace = int32(len(e.stored))
}

// unstore takes a packet off the list of stored ones, and reports whether it was there.
func (e *Engine) unstore(p *Packet) bool {
	place := int(p.storePlace)
	if place > len(e.stored) || e.stored[place-1] != p {
		return false
	}
	last := e.stored[len(e.stored)-1]
	last.storePlace = p.storePlace
	e.stored[place-1] = last
	e.stored = e.stored[:len(e.stored)-1]
	p.kept = false
	p.storePlace = 0
	return true
}

// A Carrier is a [Router] that stores packets until their destination is in reach. Use [Find] to tell whether a
// protocol has one. If it also has a method Stored() int, a live node's status shows how many packets it holds.
type Carrier interface {
	// Carry is given a unicast of this node's that may wait, before any layer has routed it. It takes a copy with
	// [Node.Store], and returns the number that the packet's receipt will have. An error refuses the packet.
	Carry(*Packet) (id uint64, err error)
	// OnReceipt adds a function to call when a packet from Carry is known to have arrived. It runs as a callback of
	// the protocol.
	OnReceipt(func(Receipt))
}

// Receipt tells a sender that a packet which could wait has arrived.
type Receipt struct {
	ID   uint64         // from [Carrier.Carry]
	Port uint16         // the packet's source port, if it was UDP
	To   netip.AddrPort // its destination
}

// Carry is [Engine.Send] for a packet that may wait. It returns the number that its [Receipt] will have. An error
// says that the packet is dropped: the protocol has no [Carrier], that has refused it, or it is not for one other node.
// It must not be called from a callback of the protocol.
func (e *Engine) Carry(now time.Duration, packet []byte, tag uint64) (id uint64, err error) {
	p := e.originate(now, packet, tag)
	if p == nil {
		return 0, errors.New("routing: the node is down, or the packet is malformed or for the protocol's own port")
	}
	id, err = e.offerToCarrier(p)
	if err != nil {
		e.drop(p, notStored)
	} else {
		e.absorb(p)
	}
	e.drain()
	return id, err
}

func (e *Engine) offerToCarrier(p *Packet) (id uint64, err error) {
	carrier, ok := Find[Carrier](e.router)
	if !ok {
		return 0, errNoCarrier
	}
	if e.Owns(p.Dst()) || !e.isRoutable(p) {
		return 0, fmt.Errorf("routing: only a packet for one other node can wait, and not one from %v for %v", p.Src(), p.Dst())
	}
	return carrier.Carry(p)
}
