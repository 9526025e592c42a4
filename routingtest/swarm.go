package routingtest

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
)

// The swarm trial draws all features together, and lets a few events follow each other under running flows. No bound
// on a time fits all of that. The protocol has to keep the invariants, and where it has promised to, deliver again.
// Some cases then go on to settle, and to fall idle.
const swarmTrial, settlingSwarmTrial = "swarm", "settling swarm"

func (c Case) isSwarm() bool { return c.Trial == swarmTrial || c.Trial == settlingSwarmTrial }

// drawTinySwarm has so few nodes that minutes cost little, so most of the calms and absences are here.
func drawTinySwarm(d *draft, _ int) {
	const mostNodes = 6
	d.features = drawFeatures(d.rng, 2)
	limits := one(d.rng, d.widestExtents()...)
	limits.nodes = min(limits.nodes, mostNodes)
	d.drawSwarm(limits)
}

// drawSmallSwarm has just enough nodes for lists to outgrow a small frame.
func drawSmallSwarm(d *draft, _ int) {
	const mostNodes = 18
	d.features = drawFeatures(d.rng, 8)
	limits := one(d.rng, d.widestExtents()...)
	limits.nodes = min(limits.nodes, mostNodes)
	d.drawSwarm(limits)
}

// drawStrainedSwarm fills every list at once: the frames are small, the addresses long, and all nodes have traffic when
// the first event comes. Left to chance, so many features would seldom meet.
func drawStrainedSwarm(d *draft, n int) {
	const nodes = 20 // a frame of 256 bytes holds 13 addresses of IPv6
	d.features = drawFeatures(d.rng, 8)
	d.fullFrames = true
	d.narrow = true
	d.warm = true
	d.busy = true
	d.large = true
	d.atLimit = true
	d.calm = false
	d.crowded = n%3 == 0
	d.deep = d.deep && !d.crowded
	d.fan = one(d.rng, fromTheSource, d.fan)
	d.oneWay = d.rng.IntN(2) == 0
	d.c.IPv6 = true
	limits := slices.MinFunc(d.widestExtents(), byMTU)
	limits.nodes = min(limits.nodes, nodes)
	d.drawSwarm(limits)
}

// byMTU puts the extent with the smallest frames first.
func byMTU(a, b extent) int { return cmp.Or(a.mtu, math.MaxInt) - cmp.Or(b.mtu, math.MaxInt) }

// An extent has three sizes, and is tried with two families of addresses.
const (
	sizes, families = 3, 2
	casesAtLimit    = sizes * families
)

// drawLargeSwarm draws the nth case that goes as far as one of the protocol's promises, or beyond them all. Few of
// them fit in the budget, so the first are not left to chance. Each of those takes one size of one promise to its
// limit, in turn in IPv6 and IPv4.
func drawLargeSwarm(d *draft, n int) {
	for !d.large && !d.deep && !d.crowded {
		d.features = drawFeatures(d.rng, 8)
	}
	widest := d.widestExtents()
	limits := widest[n/sizes%len(widest)]
	family := n / sizes / len(widest)
	if family < families {
		d.atLimit = true
		d.deep = n%sizes == 0
		d.crowded = n%sizes == 1
		d.large = n%sizes == 2
		d.calm = false
		d.absence = false
		d.c.IPv6 = family == 0
	}
	beyond := len(d.extents) == 0 || !d.atLimit && d.rng.IntN(4) == 0
	if beyond && d.given.MaxNodes == 0 {
		limits = fullExtent
		limits.mtu = d.mtu
	}
	d.drawSwarm(limits)
}

func (d *draft) drawSwarm(limits extent) {
	if d.rng.IntN(3) == 0 || d.claims(SilentWhenIdle) { // a silent network settles at no cost
		d.c.Trial = settlingSwarmTrial
	}
	d.c.RepeatPayloads = d.repeats
	d.drawMTU(limits.mtu)
	d.c.IPv6 = d.c.IPv6 && !limits.bounds.IPv4
	d.c.NoFeedback = d.c.NoFeedback && !limits.bounds.Feedback
	d.onPlane = d.plane || d.senses
	d.useWithin(limits)
	const manyEdges = 60
	d.brief = len(d.c.Network.Edges) > manyEdges || d.atLimit && d.rng.IntN(2) == 0
	d.drawCalm()
	pairs := d.pairs(3)
	if d.oneWay {
		d.drawOneWayLinks()
	}
	begin := d.warmUp()
	if d.cold {
		begin = 0
	} else if len(d.links) > d.MaxNodes {
		begin -= d.suite.warmUp() / 2 // as in the large trial, to save time
	}
	first := begin + d.busyCalm + d.between(time.Second, 15*time.Second)
	if d.brief {
		first = min(first, begin+d.busyCalm+6*time.Second)
	}
	_, onPath := d.linkOn(d.mainPair)
	d.miss(begin, onPath)
	d.warmCaches(d.mainPair, first)
	d.drawEvents(first)
	end := first
	for _, s := range d.c.Steps {
		end = max(end, s.After)
	}
	end += d.between(time.Second, 5*time.Second)
	for _, pair := range pairs {
		d.swarmFlow(pair, begin, first, end)
	}
	d.samplePairs(end)
}

// drawOneWayLinks makes a link of the main path one-way, or adds a one-way shortcut.
func (d *draft) drawOneWayLinks() {
	for range 1 + d.rng.IntN(2) {
		a, b := d.linkOn(d.mainPair)
		beyond := one(d.rng, d.links[b]...)
		if d.rng.IntN(2) == 0 {
			b, a = a, b
			beyond = one(d.rng, d.links[b]...)
		}
		if d.onPlane || beyond == a || d.links.has(a, beyond) {
			d.at(0, Step{Op: CutOneWay, A: a, B: b})
		} else {
			d.c.Network.Edges = append(d.c.Network.Edges, memnet.Edge{From: a, To: beyond, OneWay: true})
			b = beyond
		}
		d.struck = append(d.struck, [2]int{a, b}, [2]int{b, a})
	}
}

// swarmFlow runs a flow up to the end, or has it pause over the first event. A long one sends less often.
func (d *draft) swarmFlow(pair [2]int, begin, event, end time.Duration) {
	const longFlow = time.Minute
	run := func(from, until time.Duration) {
		if until-from < longFlow {
			d.flow(pair, from, until)
		} else {
			d.at(from, Step{Op: Send, A: pair[0], B: pair[1], N: min(int((until-from)/time.Second), ops[Send].maxN)})
		}
	}
	if d.rng.IntN(4) > 0 {
		run(begin, end)
		return
	}
	run(begin, event)
	run(event+d.between(time.Second, end-event), end+time.Second)
}

// samplePairs sends a packet between some more pairs, so that they are probed too: a fault may cut off only a few.
// They are the ends of the links that were struck, and others at random.
func (d *draft) samplePairs(at time.Duration) {
	const few, many = 8, 32
	samples := few
	if d.wide {
		samples = many
	}
	pairs := d.struck
	for range samples {
		pairs = append(pairs, [2]int{d.rng.IntN(len(d.links)), d.rng.IntN(len(d.links))})
	}
	for i, p := range pairs {
		if p[0] != p[1] && slices.Index(pairs, p) == i {
			d.at(at, Step{Op: Send, A: p[0], B: p[1], N: 1})
		}
	}
}

// judgeSwarm probes every pair that has had traffic. It does so at once, since a pause would let a bad route expire.
func (r *run) judgeSwarm() {
	if r.c.onField() {
		r.healCuts() // a protocol that steers by position may count on hearing whoever is near
	}
	if !r.promised() {
		return
	}
	r.record.say(r, "the links are clean, and the traffic goes on")
	clear(r.distances) // nodes may have moved
	var probes []Probe
	for _, pair := range r.pairs {
		if r.owesDelivery(r.knownDistance(pair[0], pair[1])) {
			probes = append(probes, Probe{Src: pair[0], Dst: pair[1]})
		}
	}
	r.probe(slices.Clone(probes), r.Settle+r.Patience)
	r.awaitTables(r.Settle + r.Patience)
	r.checkBuffers()
	if r.c.Trial != settlingSwarmTrial || !r.settlesInTime() {
		return
	}
	r.record.say(r, "the network settles")
	r.advance(r.Settle)
	r.checkSettledTables()
	r.probe(probes, r.Patience)
	for _, check := range r.whenSettled {
		check(probes)
	}
	r.idle()
}
