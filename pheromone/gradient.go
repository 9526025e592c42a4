package pheromone

import (
	"cmp"
	"iter"
	"math"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/table"
)

const (
	// defaultLife and defaultTrailLimit are the values with which braid was tuned.
	defaultLife       = 20 * time.Second
	defaultTrailLimit = 4
	// rankStep is the usual gap in Height between two neighbours. It leaves room for seven nodes to step in between
	// them, one below the other, and for paths of 255 hops.
	rankStep = 256
	// An entry's life is extended by one part in lifeSlack more than is needed, so that most calls need not extend it.
	lifeSlack = 8
)

// Gradient is a loop-free routing table that keeps several next hops, or trails, for each destination.
//
// A trail is the [Mark] that a neighbour last advertised. The cheapest one wins, but only among those that lead
// downhill: whose rank is below this node's own. A node's rank never rises, so no neighbour that is below it can be
// routing through it. Ranks are not costs. They start far apart, so that a node can step in between two others and
// repair a break without a new sequence number from the destination.
//
// Set its fields before use. It must not be copied after that.
type Gradient[K comparable] struct {
	// Link returns the cost of the link to a neighbour, which is at least 1 and may be infinite. By default every link costs 1.
	Link func(now time.Duration, neighbor netip.Addr) float64
	// Evaporation is the cost that a trail gains in each second in which it is neither heard nor followed.
	Evaporation float64
	// Life is how long such a trail lasts, default 20 s. A node remembers its own rank for twice as long.
	Life time.Duration
	// Limit bounds the destinations, default [table.DefaultLimit].
	Limit int
	// TrailLimit bounds the trails to each, default 4.
	TrailLimit int

	entries table.Map[K, entry]
}

// entry is what a node knows of one destination.
type entry struct {
	own     Rank
	expires time.Duration
	trails  []Trail
}

// Trail is a route to a destination through a neighbour.
type Trail struct {
	Via netip.Addr
	// Mark is the neighbour's. A Gradient returns it with the link's cost and its hop added.
	Mark
	Used time.Duration // when it was last heard or followed
}

// trailVia returns the trail through a neighbour, or nil.
func (e *entry) trailVia(neighbor netip.Addr) *Trail {
	for i := range e.trails {
		if e.trails[i].Via == neighbor {
			return &e.trails[i]
		}
	}
	return nil
}

func (g *Gradient[K]) life() time.Duration { return cmp.Or(g.Life, defaultLife) }

// keep returns dst's entry, and makes it last for at least d.
func (g *Gradient[K]) keep(now time.Duration, dst K, d time.Duration) *entry {
	e := g.entries.Get(now, dst)
	if e != nil && e.expires >= now+d {
		return e
	}
	g.entries.Limit = g.Limit
	expires := now + d + d/lifeSlack
	e = g.entries.Put(now, dst, expires)
	e.expires = expires
	return e
}

// Hear records the mark that a neighbour has advertised for dst. At the limit of trails, the costliest gives way, which
// may be the new one.
func (g *Gradient[K]) Hear(now time.Duration, dst K, via netip.Addr, m Mark) {
	e := g.keep(now, dst, g.life())
	heard := Trail{Via: via, Mark: m, Used: now}
	if known := e.trailVia(via); known != nil {
		*known = heard
		return
	}
	if len(e.trails) < cmp.Or(g.TrailLimit, defaultTrailLimit) {
		e.trails = append(e.trails, heard)
		return
	}
	if worst := g.costliestAbove(now, e, g.agedCost(now, heard, e.own)); worst != nil {
		*worst = heard
	}
}

// costliestAbove returns an entry's costliest trail, or nil if none costs more than floor.
func (g *Gradient[K]) costliestAbove(now time.Duration, e *entry, floor float64) *Trail {
	var worst *Trail
	for i := 0; i < len(e.trails) && !math.IsInf(floor, 1); i++ {
		if cost := g.agedCost(now, e.trails[i], e.own); cost > floor {
			worst = &e.trails[i]
			floor = cost
		}
	}
	return worst
}

// agedCost returns a trail's cost, with its first link and its evaporation. That is infinite for a trail that a node
// of the given rank may not follow.
func (g *Gradient[K]) agedCost(now time.Duration, t Trail, own Rank) float64 {
	expired := now-t.Used >= g.life()
	leavesRoom := t.Height < math.MaxUint16 // for this node's rank above it
	if expired || !leavesRoom || !t.Below(own) {
		return math.Inf(1)
	}
	link := 1.0
	if g.Link != nil {
		link = g.Link(now, t.Via)
	}
	return t.Cost + link + g.Evaporation*(now-t.Used).Seconds()
}

// Best returns the cheapest trail to dst that would leave this node's rank below a ceiling. The zero Rank is no
// ceiling. Best changes nothing: to use the trail, call [Gradient.Follow].
func (g *Gradient[K]) Best(now time.Duration, dst K, ceiling Rank) (best Trail, ok bool) {
	e := g.entries.Get(now, dst)
	if e == nil {
		return Trail{}, false
	}
	own := e.own.Lowest(ceiling.under())
	least := math.Inf(1)
	for _, t := range e.trails {
		if t.Cost+1 >= least { // it loses even over a perfect link
			continue
		}
		if cost := g.agedCost(now, t, own); cost < least {
			best = t
			least = cost
		}
	}
	if math.IsInf(least, 1) {
		return Trail{}, false
	}
	best.Cost = least - g.Evaporation*(now-best.Used).Seconds()
	if best.Hops < math.MaxUint8 {
		best.Hops++
	}
	return best, true
}

// Follow picks the next hop to dst, which is that of the [Gradient.Best] trail, and returns the mark that this node
// may now advertise. Its rank is below the ceiling. Follow may lower this node's rank even when it returns false.
// Advertise only the Mark that it returns: any other can cause a loop.
func (g *Gradient[K]) Follow(now time.Duration, dst K, ceiling Rank) (via netip.Addr, own Mark, ok bool) {
	best, found := g.Best(now, dst, ceiling)
	e := g.keep(now, dst, 2*g.life())
	if !found {
		e.own = e.own.Lowest(ceiling.under())
		return netip.Addr{}, Mark{}, false
	}
	e.trailVia(best.Via).Used = now
	// A rank that will do is kept, which leaves more room below it for others.
	rankWillDo := e.own.Seq == best.Seq && e.own.Below(ceiling)
	if !rankWillDo {
		e.own = e.own.Lowest(rankBetween(best.Rank, ceiling))
	}
	return best.Via, Mark{Rank: e.own, Hops: best.Hops, Cost: best.Cost}, true
}

// rankBetween returns a rank above the next hop's and below the ceiling. It is a full step up, or else half-way.
func rankBetween(next, ceiling Rank) Rank {
	step := min(rankStep, math.MaxUint16-next.Height)
	if ceiling.Valid && ceiling.Seq == next.Seq {
		step = min(step, (ceiling.Height-next.Height)/2)
	}
	return Rank{Seq: next.Seq, Height: next.Height + step, Valid: true}
}

// Rank returns this node's rank for a destination, or the zero Rank.
func (g *Gradient[K]) Rank(now time.Duration, dst K) Rank {
	if e := g.entries.Get(now, dst); e != nil {
		return e.own
	}
	return Rank{}
}

// All yields the best trail to each destination for which this node has a rank. A destination that has only been
// heard of, and never followed, is left out.
func (g *Gradient[K]) All(now time.Duration) iter.Seq2[K, Trail] {
	return func(yield func(K, Trail) bool) {
		for dst, e := range g.entries.All(now) {
			best, found := g.Best(now, dst, Rank{})
			if !found || !e.own.Valid {
				continue
			}
			if !yield(dst, best) {
				return
			}
		}
	}
}
