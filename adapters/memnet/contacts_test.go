package memnet_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simaccess"
)

const contactNodes = 4

func drawEdge(t *rapid.T) memnet.Edge {
	from := rapid.IntRange(0, contactNodes-1).Draw(t, "from")
	to := (from + rapid.IntRange(1, contactNodes-1).Draw(t, "offset")) % contactNodes
	return memnet.Edge{From: from, To: to, OneWay: rapid.Bool().Draw(t, "one-way")}
}

func drawContact(t *rapid.T) memnet.Contact {
	c := memnet.Contact{Edge: drawEdge(t), Start: time.Duration(rapid.IntRange(0, 9).Draw(t, "start")) * time.Second, End: memnet.Forever}
	if length := rapid.IntRange(0, 5).Draw(t, "length"); length < 5 {
		c.End = c.Start + time.Duration(length)*time.Second
	}
	return c
}

// hearers is the slow way to find who hears a node.
func hearers(g memnet.Graph, node int, at time.Duration) (found []int) {
	edges := slices.Clone(g.Edges)
	for _, c := range g.Contacts {
		if c.Start <= at && at < c.End {
			edges = append(edges, c.Edge)
		}
	}
	for _, e := range edges {
		if e.From == node {
			found = append(found, e.To)
		}
		if e.To == node && !e.OneWay {
			found = append(found, e.From)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func TestLinksAreThoseOfTheContactsOfTheMoment(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := memnet.Graph{
			Nodes:    contactNodes,
			Edges:    rapid.SliceOfN(rapid.Custom(drawEdge), 0, 1).Draw(t, "edges"),
			Contacts: rapid.SliceOfN(rapid.Custom(drawContact), 0, 12).Draw(t, "contacts"),
		}
		given := slices.Clone(g.Contacts)
		n, err := memnet.New(g, memnet.Oracle())
		if err != nil {
			t.Fatal(err)
		}
		compare := func() {
			for node := range contactNodes {
				if got, want := n.Neighbors(node), hearers(g, node, n.Now()); !slices.Equal(got, want) {
					t.Fatalf("at %v, %v hear node %d, want %v", n.Now(), got, node, want)
				}
			}
		}
		// These are set before any but the first change is, and must still come after those of their time.
		for at := time.Duration(0); at < 15*time.Second; at += time.Second {
			n.At(at, compare)
			n.At(at+time.Second-1, compare)
		}
		n.RunUntil(15 * time.Second)
		if _, more := simaccess.Of(n).NextContactChange(); more || !slices.Equal(given, g.Contacts) {
			t.Error("a change is left over, or the caller's contacts have changed")
		}
	})
}

func TestTheOracleFollowsContacts(t *testing.T) {
	g := memnet.Graph{Nodes: 3, Contacts: []memnet.Contact{
		{Edge: memnet.Edge{From: 0, To: 1}, End: 9 * time.Second},
		{Edge: memnet.Edge{From: 1, To: 2}, Start: 2 * time.Second, End: 9 * time.Second},
		{Edge: memnet.Edge{From: 0, To: 2}, Start: 4 * time.Second, End: 6 * time.Second},
	}}
	n, err := memnet.New(g, memnet.Oracle())
	if err != nil {
		t.Fatal(err)
	}
	hops := map[time.Duration]int{}
	n.OnDeliver(func(d memnet.Delivery) {
		hops[n.Now().Truncate(time.Second)/time.Second] = int(d.Delay / time.Millisecond)
	}) // a hop takes 1 ms
	for second := range time.Duration(10) {
		n.RunUntil(second * time.Second)
		if _, err := n.Send(0, 2, nil); err != nil {
			t.Fatal(err)
		}
	}
	n.RunFor(time.Second)
	for second, want := range []int{0, 0, 2, 2, 1, 1, 2, 2, 2, 0} {
		if got := hops[time.Duration(second)]; got != want {
			t.Errorf("the packet of second %d took %d hops, want %d", second, got, want)
		}
	}
}

func TestABadContactIsRefused(t *testing.T) {
	pair := memnet.Edge{From: 0, To: 1}
	for want, c := range map[string]memnet.Contact{
		"Start":     {Edge: pair, Start: -1},
		"End":       {Edge: pair, Start: 2, End: 1},
		"To":        {Edge: memnet.Edge{To: 2}, End: 1},
		"to itself": {End: 1},
	} {
		_, err := memnet.New(memnet.Graph{Nodes: 2, Contacts: []memnet.Contact{c}}, memnet.Oracle())
		if err == nil || !strings.Contains(err.Error(), "contact 0") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func BenchmarkTwelveHoursOfContacts(b *testing.B) {
	const nodes, contacts, length = 60, 20_000, 12 * time.Hour
	g := memnet.Graph{Nodes: nodes}
	for i := range contacts {
		from := i % nodes
		start := length / contacts * time.Duration(i)
		edge := memnet.Edge{From: from, To: (from + 1 + i%(nodes-1)) % nodes}
		g.Contacts = append(g.Contacts, memnet.Contact{Edge: edge, Start: start, End: start + time.Minute})
	}
	for b.Loop() {
		n, err := memnet.New(g, memnet.Oracle())
		if err != nil {
			b.Fatal(err)
		}
		n.RunUntil(length)
	}
}
