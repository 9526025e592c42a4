package memnet

import (
	"cmp"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/check"
)

// Graph is a topology of explicit links. They have no bandwidth limit and no collisions.
// A link that reports failures reports a unicast that was lost, or that has no link back for its
// acknowledgement. A node may have 4096 frames under way; more are dropped as queue-full.
type Graph struct {
	Nodes int
	Edges []Edge
	// Contacts are links that come and go.
	Contacts []Contact
}

// Edge joins two nodes. A later edge replaces an earlier one in the directions that it covers, so two
// one-way edges give each direction a quality of its own.
type Edge struct {
	From, To int
	OneWay   bool
	Quality
}

// Quality is what a link does to frames. The zero value delays them by a millisecond.
type Quality struct {
	Delay     time.Duration
	Jitter    time.Duration // up to this much more delay, drawn per frame, which reorders them
	Loss      float64       // the probability that a frame is lost
	Duplicate float64       // the probability that it arrives twice, unless eight copies of its packet exist
	// Retries is how often a lost unicast is sent again to its next hop, each time after the link's delay.
	Retries int
}

const defaultDelay = time.Millisecond

func (q *Quality) resolve() error {
	return cmp.Or(
		check.Default("Delay", &q.Delay, defaultDelay, time.Nanosecond, time.Hour),
		check.Range("Jitter", q.Jitter, 0, time.Hour),
		check.Range("Loss", q.Loss, 0, 1),
		check.Range("Duplicate", q.Duplicate, 0, 1),
		check.Range("Retries", q.Retries, 0, 255),
	)
}

// Edges returns a graph of two-way links between the given pairs, with as many nodes as they name.
func Edges(pairs ...[2]int) Graph {
	var g Graph
	for _, p := range pairs {
		g.Nodes = max(g.Nodes, p[0]+1, p[1]+1)
		g.Edges = append(g.Edges, Edge{From: p[0], To: p[1]})
	}
	return g
}

// Line returns the chain 0–1–…–(nodes−1).
func Line(nodes int) Graph { return Grid(nodes, 1) }

// Ring returns a line whose ends are joined.
func Ring(nodes int) Graph {
	g := Line(nodes)
	if nodes > 2 {
		g.Edges = append(g.Edges, Edge{From: nodes - 1, To: 0})
	}
	return g
}

// Grid returns nodes in rows, numbered row by row, each joined to those beside, above and below it.
func Grid(columns, rows int) Graph {
	if columns < 1 || rows < 1 {
		return Graph{}
	}
	g := Graph{Nodes: columns * rows}
	for i := range min(g.Nodes, maxNodes) {
		if i%columns > 0 {
			g.Edges = append(g.Edges, Edge{From: i - 1, To: i})
		}
		if i >= columns {
			g.Edges = append(g.Edges, Edge{From: i - columns, To: i})
		}
	}
	return g
}

// With returns the graph with the same quality on every edge and contact.
func (g Graph) With(q Quality) Graph {
	edges := make([]Edge, len(g.Edges))
	for i, e := range g.Edges {
		e.Quality = q
		edges[i] = e
	}
	contacts := slices.Clone(g.Contacts)
	for i := range contacts {
		contacts[i].Quality = q
	}
	return Graph{Nodes: g.Nodes, Edges: edges, Contacts: contacts}
}
