package routingtest

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
)

// drawContacts has nodes meet now and then. A chain of meetings leads from node 0 to the last node of the chain: in
// time, or too late, or in the wrong order. Other meetings, long and brief, and a restart come in between.
func drawContacts(d *draft) {
	const mostNodes, margin = 7, 2 * time.Second
	nodes := 2 + d.rng.IntN(min(d.MaxNodes, mostNodes)-1)
	d.features = drawFeatures(d.rng, 8)
	d.c.RepeatPayloads = d.repeats
	d.drawMTU(d.mtu)
	long := d.Settle + margin
	hops := 1 + d.rng.IntN(min(nodes-1, max(int(d.life/long)-1, 1)))
	sentAt := d.between(time.Second, d.Settle)
	spare := max(d.life-time.Duration(hops)*long, 0) / time.Duration(hops)

	var contacts []meeting
	now := sentAt
	for node := range hops {
		now += d.upTo(one(d.rng, spare, min(spare, d.Settle)))
		if node == hops-1 && d.rng.IntN(5) == 0 {
			now = sentAt + d.life + lifeSlack + margin
		}
		contacts = append(contacts, meeting{a: node, b: node + 1, from: now, until: now + long})
		now += long
	}
	if d.rng.IntN(8) == 0 {
		first, last := &contacts[0], &contacts[hops-1]
		first.a, first.b, last.a, last.b = last.a, last.b, first.a, first.b
	}
	for range one(d.rng, 0, 1, nodes, 2*nodes) {
		pair := d.rng.Perm(nodes)
		from := d.upTo(now)
		contacts = append(contacts, meeting{a: pair[0], b: pair[1], from: from, until: from + one(d.rng, long, d.between(10*time.Millisecond, long))})
	}
	d.useContacts(nodes, contacts)

	d.at(sentAt, Step{Op: one(d.rng, Send, Burst), A: 0, B: hops, N: 1 + d.rng.IntN(ampleRoom/2)})
	for range d.rng.IntN(ampleRoom/2 + 1) {
		pair := d.rng.Perm(nodes)
		d.at(d.upTo(now), Step{Op: Send, A: pair[0], B: pair[1], N: 1})
	}
	if d.rng.IntN(3) == 0 {
		d.at(d.upTo(now), Step{Op: Restart, A: d.rng.IntN(nodes)})
	}
	for pause := longestPause; pause < now+long; pause += longestPause { // steps that send nothing, to part long pauses
		d.at(pause, Step{Op: Send, A: 0, B: 1})
	}
}

func (d *draft) upTo(most time.Duration) time.Duration {
	return time.Duration(d.rng.Int64N(int64(most) + 1))
}

// useContacts cuts every link at the start, and heals it for each of its contacts.
func (d *draft) useContacts(nodes int, contacts []meeting) {
	if d.senses {
		const gap = radioRange / 10 // so that all are in range
		d.use(lattice(nodes, 1, gap))
	} else {
		met := make(links, nodes)
		g := memnet.Graph{Nodes: nodes}
		for _, m := range contacts {
			if !met.has(m.a, m.b) {
				met.join(m.a, m.b)
				g.Edges = append(g.Edges, memnet.Edge{From: m.a, To: m.b})
			}
		}
		d.useGraph(g)
	}
	for _, e := range d.c.Network.Edges {
		d.at(0, Step{Op: Cut, A: e.From, B: e.To})
	}
	for _, m := range contacts {
		d.at(m.from, Step{Op: Heal, A: m.a, B: m.b})
		goesOn := slices.ContainsFunc(contacts, func(other meeting) bool {
			samePair := min(other.a, other.b) == min(m.a, m.b) && max(other.a, other.b) == max(m.a, m.b)
			return samePair && other.from <= m.until && other.until > m.until
		})
		if !goesOn {
			d.at(m.until, Step{Op: Cut, A: m.a, B: m.b})
		}
	}
}
