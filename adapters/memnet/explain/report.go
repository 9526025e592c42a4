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
	// Flows are the pairs of nodes that lost packets, and Nodes the nodes at which packets were lost. The worst comes first.
	Flows []FlowLosses
	Nodes []NodeLosses
	// Story is that of the packet which [Config.Story] names, or nil if it was never sent.
	Story *Story
}

// Losses counts lost packets.
type Losses struct {
	Lost int
	// Cause is the commonest among them, and OfCause how many it accounts for.
	Cause   Cause
	OfCause int
}

// FlowLosses are the losses of all the traffic from one node to another.
type FlowLosses struct {
	From, To, Sent int
	Losses
}

// NodeLosses are the packets that ended at one node.
type NodeLosses struct {
	Node int
	Losses
}

// causeCounts counts packets by their causes.
type causeCounts map[Cause]int

// commonestFirst orders equally common causes by their names.
func (c causeCounts) commonestFirst() []Cause {
	return slices.SortedFunc(maps.Keys(c), func(a, b Cause) int { return cmp.Or(c[b]-c[a], cmp.Compare(a, b)) })
}

func (c causeCounts) sum() Losses {
	l := Losses{Cause: c.commonestFirst()[0]}
	l.OfCause = c[l.Cause]
	for _, count := range c {
		l.Lost += count
	}
	return l
}

type pair struct{ from, to int }

// tally adds ended packets up.
type tally struct {
	sent, possible int
	causes         causeCounts
	examples       map[Cause]Packet
	sentByFlow     map[pair]int
	byFlow         map[pair]causeCounts
	byNode         map[int]causeCounts
}

func newTally() tally {
	return tally{
		causes: causeCounts{}, examples: map[Cause]Packet{},
		sentByFlow: map[pair]int{}, byFlow: map[pair]causeCounts{}, byNode: map[int]causeCounts{},
	}
}

func (t *tally) add(p *Packet, isPossible bool) {
	flow := pair{p.From, p.To}
	t.sent++
	t.sentByFlow[flow]++
	if isPossible {
		t.possible++
	}
	if p.Fate != Lost {
		return
	}
	if t.causes[p.Cause] == 0 {
		t.examples[p.Cause] = p.clone()
	}
	t.causes[p.Cause]++
	countCause(t.byFlow, flow, p.Cause)
	countCause(t.byNode, p.Node(), p.Cause)
}

func countCause[K comparable](counts map[K]causeCounts, key K, cause Cause) {
	if counts[key] == nil {
		counts[key] = causeCounts{}
	}
	counts[key][cause]++
}

func (t *tally) report() Report {
	r := Report{Sent: t.sent, Possible: t.possible, Causes: maps.Clone(t.causes)}
	for _, cause := range t.causes.commonestFirst() {
		r.Examples = append(r.Examples, t.examples[cause])
	}
	for flow, causes := range t.byFlow {
		r.Flows = append(r.Flows, FlowLosses{From: flow.from, To: flow.to, Sent: t.sentByFlow[flow], Losses: causes.sum()})
	}
	slices.SortFunc(r.Flows, func(a, b FlowLosses) int { return cmp.Or(b.Lost-a.Lost, a.From-b.From, a.To-b.To) })
	for node, causes := range t.byNode {
		r.Nodes = append(r.Nodes, NodeLosses{Node: node, Losses: causes.sum()})
	}
	slices.SortFunc(r.Nodes, func(a, b NodeLosses) int { return cmp.Or(b.Lost-a.Lost, a.Node-b.Node) })
	return r
}

// clone returns a packet that shares no storage with p.
func (p *Packet) clone() Packet {
	c := *p
	c.Route = slices.Clone(p.Route)
	c.Steps = slices.Clone(p.Steps)
	return c
}
