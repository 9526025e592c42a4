package dtn

import (
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// A Policy is a routing scheme at one node: what to hand over, and what to drop. A packet always goes to a neighbour
// that is its destination, and its policy is not asked about that.
type Policy interface {
	// HandOver reports whether a neighbour should get a copy. After a no it is asked again, at growing intervals.
	HandOver(p *Parcel, to netip.Addr) bool
	// Worth ranks the packets at this node. The worthiest is handed over first. A full store drops the least worthy,
	// or declines a packet that is worth no more than that one.
	Worth(p *Parcel) float64
}

// A Sharer is a [Policy] that divides something between the copies of a packet, as Spray-and-Wait does its number of
// copies. Such a packet is handed to one neighbour at a time.
type Sharer interface {
	// Share returns the [Parcel.Note] of the copy that stays, and that of the neighbour's. The first takes effect only
	// once the neighbour has acknowledged its copy. Share may be called several times for one hand-over.
	Share(p *Parcel, to netip.Addr) (kept, given uint64)
}

// greeter is a [Policy] that learns from every contact, and so calls for each neighbour's agent.
type greeter interface {
	greet(neighbor netip.Addr)
}

// tallier is a [Policy] whose notes tell where the copies of a packet are.
type tallier interface {
	// tally learns that a node has a copy with the given note.
	tally(p *Parcel, holder netip.Addr, note uint64)
}

// Parcel is a packet that waits at a node, or is offered to it. Policies and agents must not change or keep it.
type Parcel struct {
	Src, Dst netip.Addr
	// Received and Expires are times on the node's clock: when this copy came, and when the packet's life ends.
	Received, Expires time.Duration
	// Note is the policy's own field, which travels with each copy: see [Sharer]. It is zero at first.
	Note uint64

	canLeave  bool // it has a hop left
	spreading bool // carriers may get it
	arrived   bool // a classic scheme keeps it all the same
	standings standings

	id     uint64
	packet *routing.Packet // as its sender wrote it; nil unless it is stored
	from   netip.Addr      // the neighbour that handed it over
	timer  *routing.Timer

	carriers int      // the neighbours that have taken a copy from here
	lentTo   *contact // which may or may not have got its share
	attempt
}

func (p *Parcel) key() key { return key{p.Src, p.id} }

func (p *Parcel) isStored() bool { return p.packet != nil }

// Depot is what a policy or an agent may use of a node. Like the node, it may be used only in callbacks.
type Depot struct{ router *router }

// Node returns the node.
func (d *Depot) Node() *routing.Node { return d.router.node }

// Meetings yields the nodes that this one has met, each with the contacts that it has had in an hour, on average.
func (d *Depot) Meetings() iter.Seq2[netip.Addr, float64] {
	return func(yield func(netip.Addr, float64) bool) {
		hours := d.router.observed(d.router.node.Now()) / time.Hour.Seconds()
		for _, other := range d.router.known {
			if other.meetings > 0 && !yield(other.addr, other.meetings/hours) {
				return
			}
		}
	}
}
