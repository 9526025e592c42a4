package routingtest

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/routing"
)

// Bounds are promises of how well a protocol routes. A zero field promises nothing. Each is checked in a trial,
// which is a case designed for it. [Card] measures them all.
//
// Promise a few round figures that follow from the protocol's design, and write the reason beside each. To notice
// that a figure has moved, keep a [Snapshot].
//
// [Run] takes a broken bound for bad luck unless the case also fails under three of four other seeds.
type Bounds struct {
	// Feedback limits these bounds to links that report failures. Give other Bounds for all links.
	Feedback bool
	// IPv4 limits them to IPv4, as for a protocol whose header holds fewer of the longer addresses.
	IPv4 bool

	// These bound the time until a flow of four packets a second is whole, on up to nine nodes with clean
	// links. From then on none of its packets is lost, or takes over a second. The time counts from the
	// flow's first packet after the event.
	Start      time.Duration // the nodes have just started
	Resume     time.Duration // the flow begins, or resumes after a pause, in a network that does not change
	Repair     time.Duration // a link is cut or a node crashes, and another path is left
	HardRepair time.Duration // a link fails one way only, or the first messages after a cut are lost
	Heal       time.Duration // a partition ends
	Restart    time.Duration // a node restarts
	// BreakLoss bounds the packets that a flow loses to one such cut or crash. Give 0.5 for none.
	BreakLoss float64

	// These promise that a single packet arrives, and bound its delay.
	Search time.Duration // all nodes have just started, and send at once
	OneWay time.Duration // a one-way link offers a shortcut

	// These bound the time from the start, or from a change of links, until the tables are right.
	Converge time.Duration // routes lead from every node to all that it can reach; with [ShortestPaths], by the fewest hops
	Stale    time.Duration // no route is left that uses a lost link, or leads to a node that cannot be reached

	// These bound the share of packets that are lost or take over a second, from 0 to 1, each on a fixed network.
	PauseLoss  float64 // flows pause for ever longer, and resume
	ChurnLoss  float64 // another link is cut every eight seconds
	NoiseLoss  float64 // every link loses 3% of its frames; here a packet may take 32 s
	MovingLoss float64 // the ends of the flows move among fixed relays
	// Stretch bounds the frames of data under churn, divided by the hops of the shortest paths.
	Stretch float64

	// These bound the bytes of control that the average node sends in a second, each on a fixed IPv4 network.
	IdleCost   float64 // there is no traffic
	SearchCost float64 // single packets cross 36 nodes
	FlowCost   float64 // flows keep running, and nothing changes
	ChurnCost  float64 // another link is cut every eight seconds
	RetryCost  float64 // a flow's destination cannot be reached

	// Nodes promises delivery in networks of up to so many nodes, 256 at most, and up to 14 hops across.
	Nodes int
	// MTU promises delivery over links whose MTU is as small as this, 256 at least, also of packets that fill it.
	// Alone it covers 18 nodes and 6 hops.
	MTU int
	// Hops promises delivery in networks that are up to so many hops across, 60 at most. Neighbors promises it where a
	// node has up to so many neighbours. Bounds that set either promise their Nodes, Hops, Neighbors and MTU all at
	// once. Hops is then 14 by default, Neighbors is 8, and Nodes is one more than the larger of the two.
	Hops, Neighbors int

	// Members is for a [routing.GroupRouter]. It bounds the time from the start, or from any change of links, nodes or
	// members, until every member in reach gets every packet. Without it that time is [Config.Settle].
	Members time.Duration
	// Meetings is for a protocol that stores packets. It promises that a packet arrives if a journey of up to so many
	// meetings leads to its destination within its life, and each lasts for [Config.Settle]. One is a direct meeting, and
	// 255 covers any journey. Without it a packet has to arrive only if its source meets no other node first.
	Meetings int
}

func (b Bounds) apply(s *suite) { s.bounds = append(s.bounds, b) }

// A measure is a number that a trial yields. It has the name of the field of [Bounds] that bounds it.
type measure string

// measures lists them in the order of the fields, each with the invariant that it belongs to.
var measures = []struct {
	measure
	invariant, unit string
}{
	{"Start", "start of a flow", "s"}, {"Resume", "resumption of a flow", "s"}, {"Repair", "repair time", "s"},
	{"HardRepair", "hard repair time", "s"}, {"Heal", "time to heal", "s"}, {"Restart", "time to restart", "s"},
	{"BreakLoss", "loss at a break", "packets"},
	{"Search", "search time", "s"}, {"OneWay", "search past a one way link", "s"},
	{"Converge", "convergence", "s"}, {"Stale", "expiry of stale routes", "s"},
	{"PauseLoss", "loss after pauses", "of all packets"}, {"ChurnLoss", "loss under churn", "of all packets"},
	{"NoiseLoss", "loss under noise", "of all packets"}, {"MovingLoss", "loss under movement", "of all packets"},
	{"Stretch", "stretch", "frames a hop"},
	{"IdleCost", "cost when idle", "B/s"}, {"SearchCost", "cost of a search", "B/s"}, {"FlowCost", "cost of a flow", "B/s"},
	{"ChurnCost", "cost of churn", "B/s"}, {"RetryCost", "cost of retries", "B/s"},
}

func (m measure) terms() (invariant, unit string) {
	for _, known := range measures {
		if known.measure == m {
			invariant = known.invariant
			unit = known.unit
		}
	}
	return invariant, unit
}

func isBound(invariant string) bool {
	for _, m := range measures {
		if m.invariant == invariant {
			return true
		}
	}
	return false
}

// never is the delay of a packet that is lost.
var never = math.Inf(1)

func (m measure) format(value float64) string {
	if value == never {
		return "for ever"
	}
	_, unit := m.terms()
	return fmt.Sprintf("%.4g %s", value, unit)
}

// of returns the bound on a measure, with times in seconds.
func (b *Bounds) of(m measure) float64 {
	f := reflect.ValueOf(b).Elem().FieldByName(string(m))
	if f.CanFloat() {
		return f.Float()
	}
	return time.Duration(f.Int()).Seconds()
}

func (b *Bounds) covers(c *Case) bool {
	otherLinks := b.Feedback && c.NoFeedback
	otherAddresses := b.IPv4 && c.IPv6
	return !otherLinks && !otherAddresses
}

func (b *Bounds) validate() error {
	for _, m := range measures {
		if err := check.Range("Bounds."+string(m.measure), b.of(m.measure), 0, 1e9); err != nil {
			return err
		}
	}
	if err := check.Range("Bounds.MTU", b.MTU, leastMTU, math.MaxUint16); b.MTU != 0 && err != nil {
		return err
	}
	if err := check.Range("Bounds.Nodes", b.Nodes, 2, maxCaseNodes); b.Nodes != 0 && err != nil {
		return err
	}
	if err := check.Range("Bounds.Neighbors", b.Neighbors, 2, maxCaseNodes-1); b.Neighbors != 0 && err != nil {
		return err
	}
	return cmp.Or(
		check.Range("Bounds.Hops", b.Hops, 0, mostHops),
		check.Range("Bounds.Members", b.Members, 0, longestWait),
		check.Range("Bounds.Meetings", b.Meetings, 0, anyJourney),
	)
}

// NoWorseThan plays each trial with a reference protocol too. Every measure that has a margin may exceed the
// reference's on the same case by that margin at most. The sizes, such as Nodes and MTU, are not compared.
func NoWorseThan(reference routing.Protocol, margins Bounds) Option {
	return comparison{reference, margins}
}

type comparison struct {
	reference routing.Protocol
	margins   Bounds
}

func (c comparison) apply(s *suite) { s.comparisons = append(s.comparisons, c) }

// promises is what the options ask the trials for.
type promises struct {
	bounds      []Bounds
	comparisons []comparison
	// windows has each measure that is wanted. For a time, it says how long a trial waits to see it.
	windows  map[measure]time.Duration
	extents  []extent
	nodes    int // of the large trial, or zero if not promised
	mtu      int // of the narrow trial, likewise
	shortest bool
}

func (s *suite) resolvePromises() error {
	s.windows = map[measure]time.Duration{}
	for _, b := range s.bounds {
		if err := b.validate(); err != nil {
			return err
		}
		for _, m := range measures {
			if bound := b.of(m.measure); bound > 0 && m.unit == "s" {
				s.want(m.measure, time.Duration(min(1.25*bound+6, longestWait.Seconds()))*time.Second)
			} else if bound > 0 {
				s.want(m.measure, s.Settle/2)
			}
		}
		s.promiseSizes(b)
	}
	for _, c := range s.comparisons {
		if err := c.margins.validate(); err != nil {
			return err
		}
		for _, m := range measures {
			if c.margins.of(m.measure) > 0 {
				s.want(m.measure, s.Settle)
			}
		}
	}
	s.shortest = s.claims(ShortestPaths)
	return nil
}

func (s *suite) claims(wanted Invariant) bool {
	return slices.ContainsFunc(s.invariants, func(i Invariant) bool { return i.Name == wanted.Name })
}

// promiseSizes notes where the protocol has to deliver. The large and the narrow trial have networks of their own, on
// both kinds of address, so they take no notice of a promise that may leave those out.
func (s *suite) promiseSizes(b Bounds) {
	s.extents = append(s.extents, b.extents()...)
	if b.IPv4 || b.joint() {
		return
	}
	s.nodes = max(s.nodes, b.Nodes)
	if s.mtu == 0 || b.MTU != 0 && b.MTU < s.mtu {
		s.mtu = b.MTU
	}
}

// longestWait keeps the steps of a trial within what a [Case] allows.
const longestWait = 20 * time.Minute

func (s *suite) want(m measure, window time.Duration) {
	s.windows[m] = max(s.windows[m], min(window, longestWait))
}

func (s *suite) wants(m measure) bool { return s.windows[m] > 0 }

// warmUp is how long a trial leaves the network alone at first.
func (s *suite) warmUp() time.Duration { return min(s.Settle/2, longestWait) }

// reading is the worst value of a measure in one run.
type reading struct {
	value  float64
	what   string // a sentence, with a %s for the value
	dst    int
	spoilt []int // the packets that were lost or late
}

// observed notes a value of a measure, and fails the run if that is out of bounds.
func (r *run) observed(m measure, now reading) {
	if worst, ok := r.readings[m]; ok && now.value <= worst.value {
		return
	}
	r.readings[m] = now
	for _, b := range r.bounds {
		if bound := b.of(m); bound > 0 && now.value > bound && b.covers(&r.c) {
			invariant, _ := m.terms()
			r.blamed = now.spoilt
			r.fail(invariant, fmt.Sprintf(now.what+", and Bounds.%s is %s", m.format(now.value), m, m.format(bound)), now.dst)
		}
	}
}

// measuring returns a suite that takes the same measures, and holds a protocol to no promise.
func (s *suite) measuring(protocol routing.Protocol, windows map[measure]time.Duration) *suite {
	return &suite{Config: s.Config, given: s.given, protocol: protocol, senses: s.senses, abilities: s.abilities, promises: promises{windows: windows, shortest: s.shortest}}
}

func (r *run) compare() {
	for _, c := range r.comparisons {
		if len(r.readings) == 0 || !c.margins.covers(&r.c) {
			continue
		}
		reference := r.measuring(c.reference, r.windows)
		reference.abilities = abilities{} // those are the tested protocol's
		theirs := reference.playUnguarded(r.c, mode{watch: true, dog: r.dog})
		if f := theirs.failure; f != nil {
			r.fail("the reference", fmt.Sprintf("it breaks %s itself: %s", f.Invariant, f.Message), -1)
		}
		for _, m := range measures {
			ours := r.readings[m.measure]
			other := theirs.readings[m.measure].value
			margin := c.margins.of(m.measure)
			if margin > 0 && ours.value > other+margin {
				r.blamed = ours.spoilt
				r.fail(m.invariant, fmt.Sprintf(ours.what+", against the reference's %s, and the margin for %s is %s",
					m.format(ours.value), m.format(other), m.measure, m.format(margin)), ours.dst)
			}
		}
	}
}
