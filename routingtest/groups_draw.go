package routingtest

import (
	"math/rand/v2"
	"slices"
	"time"
)

// withGroups turns a random case into one for groups, under the same faults. Where a node sent to another, that one joins
// a group, and the node sends to the group. Unless all are to change, half of the unicasts stay.
func (c Case) withGroups(rng *rand.Rand, all bool) Case {
	const groups, leaveEvery = 2, 8
	var steps []Step
	joined := map[groupFlow]bool{}
	for _, s := range c.Steps {
		if s.Op != Send || !all && rng.IntN(2) == 0 {
			steps = append(steps, s)
			continue
		}
		membership := groupFlow{s.B, rng.IntN(groups + 1)}
		changes := membership.group != everyone && (!joined[membership] || rng.IntN(leaveEvery) == 0)
		if changes {
			op := Join
			if joined[membership] {
				op = Leave
			}
			joined[membership] = op == Join
			steps = append(steps, Step{Op: op, A: s.B, B: membership.group})
		}
		steps = append(steps, Step{After: s.After, Op: Multicast, A: s.A, B: membership.group, N: s.N})
	}
	c.Steps = steps
	c.RepeatPayloads = rng.IntN(2) == 0
	return c
}

// drawGroups keeps the links clean. A source sends to a group, and a few times one thing changes. The packets go on
// until well after the protocol has had its time, so that they meet whatever state the earlier ones have left.
func drawGroups(d *draft, maxNodes int) {
	d.features = drawFeatures(d.rng, 8)
	d.calm = false
	d.c.RepeatPayloads = d.repeats
	d.useSmall(d.rng.IntN(2) == 0)
	if len(d.links) > maxNodes {
		d.use(lattice(maxNodes, 1, sparse))
	}
	d.narrow = d.narrow && len(d.links) <= narrowExtent.hops+1
	d.drawMTU(d.mtu)
	pair := d.pairs(1)[0]
	group := one(d.rng, 1, 1, 1, everyone)
	members := d.drawMembers(pair, group)
	now := time.Duration(0)
	for range 1 + d.rng.IntN(3) {
		end := now + d.membersWait(&d.c) + d.between(5*time.Second, 25*time.Second)
		d.groupFlow(pair[0], group, now, end)
		if d.symmetry {
			d.groupFlow(pair[1], group, now, end)
		}
		now = end + one(d.rng, 0, memberPatience)
		d.changeGroup(now, pair, members)
	}
	d.groupFlow(pair[0], group, now, now+d.membersWait(&d.c)+memberPatience)
}

// drawMembers has a few nodes or many join group 1 at the start, among them the far end of a pair. Others join group 2.
func (d *draft) drawMembers(pair [2]int, group int) (members []int) {
	oneIn := one(d.rng, 1, 2, 4, 8)
	for node := range d.links {
		switch {
		case group != everyone && (node == pair[1] || d.rng.IntN(oneIn) == 0):
			members = append(members, node)
			d.at(0, Step{Op: Join, A: node, B: group})
		case d.rng.IntN(2) == 0:
			d.at(0, Step{Op: Join, A: node, B: 2})
		}
	}
	return members
}

// groupFlow sends a packet a second, or only now and then, or only at the end.
func (d *draft) groupFlow(src, group int, from, until time.Duration) {
	const lastPackets = 5
	switch d.rng.IntN(4) {
	case 0:
		for gap := d.between(3*time.Second, 25*time.Second); from < until; until -= gap {
			d.at(until, Step{Op: Multicast, A: src, B: group, N: 1})
		}
	case 1:
		d.at(until-lastPackets*time.Second, Step{Op: Multicast, A: src, B: group, N: lastPackets})
	default:
		d.at(from, Step{Op: Multicast, A: src, B: group, N: min(int((until-from)/time.Second), ops[Multicast].maxN)})
	}
}

// changeGroup lets one thing happen to the members of group 1, to the source, or on the way between a pair.
func (d *draft) changeGroup(at time.Duration, pair [2]int, members []int) {
	a, b := d.linkOn(pair)
	node := d.rng.IntN(len(d.links))
	switch d.rng.IntN(7) {
	case 0, 1:
		op := Join
		if slices.Contains(members, node) {
			op = Leave
		}
		d.at(at, Step{Op: op, A: node, B: 1})
	case 2:
		d.at(at, Step{Op: Restart, A: pair[0]})
	case 3:
		d.at(at, Step{Op: Restart, A: one(d.rng, b, pair[1])})
	case 4:
		d.at(at, Step{Op: Crash, A: b})
	case 5:
		d.at(at, Step{Op: Cut, A: a, B: b})
	default: // a member that the source has never heard of comes within reach
		for _, other := range d.links[pair[1]] {
			d.at(0, Step{Op: Cut, A: pair[1], B: other})
			d.at(at, Step{Op: Heal, A: pair[1], B: other})
		}
	}
}
