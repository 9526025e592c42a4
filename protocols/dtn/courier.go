package dtn

import (
	"math"
	"math/bits"
	"net/netip"

	"github.com/hopkit/hopkit/agent"
)

var tune = [8]float64{2, 0.3, 0, 0, 0, 0, 0, 0}

// courier is our own policy. A packet is worth the likelihood that this node brings it nearer, over the square of the
// number of nodes that have had it.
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

func (c *courier) Worth(p *Parcel) float64 { return c.worth(p, p.Note, c.pull(c.router.byAddr[p.Dst])) }

func (c *courier) worth(p *Parcel, holders uint64, pull float64) float64 {
	n := float64(bits.OnesCount64(holders))
	left := (p.Expires - c.router.node.Now()).Seconds() / c.router.cfg.Life.Seconds()
	return math.Pow(pull, 1+tune[3]) * math.Pow(n, -tune[0]) * math.Pow(left, tune[2])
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
	const least = 1e-3
	count := c.meetings(other)
	if other != nil {
		count += tune[1] * other.leads
	}
	return max(c.perLife(count), least)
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
		if other := r.byAddr[theirs.dst]; other != nil && theirs.dst != neighbor {
			other.leads += max(1-c.pull(other)/theirs.value, 0) * (1 - math.Exp(-theirs.value))
		}
	}
}

// envoy is courier's agent. It takes its home's pulls to a neighbour, and picks packets by what they are worth at home.
type envoy struct{ briefing }

// Arrive implements [agent.Agent].
func (e *envoy) Arrive(at *agent.Visit, here *Depot) {
	if at.Why() == agent.Launched {
		at.Migrate(e.to)
		return
	}
	home := here.router.contactWith(at.From())
	c, isCourier := here.router.policy.(*courier)
	if at.Why() != agent.Arrived || home == nil || !isCourier {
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
		return c.worth(p, p.Note|holderBit(p, home.addr), pull)
	})
}
