package explain

import (
	"cmp"
	"maps"
	"slices"
)

// Report says why the packets of a run were lost.
type Report struct {
	// Sent, like all counts, has a group's packet once for each member but its source.
	Sent int
	// Possible counts the packets for which some journey existed before the watching ended: a path at once, or a
	// chain of nodes that met one after the other. No protocol delivers more.
	Possible int
	// Causes counts the lost packets. They add up to the network's drops.
	Causes map[Cause]int
	// Examples has the first packet that was lost for each cause, the commonest cause first.
	Examples []Packet
	// Story is that of the packet which [Config.Story] names, or nil if it was never sent.
	Story *Story
}

// tally adds ended packets up.
type tally struct {
	sent, possible int
	causes         map[Cause]int
	examples       []Packet
}

func (t *tally) add(p *Packet, isPossible bool) {
	t.sent++
	if isPossible {
		t.possible++
	}
	if p.Fate != Lost {
		return
	}
	if t.causes[p.Cause] == 0 {
		t.examples = append(t.examples, p.clone())
	}
	t.causes[p.Cause]++
}

func (t *tally) report() Report {
	commonestFirst := func(a, b Packet) int {
		return cmp.Or(t.causes[b.Cause]-t.causes[a.Cause], cmp.Compare(a.Cause, b.Cause))
	}
	examples := slices.SortedFunc(slices.Values(t.examples), commonestFirst)
	return Report{Sent: t.sent, Possible: t.possible, Causes: maps.Clone(t.causes), Examples: examples}
}

// clone returns a packet that shares no storage with p.
func (p *Packet) clone() Packet {
	c := *p
	c.Route = slices.Clone(p.Route)
	return c
}
