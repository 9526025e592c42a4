package dtn

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/routing"
)

// The constants of PRoPHET.
const (
	pInit      = 0.75
	beta       = 0.25
	gamma      = 0.98
	ageingUnit = 30 * time.Second
)

// Prophet returns the first form of PRoPHET, by Lindgren and others, and not that of RFC 6693. A neighbour gets a copy
// if its delivery predictability for the destination is higher than this node's.
func Prophet(cfg Config) routing.Protocol {
	return classic(cfg, func(r *router) error {
		policy := &prophet{router: r, place: map[netip.Addr]int{}}
		r.policy = policy
		return r.employ(Agent("dtn.prophet", policy.brief))
	})
}

type prophet struct {
	epidemic
	router *router
	table  []estimate // the delivery predictabilities
	place  map[netip.Addr]int
	aged   time.Duration
}

func (p *prophet) age() {
	now := p.router.node.Now()
	factor := math.Pow(gamma, float64(now-p.aged)/float64(ageingUnit))
	for i := range p.table {
		p.table[i].value *= factor
	}
	p.aged = now
}

func (p *prophet) predictability(dst netip.Addr) float64 {
	if i, ok := p.place[dst]; ok {
		return p.table[i].value
	}
	return 0
}

// raise adds to a predictability a share of what it lacks to 1. At the bound a new one replaces the lowest.
func (p *prophet) raise(dst netip.Addr, share float64) {
	i, ok := p.place[dst]
	switch {
	case ok:
	case len(p.table) < acquaintanceLimit:
		i = len(p.table)
		p.table = append(p.table, estimate{dst: dst})
		p.place[dst] = i
	default:
		lowest := slices.MinFunc(p.table, func(a, b estimate) int { return cmp.Compare(a.value, b.value) })
		i = p.place[lowest.dst]
		delete(p.place, lowest.dst)
		p.table[i] = estimate{dst: dst}
		p.place[dst] = i
	}
	p.table[i].value += (1 - p.table[i].value) * share
}

func (p *prophet) greet(neighbor netip.Addr) {
	p.age()
	p.raise(neighbor, pInit)
}

func (p *prophet) brief(_ *Depot, caller netip.Addr) seer {
	p.age()
	b := briefing{to: caller, estimates: slices.Clone(p.table)}
	if c := p.router.contactWith(caller); c != nil {
		b.flag = c.briefed
	}
	b.trim(p.router)
	return seer{b}
}

// seer is the agent that takes a node's predictabilities to a neighbour. Its flag says that they already have the
// transitive update from that neighbour.
type seer struct{ briefing }

// Arrive implements [agent.Agent].
func (s *seer) Arrive(at *agent.Visit, here *Depot) {
	c := s.travel(at, here)
	p, isProphet := here.router.policy.(*prophet)
	if c == nil || !isProphet {
		return
	}
	p.age()
	viaNeighbor := beta * p.predictability(c.addr)
	better := make(map[netip.Addr]float64, len(s.estimates))
	for _, theirs := range s.estimates {
		if theirs.dst == p.router.self || theirs.dst == c.addr {
			continue
		}
		ours := p.predictability(theirs.dst)
		if !c.briefed {
			p.raise(theirs.dst, viaNeighbor*min(theirs.value, 1))
		}
		if s.flag { // compare like with like
			ours = p.predictability(theirs.dst)
		}
		if theirs.value > ours {
			better[theirs.dst] = theirs.value
		}
	}
	c.briefed = true
	here.Collect(c.addr, func(parcel *Parcel) float64 { return better[parcel.Dst] })
}
