package routingtest

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// A trial is a kind of designed case. Random faults allow no tight bound, since anything may come of them.
// A trial keeps the links clean, lets one thing happen, and measures what follows.
type trial struct {
	name     string
	draw     func(*draft)
	share    int // its turns in a round of the trials
	measures []measure
	always   bool // it is played for the invariants' sake, even if none of its measures is wanted
	sudden   bool // all of it happens as the nodes start, so that no calm or absence can go with it
	fixed    bool // its measures hold for its own network and schedule only, so it does not shrink

	tables bool                       // the tables are timed as it runs
	tail   func(*suite) time.Duration // how long it goes on after the schedule
	cost   measure
	skip   time.Duration // after the warm-up, before cost is counted
	judge  func(*run)
}

func lasts(d time.Duration) func(*suite) time.Duration {
	return func(*suite) time.Duration { return d }
}

var trials = []trial{
	{name: "start", draw: drawStart, share: 3, always: true, sudden: true, measures: []measure{"Start"}, judge: flowsBegin("Start")},
	{name: "repair", draw: drawRepair, share: 10, always: true, measures: []measure{"Repair", "BreakLoss"}, judge: flowsRecover("Repair", "BreakLoss", Cut, Crash)},
	{name: "resume", draw: drawResume, share: 5, measures: []measure{"Resume"}, judge: flowsBegin("Resume")},
	{name: "search", draw: drawSearch, share: 6, always: true, sudden: true, measures: []measure{"Search"}, judge: eachArrives("Search")},
	{name: "one-way", draw: drawOneWay, share: 5, measures: []measure{"OneWay"}, judge: eachArrives("OneWay")},
	{name: "tables", draw: drawTables, share: 6, measures: []measure{"Converge", "Stale"}, tables: true, tail: func(s *suite) time.Duration { return s.window("Converge") }},
	{name: "hard repair", draw: drawHardRepair, share: 5, measures: []measure{"HardRepair"}, judge: flowsRecover("HardRepair", "", Cut, CutOneWay)},
	{name: "heal", draw: drawHeal, share: 3, measures: []measure{"Heal"}, judge: flowsRecover("Heal", "", Heal)},
	{name: "restart", draw: drawRestart, share: 4, measures: []measure{"Restart"}, judge: flowsRecover("Restart", "", Restart)},

	{name: "pauses", draw: drawPauses, share: 1, fixed: true, measures: []measure{"PauseLoss"}, judge: totals("PauseLoss", "", prompt)},
	{name: "churn", draw: drawChurn, share: 2, fixed: true, measures: []measure{"ChurnLoss", "Stretch", "ChurnCost"}, cost: "ChurnCost", judge: totals("ChurnLoss", "Stretch", prompt)},
	{name: "noise", draw: drawNoise, share: 2, fixed: true, measures: []measure{"NoiseLoss"}, judge: totals("NoiseLoss", "", longestHold)},
	{name: "moving", draw: drawMoving, share: 1, fixed: true, measures: []measure{"MovingLoss"}, judge: totals("MovingLoss", "", prompt)},
	{name: "idle", draw: drawIdle, share: 1, fixed: true, measures: []measure{"IdleCost"}, cost: "IdleCost", tail: func(s *suite) time.Duration { return s.warmUp() + 20*time.Second }},
	{name: "flood", draw: drawFlood, share: 1, fixed: true, measures: []measure{"SearchCost"}, cost: "SearchCost", tail: lasts(2 * time.Second)},
	{name: "steady", draw: drawSteady, share: 1, fixed: true, measures: []measure{"FlowCost"}, cost: "FlowCost", skip: 5 * time.Second},
	{name: "retry", draw: drawRetry, share: 1, fixed: true, measures: []measure{"RetryCost"}, cost: "RetryCost"},

	{name: narrowTrial, draw: drawNarrow, share: 1, judge: (*run).probeAll},
	{name: largeTrial, draw: drawLarge, judge: (*run).probeIfPromised}, // too slow for a turn in every round
	{name: swarmTrial, judge: (*run).judgeSwarm},                       // the swarm has its draws, and a budget of its own
	{name: settlingSwarmTrial, judge: (*run).judgeSwarm},
	{name: contactsTrial, judge: (*run).judgeContacts}, // only for a protocol that stores packets
}

const narrowTrial, largeTrial = "small MTU", "large"

func trialNamed(name string) (trial, bool) {
	if i := slices.IndexFunc(trials, func(t trial) bool { return t.name == name }); i >= 0 {
		return trials[i], true
	}
	return trial{}, name == ""
}

func drawStart(d *draft) {
	d.useSmall(false)
	for _, pair := range d.pairs(4) {
		d.flow(pair, 0, d.window("Start"))
	}
}

// drawSearch has all nodes send in the first instant: to one node, to any, or one of them to all.
func drawSearch(d *draft) {
	d.useSmall(false)
	first := d.pairs(1)[0]
	nodes := len(d.links)
	pattern := d.rng.IntN(3)
	for node := range nodes {
		if p := [...][2]int{{node, first[1]}, {node, d.rng.IntN(nodes)}, {first[0], node}}[pattern]; p[0] != p[1] {
			d.at(0, Step{Op: Burst, A: p[0], B: p[1], N: one(d.rng, 1, 1, 2, 6)})
		}
	}
}

func drawOneWay(d *draft) {
	d.useSmall(true)
	pair := d.pairs(1)[0]
	if d.rng.IntN(2) == 0 { // a neighbour, so that the detour is much the longer way
		pair[0] = one(d.rng, d.links[pair[1]]...)
	}
	a, b := d.takeLink(pair)
	d.at(0, one(d.rng, Step{Op: CutOneWay, A: b, B: a}, Step{Op: CutOneWay, A: b, B: a}, Step{Op: CutOneWay, A: a, B: b}))
	d.at(d.warmUp(), Step{Op: Send, A: pair[0], B: pair[1], N: 1})
}

func drawResume(d *draft) {
	d.useSmall(false)
	for _, pair := range d.pairs(3) {
		var last time.Duration
		for now := d.warmUp(); now < d.warmUp()+40*time.Second; {
			end := now + d.between(time.Second, 2*d.window("Resume"))
			d.flow(pair, now, end)
			now = end + d.between(time.Second, 40*time.Second)
			last = end
		}
		if d.absence {
			last += d.lull()
			d.flow(pair, last, last+d.window("Resume"))
		}
	}
}

// flowsAcross has flows run from the warm-up to the end. Some pause while the event at the given time happens.
func (d *draft) flowsAcross(pairs [][2]int, event, end time.Duration) {
	for _, pair := range pairs {
		if d.rng.IntN(4) > 0 {
			d.flow(pair, d.warmUp(), end)
			continue
		}
		pause := d.between(time.Second/2, 12*time.Second)
		d.flow(pair, d.warmUp(), event-time.Second/2)
		d.flow(pair, event+pause, end+pause)
	}
}

// event draws a time at which the flows have been running for a while.
func (d *draft) event() time.Duration {
	return d.warmUp() + d.busyCalm + d.between(4*time.Second, 14*time.Second)
}

func drawRepair(d *draft) {
	d.useSmall(true)
	pairs := d.pairs(3)
	first := d.event()
	now := first
	for range one(d.rng, 1, 1, 2) {
		if a, b := d.takeLink(pairs[0]); b != pairs[0][1] && d.rng.IntN(4) == 0 {
			d.at(now, Step{Op: Crash, A: b})
			for len(d.links[b]) > 0 {
				d.unlink(b, d.links[b][0])
			}
		} else {
			d.at(now, Step{Op: Cut, A: a, B: b})
		}
		now += d.window("Repair", "BreakLoss")
	}
	if d.relapse {
		now = d.cutTheDetour(pairs[0], now)
	}
	d.flowsAcross(pairs, first, now)
}

// cutTheDetour heals the link that was cut, and when that is no news any more, cuts the path that the pair has had
// meanwhile. What has failed once is then needed again, and half the time it goes on to fail again in the same way.
// It returns when the trial may end.
func (d *draft) cutTheDetour(pair [2]int, now time.Duration) time.Duration {
	first := d.c.Steps[0]
	if len(d.c.Steps) > 1 || first.Op != Cut {
		return now
	}
	broken := [2]int{first.A, first.B}
	a, b := d.linkOn(pair)
	inUse := [2]int{a, b}
	for range 1 + d.rng.IntN(2) {
		d.at(now, Step{Op: Heal, A: broken[0], B: broken[1]})
		now += d.suite.warmUp()
		d.at(now, Step{Op: Cut, A: inUse[0], B: inUse[1]})
		now += d.window("Repair", "BreakLoss")
		broken, inUse = inUse, broken
	}
	return now
}

func drawHardRepair(d *draft) {
	d.useSmall(true)
	pairs := d.pairs(2)
	now := d.event()
	a, b := d.takeLink(pairs[0])
	cut := one(d.rng, Step{Op: Cut, A: a, B: b}, Step{Op: CutOneWay, A: a, B: b}, Step{Op: CutOneWay, A: b, B: a})
	d.at(now, cut)
	if cut.Op == Cut {
		for _, other := range d.links[a] {
			d.at(now, Step{Op: Miss, A: a, B: other})
		}
	}
	d.flowsAcross(pairs, now, now+d.window("HardRepair"))
}

func drawHeal(d *draft) {
	d.useSmall(false)
	pairs := d.pairs(2)
	now := d.event()
	border := d.borderRound(pairs[0][d.rng.IntN(2)])
	part := func(from, until time.Duration) {
		for _, link := range border {
			d.at(from, Step{Op: Cut, A: link[0], B: link[1]})
			d.at(until, Step{Op: Heal, A: link[0], B: link[1]})
		}
	}
	healed := now + d.away(2*time.Second, time.Minute)
	part(now, healed)
	if d.relapse {
		now = healed + d.window("Heal")
		healed = now + d.between(2*time.Second, 30*time.Second)
		part(now, healed)
	}
	d.flowsAcross(pairs, healed, healed+d.window("Heal"))
}

// borderRound returns the links that part a node from the others, or with a split, the nodes that are near it.
func (d *draft) borderRound(node int) (border [][2]int) {
	hops := d.links.hopsFrom(node)
	radius := 0
	if d.split {
		radius = slices.Max(hops) / 2
	}
	for inside, others := range d.links {
		for _, other := range others {
			if hops[inside] == radius && hops[other] > radius {
				border = append(border, [2]int{inside, other})
			}
		}
	}
	return border
}

func drawRestart(d *draft) {
	d.useSmall(false)
	pairs := d.pairs(2)
	now := d.event()
	_, relay := d.linkOn(pairs[0])
	node := one(d.rng, pairs[0][0], pairs[0][1], relay)
	if d.split {
		node = d.links.centre()
	}
	if d.rng.IntN(2) == 0 {
		d.at(now, Step{Op: Crash, A: node})
		now += d.away(time.Second, 20*time.Second)
	}
	now = d.restart(now, node)
	d.flowsAcross(pairs, now, now+d.window("Restart"))
}

// drawTables sends a few packets first, so that a protocol which waits for them has routes too.
func drawTables(d *draft) {
	d.useSmall(d.rng.IntN(2) == 0)
	pairs := d.pairs(3)
	now := d.event()
	for _, pair := range pairs {
		d.at(now-3*time.Second, Step{Op: Send, A: pair[0], B: pair[1], N: 2})
	}
	a, b := d.linkOn(pairs[0])
	fault := one(d.rng, Step{Op: Cut, A: a, B: b}, Step{Op: Cut, A: a, B: b}, Step{Op: CutOneWay, A: a, B: b}, Step{Op: Crash, A: b})
	d.at(now, fault)
	d.at(now+d.window("Converge", "Stale"), Step{Op: Heal, A: a, B: b})
}

// useFixed is for sums, whose spread is small if nothing varies but the protocol's own luck.
func (d *draft) useFixed(places []mobility.Point, gateways ...int) {
	d.use(places)
	d.c.IPv6 = false
	d.c.Gateways = gateways
}

func drawPauses(d *draft) {
	d.useFixed(lattice(4, 2, sparse), 7)
	now := d.warmUp()
	for _, pause := range []time.Duration{1, 2, 4, 6, 8, 11, 14, 17, 23, 33, 0} {
		d.flow([2]int{0, 7}, now, now+2*time.Second)
		d.flow([2]int{3, 4}, now, now+2*time.Second)
		now += (2 + pause) * time.Second
	}
}

// drawChurn cuts the links of a 4×3 grid in turn. Two are down at a time, which never parts it.
func drawChurn(d *draft) {
	d.useFixed(lattice(4, 3, sparse), 11)
	cuts := [][2]int{{5, 6}, {0, 1}, {7, 11}, {4, 5}, {1, 2}, {0, 4}, {10, 11}, {6, 7}, {9, 10}, {2, 3}, {4, 8}, {3, 7}, {8, 9}, {5, 6}, {1, 2}}
	now := d.warmUp()
	for i, link := range cuts {
		now += 8 * time.Second
		d.at(now, Step{Op: Cut, A: link[0], B: link[1]})
		if i >= 2 {
			d.at(now, Step{Op: Heal, A: cuts[i-2][0], B: cuts[i-2][1]})
		}
	}
	for _, pair := range [][2]int{{0, 11}, {3, 8}, {4, 11}} {
		d.flow(pair, d.warmUp(), now+8*time.Second)
	}
}

func drawNoise(d *draft) {
	d.useFixed(lattice(3, 2, sparse), 5)
	for node := range d.places {
		d.at(d.warmUp(), Step{Op: Lose, A: node, N: 3})
	}
	d.flow([2]int{0, 5}, d.warmUp(), d.warmUp()+90*time.Second)
	d.flow([2]int{2, 3}, d.warmUp(), d.warmUp()+90*time.Second)
}

// drawMoving has two nodes pass along a 5×2 lattice of relays, in opposite directions, and come back.
func drawMoving(d *draft) {
	const length, speed = 4 * sparse, 20
	d.useFixed(append(lattice(5, 2, sparse), mobility.Point{Y: -100}, mobility.Point{X: length, Y: 300}), 4, 5)
	const leg = length / speed * time.Second
	for i, x := range []float64{length, 0} {
		now := d.warmUp() + time.Duration(i)*leg
		d.at(now, Step{Op: Move, A: 10, N: speed, To: mobility.Point{X: x, Y: -100}})
		d.at(now, Step{Op: Move, A: 11, N: speed, To: mobility.Point{X: length - x, Y: 300}})
	}
	for _, pair := range [][2]int{{10, 11}, {11, 4}, {0, 10}} {
		d.flow(pair, d.warmUp(), d.warmUp()+2*leg)
	}
}

func drawIdle(d *draft) { d.useFixed(lattice(5, 4, dense), 0, 19) }

// drawFlood sends to a near node and to a far one, and then to that from others, whom relays could answer.
func drawFlood(d *draft) {
	d.useFixed(lattice(6, 6, dense), 35)
	for i, pair := range [][2]int{{14, 16}, {21, 9}, {0, 35}, {1, 35}, {6, 35}} {
		d.at(d.warmUp()+time.Duration(i)*time.Second, Step{Op: Send, A: pair[0], B: pair[1], N: 1})
	}
}

func drawSteady(d *draft) {
	d.useFixed(lattice(4, 2, sparse), 7)
	d.flow([2]int{0, 7}, d.warmUp(), d.warmUp()+50*time.Second)
	d.flow([2]int{3, 4}, d.warmUp(), d.warmUp()+50*time.Second)
}

func drawRetry(d *draft) {
	d.useFixed(append(lattice(2, 2, sparse), mobility.Point{X: 1000}, mobility.Point{Y: 1000}), 4)
	d.flow([2]int{0, 4}, d.warmUp(), d.warmUp()+90*time.Second)
	d.flow([2]int{3, 5}, d.warmUp(), d.warmUp()+90*time.Second)
}

// drawNarrow packs nodes closely, so that lists of neighbours outgrow a small frame, or strings them out, so that paths do.
func drawNarrow(d *draft) {
	d.use(one(d.rng, lattice(6, 3, 80), lattice(6, 2, dense), lattice(7, 1, sparse)))
	d.c.MTU = d.mtu + d.rng.IntN(32)
	d.c.IPv6 = d.rng.IntN(3) > 0
	d.strain()
}

func drawLarge(d *draft) {
	nodes := max(d.nodes, 2)
	if d.nodes == 0 {
		nodes = maxNodes
	}
	side := 1
	for (side+1)*(side+1) <= nodes {
		side++
	}
	places := one(d.rng, lattice(side+1, side+1, dense), lattice(15, nodes/15+1, dense))
	if nodes > 15*15 {
		places = lattice(16, 16, 110)
	} else if side*side == nodes && side <= 8 && d.rng.IntN(2) == 0 {
		places = lattice(side, side, sparse)
	}
	d.use(places[:nodes])
	d.c.IPv6 = d.rng.IntN(3) > 0
	d.strain()
}

// strain has many nodes send over one relay, which then crashes, so that there is much to report at once.
func (d *draft) strain() {
	pair := d.pairs(1)[0]
	now := d.warmUp() / 2
	for _, other := range d.rng.Perm(len(d.links))[:min(len(d.links), 12)] {
		if other != pair[0] {
			d.at(now, Step{Op: Send, A: pair[0], B: other, N: 1})
		}
	}
	d.at(now, Step{Op: Send, A: pair[0], B: pair[1], N: 6})
	if _, relay := d.linkOn(pair); relay != pair[1] && len(d.links[relay]) > 4 {
		d.at(now+3*time.Second, Step{Op: Crash, A: relay})
	}
}
