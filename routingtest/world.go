package routingtest

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/maphash"
	"net/netip"
	"runtime/debug"
	"strings"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/watchdog"
	"github.com/hopkit/hopkit/routing"
)

// An Invariant is a promise that a protocol makes. Watch is called at the start of every run, and hooks
// its checks into the world.
type Invariant struct {
	Name  string
	Watch func(*World)
}

func (i Invariant) apply(s *suite) { s.invariants = append(s.invariants, i) }

// World is one run of a case, as an invariant sees it. Read the network, and leave changing it to the case.
// For a check on packets use [memnet.Network.Observe].
type World struct {
	*memnet.Network
	Case Case

	invariant *Invariant
	run       *run
}

// Probe is a packet that a settled network has delivered.
type Probe struct{ Src, Dst, Hops int }

// AfterEvent adds a check for each time that a node has handled a frame, a packet or its timers.
func (w *World) AfterEvent(check func(node int)) {
	w.run.watchesEvents = true
	w.Network.AfterEvent(check)
}

// WhenSettled adds a check for each time that the network has settled and delivered its probes.
func (w *World) WhenSettled(check func([]Probe)) {
	w.run.whenSettled = append(w.run.whenSettled, check)
}

// WhenIdle adds a function for the end of the run, when the network has had time to fall quiet.
// The run goes on for another Settle after it.
func (w *World) WhenIdle(f func()) { w.run.whenIdle = append(w.run.whenIdle, f) }

// Tampered reports whether a message has been replayed or garbled so far. Few protocols keep their
// promises against that.
func (w *World) Tampered() bool { return w.run.replayed || w.run.garbled }

// Distance returns the fewest two-way links between two running nodes, or −1.
func (w *World) Distance(from, to int) int { return w.run.distance(from, to) }

// Fail ends the run with a sentence that says what is wrong. The report shows the tables of the given
// nodes, and the history of the routes to dst, which may be −1.
func (w *World) Fail(message string, dst int, nodes ...int) {
	w.run.note(w.invariant.Name, message, dst, nodes...)
	w.run.failure.promise = w.invariant
	panic(stop{})
}

// mode says how a case is played.
type mode struct {
	watch  bool // run the suite's invariants
	sprint bool // end with the schedule
	hasty  bool // end as soon as nothing is left to check
	poison bool
	record *recorder
	dog    *watchdog.Dog
	log    *messageLog
	survey *abilities // to fill in, in place of settling
	// soakFor is how long an earlier play's soaks took. Reading the routes may change the size of the
	// state, so plays that are to be compared cannot each measure it for themselves.
	soakFor []time.Duration
}

type run struct {
	*suite
	mode
	c   Case
	net *memnet.Network

	whenSettled []func([]Probe)
	whenIdle    []func()

	faults
	traffic
	meter
	truth
	groups                 groupWatch
	store                  storeWatch
	trial                  trial
	events                 int
	heardBytes, routesRead int // for the estimate of its work
	hash                   maphash.Hash
	control                []int // packets sent, by node
	soaks                  []time.Duration
	failure                *Failure
	blamed                 []int // the packets whose loss or delay is the failure
}

type outcome struct {
	failure  *Failure
	digest   uint64
	soaks    []time.Duration
	readings map[measure]reading
}

// Digests are compared only within this process.
var digestSeed = maphash.MakeSeed()

// stop unwinds a run that has failed or is given up, out of whatever callback found that.
type stop struct{}

func (s *suite) playUnguarded(c Case, m mode) (o outcome) {
	r := &run{suite: s, mode: m, c: c, control: make([]int, c.Network.Nodes)}
	r.hash.SetSeed(digestSeed)
	defer func() {
		if p := recover(); p != nil && p != (stop{}) && r.failure == nil {
			r.note(noPanic, fmt.Sprintf("%v\n%s", p, panicSite(debug.Stack())), -1)
		}
		if r.failure != nil && m.record != nil && r.net != nil {
			m.record.finish(r)
		}
		o = outcome{r.failure, r.hash.Sum64(), r.soaks, r.readings}
		s.worked += r.work()
	}()
	r.start()
	if m.survey != nil {
		r.takeSurvey()
		return o
	}
	r.playSchedule()
	if m.sprint {
		return o
	}
	if c.Trial != "" {
		r.finishTrial()
		r.compare()
		return o
	}
	if c.onField() {
		r.healCuts() // a protocol that steers by position may count on hearing whoever is near
	}
	r.settle()
	if r.healAll() {
		r.settle()
	}
	r.seekNobody()
	r.idle()
	return o
}

func (r *run) start() {
	cfg := memnet.Config{Seed: r.c.Seed, IPv6: r.c.IPv6, NoFeedback: r.c.NoFeedback, InitialSequence: r.c.InitialSequence, Gateways: r.c.Gateways, MTU: cmp.Or(r.c.MTU, usualMTU), PoisonBuffers: r.poison}
	net, err := cfg.New(r.c.topology(), r.protocol)
	r.must(err)
	r.net = net
	r.ever = r.c.everLinks()
	r.trial, _ = trialNamed(r.c.Trial)
	r.meter = meter{distances: map[[2]int]int{}, readings: map[measure]reading{}, costFrom: r.warmUp() + r.trial.skip}
	if r.record != nil {
		r.record.start(r)
	}
	r.startFaults()
	r.log.start(r.net)
	r.startTraffic()
	r.startGroups()
	r.startStoreWatch()
	net.Observe(routing.Transmitted|routing.Delivered|routing.Dropped, r.observe)
	for _, i := range r.invariants {
		if r.watch && i.Watch != nil {
			i.Watch(&World{net, r.c, &i, r})
		}
	}
}

func (r *run) observe(e *routing.Event) {
	node, _ := r.net.NodeOf(e.Node)
	maphash.WriteComparable(&r.hash, struct {
		routing.EventKind
		time.Duration
		node, peer netip.Addr
	}{e.Kind, e.Time, e.Node, e.Peer})
	_, _ = r.hash.Write(e.Data) // a hash never fails
	if e.Kind == routing.Transmitted {
		r.heardBytes += len(e.Data) * len(r.ever[node])
	}
	switch {
	case e.Kind == routing.Transmitted && e.Control:
		r.control[node]++
		if e.Time >= r.costFrom {
			r.controlBytes += len(e.Data)
		}
		r.remember(node, e.Data)
		r.pickMessage(node, e)
	case e.Kind == routing.Transmitted:
		r.dataFrames++
	case r.garbled:
	case e.Reason == routing.HopLimit && e.Tag != 0:
		r.sent[e.Tag-1].ranOut = true
	case e.Reason == routing.BadNextHop, e.Reason == routing.TooBig && (e.Control || r.hasRoomForHeaders()):
		r.fail(validOutput, fmt.Sprintf("node %d had a packet dropped as %s", node, e.Reason), -1, node)
	}
}

// hasRoomForHeaders reports whether packets that fill a frame are promised, and no header can excuse their loss: the
// paths are short for the size of the frames.
func (r *run) hasRoomForHeaders() bool {
	mostNodes := defaultMaxNodes
	if r.c.MTU < usualMTU {
		mostNodes = narrowExtent.hops + 1
	}
	return r.mtu > 0 && r.c.Trial != "" && r.c.MTU >= r.mtu && r.net.Len() <= mostNodes
}

// advance runs the network, and catches a protocol that keeps it from getting anywhere.
func (r *run) advance(d time.Duration) {
	const eventsPerSecond, mostUnpromised = 20_000, 200_000
	for end := r.net.Now() + d; ; {
		next := min(end, r.net.Now()+time.Second)
		for events := 0; r.net.Step(next); events++ {
			r.events++
			if r.events > mostUnpromised && r.c.Trial == largeTrial && r.nodes == 0 {
				panic(stop{}) // the protocol is for small networks, which is no fault
			}
			r.dog.Beat()
			if events > eventsPerSecond*r.net.Len() {
				r.traceStorm(next)
				r.fail(boundedControl, fmt.Sprintf("a storm: over %d events a node within one second", eventsPerSecond), -1)
			}
		}
		r.look()
		r.checkMembers()
		if r.tooCostly() {
			panic(stop{})
		}
		if next == end {
			break
		}
	}
}

func (r *run) distance(from, to int) int {
	if to == memnet.Wired {
		return r.distanceOut(from)
	}
	if !r.net.Up(from) || !r.net.Up(to) {
		return -1
	}
	return r.liveLinks(true).hopsFrom(from)[to]
}

func (r *run) must(err error) {
	if err != nil {
		r.fail(starts, err.Error(), -1)
	}
}

func (r *run) fail(invariant, message string, dst int, nodes ...int) {
	r.note(invariant, message, dst, nodes...)
	panic(stop{})
}

func (r *run) note(invariant, message string, dst int, nodes ...int) {
	r.failure = &Failure{Invariant: invariant, Message: message, Case: r.c, dst: dst, nodes: nodes}
	if r.net != nil {
		r.failure.Time = r.net.Now()
	}
}

// panicSite returns the few frames of a stack that lie just below the panic.
func panicSite(stack []byte) string {
	_, below, _ := bytes.Cut(stack, []byte("\npanic("))
	lines := strings.Split(string(below), "\n")
	return strings.Join(lines[min(2, len(lines)):min(10, len(lines))], "\n")
}
