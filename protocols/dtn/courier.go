package dtn

import (
	"math"
	"math/bits"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/agent"
)

// The weights were chosen on generated traces of walkers, villages and buses. Halving or doubling one changes little.
const (
	// holderWeight is the share of a packet's life for which a node that has had it is taken to carry it.
	holderWeight = 0.2
	// leadWeight is what a meeting with a better carrier counts, beside one with the destination.
	leadWeight = 0.15
	// A destination that is in earshot multiplies a pull by presence. One that has just left doubles it, which fades.
	presence       = 12
	nearnessMemory = 5 * time.Minute

	leastPull = 1e-3
	// mostMeetings bounds the meetings that a holder is expected to have, so that no worth is rounded to zero.
	mostMeetings = 8
)

// courier is our own policy. A packet is worth this node's pull towards its destination, times the probability that
// its other holders all miss the destination. So the stores fill with rare packets, each where it is likeliest to arrive.
type courier struct {
	router *router

	// These follow from the router's acquaintances.
	edits int
	mean  float64 // of the meetings with a node
	trust float64 // the weight of one node's count against the mean
}

func newCourier(r *router) *courier { return &courier{router: r} }

func (c *courier) agent() Courier { return Agent("dtn.courier", c.brief) }

// HandOver is never asked, since an agent decides.
func (*courier) HandOver(*Parcel, netip.Addr) bool { return true }

// tally keeps a packet's note a set of the nodes that have had it, with one of 64 bits for each.
func (*courier) tally(p *Parcel, holder netip.Addr, note uint64) {
	p.Note |= note | holderBit(p, holder)
}

func holderBit(p *Parcel, holder netip.Addr) uint64 { return 1 << (key{holder, p.id}.hash() % 64) }

func (c *courier) Worth(p *Parcel) float64 { return c.worth(p.Note, c.pull(c.router.byAddr[p.Dst])) }

func (c *courier) worth(holders uint64, pull float64) float64 {
	c.refresh()
	meetingsEach := holderWeight * min(max(c.perLife(c.mean), leastPull), mostMeetings)
	return pull * math.Exp(-meetingsEach*float64(bits.OnesCount64(holders)))
}

// refresh works out how far counts can be trusted. If all nodes were met equally often, chance alone would give the
// counts a variance equal to their mean. Only what is beyond that tells nodes apart.
func (c *courier) refresh() {
	r := c.router
	if c.edits == r.edits || len(r.known) == 0 {
		return
	}
	c.edits = r.edits
	var sum, squares float64
	for _, other := range r.known {
		sum += other.meetings
		squares += other.meetings * other.meetings
	}
	n := float64(len(r.known))
	c.mean = sum / n
	variance := squares/n - c.mean*c.mean
	c.trust = 0
	if variance > c.mean {
		c.trust = 1 - c.mean/variance
	}
}

// meetings returns the number of meetings with a node that was to be expected. Other may be nil.
func (c *courier) meetings(other *acquaintance) float64 {
	c.refresh()
	expected := (1 - c.trust) * c.mean
	if other != nil {
		expected += c.trust * other.meetings
	}
	return expected
}

// pull returns how often in a packet's life this node meets a destination, or a better carrier to it.
func (c *courier) pull(other *acquaintance) float64 {
	if other == nil {
		return max(c.perLife(c.meetings(nil)), leastPull)
	}
	usual := max(c.perLife(c.meetings(other)+leadWeight*other.leads), leastPull)
	gone := c.router.node.Now() - other.until
	switch {
	case other.meetings == 0:
		return usual
	case gone < 0:
		return usual * presence
	default:
		return usual * (1 + math.Exp(-float64(gone)/float64(nearnessMemory)))
	}
}

func (c *courier) perLife(count float64) float64 {
	r := c.router
	return count * r.cfg.Life.Seconds() / r.observed(r.node.Now())
}

func (c *courier) brief(_ *Depot, caller netip.Addr) envoy {
	b := briefing{to: caller, fallback: c.pull(nil)}
	b.estimates = make([]estimate, 0, len(c.router.known))
	for _, other := range c.router.known {
		b.estimates = append(b.estimates, estimate{other.addr, c.pull(other)})
	}
	b.trim(c.router)
	return envoy{b}
}

// learn counts a meeting with a neighbour as a lead to each destination to which it is the better carrier.
func (c *courier) learn(neighbor netip.Addr, estimates []estimate) {
	r := c.router
	for _, theirs := range estimates {
		if theirs.dst != r.self {
			r.acquaint(theirs.dst)
		}
	}
	for _, theirs := range estimates {
		if other := r.byAddr[theirs.dst]; other != nil && theirs.dst != neighbor && theirs.value > 0 {
			other.leads += max(1-c.pull(other)/theirs.value, 0) * (1 - math.Exp(-theirs.value))
		}
	}
}

// envoy is courier's agent. It takes its home's pulls to a neighbour, and picks packets by what they are worth at home.
type envoy struct{ briefing }

// Arrive implements [agent.Agent].
func (e *envoy) Arrive(at *agent.Visit, here *Depot) {
	home := e.travel(at, here)
	c, isCourier := here.router.policy.(*courier)
	if home == nil || !isCourier {
		return
	}
	if !home.briefed {
		home.briefed = true
		c.learn(home.addr, e.estimates)
	}
	pulls := make(map[netip.Addr]float64, len(e.estimates))
	for _, theirs := range e.estimates {
		pulls[theirs.dst] = theirs.value
	}
	here.Collect(home.addr, func(p *Parcel) float64 {
		pull, isListed := pulls[p.Dst]
		if !isListed {
			pull = e.fallback
		}
		return c.worth(p.Note|holderBit(p, home.addr), pull)
	})
}
