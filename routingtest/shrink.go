package routingtest

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// These bound the cases that shrinking tries, and the work in them all, which take a few seconds.
const maxShrinkRuns, maxShrinkWork = 3000, 8_000_000

// shrink looks for a smaller case that breaks the same invariant. It edits the network and the schedule
// themselves: rapid's shrinking of the draws cannot take a node out of the middle of a graph.
func (s *suite) shrink(f *Failure) *Failure {
	edits := []func(Case) iter.Seq[Case]{fewerSteps, fewerNodes, fewerLinks, plainerSteps, plainerSettings, plainerField}
	if t, _ := trialNamed(f.Case.Trial); t.fixed {
		return f
	} else if t.name != "" && !f.Case.isSwarm() { // its bounds count on the times between its steps
		edits = []func(Case) iter.Seq[Case]{fewerSteps, fewerNodes, fewerLinks, plainerSettings, plainerField}
	}
	runs, limit := 0, s.worked+maxShrinkWork
	for progress := true; progress; {
		progress = false
		for _, edit := range edits {
			// After a success the candidates are made anew, and those that have failed are skipped.
			for skip, again := 0, true; again; {
				again = false
				i := -1
				for c := range edit(f.Case) {
					i++
					if i < skip {
						continue
					}
					runs++
					if runs > maxShrinkRuns || s.worked > limit || s.hung.Load() != nil || s.hurried.Load() {
						return f
					}
					if smaller := s.tryFor(f.Invariant, c); smaller != nil {
						f = smaller
						skip = i
						again = true
						progress = true
						break
					}
				}
			}
		}
	}
	return f
}

// tryFor returns the failure of a case, if it is of the given invariant.
func (s *suite) tryFor(invariant string, c Case) (f *Failure) {
	isOverLong := func(s Step) bool { return s.After > longestPause }
	if c.Trial == contactsTrial && slices.ContainsFunc(c.Steps, isOverLong) { // as when two pauses have been joined
		return nil
	}
	if invariant == determinism || invariant == borrowedBuffers {
		f = s.try(c)
	} else {
		f = s.play(c, mode{watch: true}).failure
	}
	if f == nil || f.Invariant != invariant {
		return nil
	}
	return f
}

func (c Case) clone() Case {
	c.Steps = slices.Clone(c.Steps)
	c.Network.Edges = slices.Clone(c.Network.Edges)
	c.Places = slices.Clone(c.Places)
	return c
}

// withoutSteps removes the steps that gone picks. Those that remain keep their times.
func (c Case) withoutSteps(gone func(int, Step) bool) Case {
	var kept []Step
	var wait time.Duration
	for i, s := range c.Steps {
		wait += s.After
		if !gone(i, s) {
			s.After = wait
			wait = 0
			kept = append(kept, s)
		}
	}
	c.Steps = kept
	return c
}

func fewerSteps(c Case) iter.Seq[Case] {
	return func(yield func(Case) bool) {
		for size := len(c.Steps); size > 0; size /= 2 {
			for from := 0; from < len(c.Steps); from += size {
				if !yield(c.withoutSteps(func(i int, _ Step) bool { return i >= from && i < from+size })) {
					return
				}
			}
		}
	}
}

// fewerNodes removes a node, or merges it into a neighbour. Either shifts everyone's random timing, so
// each is tried under a few seeds.
func fewerNodes(c Case) iter.Seq[Case] {
	const seeds = 3
	return func(yield func(Case) bool) {
		for gone := c.Network.Nodes / 2; gone >= 4; gone /= 2 { // a large network loses many at once
			smaller := c
			for range gone {
				smaller = smaller.withoutNode(smaller.Network.Nodes-1, -1)
			}
			if !yield(smaller) {
				return
			}
		}
		neighbors := c.everLinks()
		for extra := range uint64(seeds) {
			for node := c.Network.Nodes - 1; node >= 0 && c.Network.Nodes > 2; node-- {
				for _, heir := range append([]int{-1}, neighbors[node]...) {
					smaller := c.withoutNode(node, heir)
					smaller.Seed += extra
					if !yield(smaller) {
						return
					}
				}
			}
		}
	}
}

// withoutNode gives a node's links, place and steps to heir, or to nobody if that is −1.
func (c Case) withoutNode(node, heir int) Case {
	rename := func(n int) int {
		if n == node {
			n = heir
		}
		if n > node {
			n--
		}
		return n
	}
	lost := func(a, b int) bool { return a < 0 || b < 0 || a == b }
	c = c.clone()
	if c.onField() {
		if heir >= 0 {
			c.Places[heir] = c.Places[node]
		}
		c.Places = slices.Delete(c.Places, node, node+1)
	}
	for i, s := range c.Steps {
		c.Steps[i].A = rename(s.A)
		if ops[s.Op].usesB {
			c.Steps[i].B = rename(s.B)
		}
	}
	c = c.withoutSteps(func(_ int, s Step) bool { return s.A < 0 || ops[s.Op].usesB && lost(s.A, s.B) })
	gateways := c.Gateways
	c.Gateways = nil
	for _, old := range gateways {
		if n := rename(old); n >= 0 && !slices.Contains(c.Gateways, n) {
			c.Gateways = append(c.Gateways, n)
		}
	}
	g := memnet.Graph{Nodes: c.Network.Nodes - 1}
	for _, e := range c.Network.Edges {
		e.From = rename(e.From)
		e.To = rename(e.To)
		if !lost(e.From, e.To) && !slices.ContainsFunc(g.Edges, func(o memnet.Edge) bool { return o == e || !o.OneWay && o.From == e.To && o.To == e.From }) {
			g.Edges = append(g.Edges, e)
		}
	}
	c.Network = g
	return c
}

// variants yields, for each of n places, a copy of c under each edit that reports a change there.
func variants(c Case, n int, edits ...func(c *Case, i int) bool) iter.Seq[Case] {
	return func(yield func(Case) bool) {
		for i := range n {
			for _, edit := range edits {
				if v := c.clone(); edit(&v, i) && !yield(v) {
					return
				}
			}
		}
	}
}

// set changes a field, and reports whether that made a difference.
func set[T comparable](field *T, value T) bool {
	changed := *field != value
	*field = value
	return changed
}

func fewerLinks(c Case) iter.Seq[Case] {
	return variants(c, len(c.Network.Edges),
		func(c *Case, i int) bool {
			c.Network.Edges = slices.Delete(c.Network.Edges, i, i+1)
			return true
		},
		func(c *Case, i int) bool { return set(&c.Network.Edges[i].OneWay, false) })
}

func plainerSteps(c Case) iter.Seq[Case] {
	return variants(c, len(c.Steps),
		func(c *Case, i int) bool { return set(&c.Steps[i].After, 0) },
		func(c *Case, i int) bool { return set(&c.Steps[i].After, min(c.Steps[i].After, time.Second)) },
		func(c *Case, i int) bool { return set(&c.Steps[i].After, c.Steps[i].After.Truncate(time.Second)) },
		func(c *Case, i int) bool { return c.Steps[i].Op != Move && set(&c.Steps[i].N, min(c.Steps[i].N, 1)) },
		func(c *Case, i int) bool {
			return c.Steps[i].Op != Move && c.Steps[i].N > 2 && set(&c.Steps[i].N, c.Steps[i].N/2)
		})
}

func plainerSettings(c Case) iter.Seq[Case] {
	return variants(c, 1,
		func(c *Case, _ int) bool { return set(&c.IPv6, false) },
		func(c *Case, _ int) bool { return set(&c.NoFeedback, false) },
		func(c *Case, _ int) bool { return set(&c.RepeatPayloads, false) },
		func(c *Case, _ int) bool { return set(&c.MTU, 0) },
		func(c *Case, _ int) bool { return set(&c.InitialSequence, 0) },
		func(c *Case, _ int) bool { return set(&c.Seed, 0) })
}

// plainerField puts explicit links in the place of geometry, or failing that makes the geometry round.
func plainerField(c Case) iter.Seq[Case] {
	round := func(p *mobility.Point) bool {
		const metres = 50
		return set(p, mobility.Point{X: metres * math.Round(p.X/metres), Y: metres * math.Round(p.Y/metres)})
	}
	return variants(c, len(c.Places),
		func(c *Case, i int) bool {
			c.Network = within(radioRange, c.Places)
			c.Places = nil
			c.BitRate = 0
			c.Battery = 0
			return i == 0 && c.validate() == nil
		},
		func(c *Case, i int) bool { return i == 0 && set(&c.BitRate, 0) },
		func(c *Case, i int) bool { return i == 0 && set(&c.Battery, 0) },
		func(c *Case, i int) (changed bool) {
			for j := range c.Steps {
				changed = c.Steps[j].A == i && round(&c.Steps[j].To) || changed
			}
			return round(&c.Places[i]) || changed
		})
}
