package blackboard_test

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/table"
)

const second = time.Second

func addr(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}) }

func TestThePapersNumbers(t *testing.T) {
	if got := blackboard.Affinity(300, 100, 10); got != 20*second {
		t.Errorf("affinity %v", got)
	}
	// 1.96 agents are within range. The paper's 5.89 is that times the 3 ms.
	if got := blackboard.FreeMedium(15*math.Pi*250*250/(1500*1000), 3*time.Millisecond, 100*time.Millisecond); math.Round(100*got) != 94 {
		t.Errorf("free medium %v", got)
	}
	var b blackboard.Board
	truth := blackboard.NewTruth(10, maps.All(map[[2]netip.Addr]time.Duration{{addr(1), addr(0)}: 5 * second, {addr(2), addr(3)}: second}))
	link(&b, 0, 1, 6*second)
	if connectivity, affinity := b.Convergence(0, truth); math.Abs(connectivity-44.0/45) > 1e-12 || math.Abs(affinity-44.0/45) > 1e-12 {
		t.Errorf("convergence %v and %v", connectivity, affinity)
	}
	if _, affinity := b.Convergence(second, truth); affinity != 1 {
		t.Errorf("after ageing: %v", affinity)
	}
}

// link adds a link to the rows of both its ends.
func link(b *blackboard.Board, x, y int, affinity time.Duration) {
	for _, ends := range [][2]int{{x, y}, {y, x}} {
		row := blackboard.Row{Node: addr(ends[0])}
		if old := b.Row(0, row.Node); old != nil {
			row = *old
		}
		row.Token++
		b.Merge(0, &row, append(b.Links(0, row.Node), blackboard.Link{From: addr(ends[1]), Affinity: affinity}))
	}
}

// history runs nodes through visits, long silences and restarts, and returns every row that they wrote.
func history(t *rapid.T) (rows []blackboard.Row, now time.Duration) {
	boards := make([]*blackboard.Board, 3)
	for step := range rapid.IntRange(1, 40).Draw(t, "steps") {
		now += rapid.SampledFrom([]time.Duration{1, second, 9 * second}).Draw(t, "wait")
		i := rapid.IntRange(0, 2).Draw(t, "node")
		if boards[i] == nil || rapid.IntRange(0, 5).Draw(t, "restart") == 5 {
			boards[i] = &blackboard.Board{Self: addr(i), Life: uint16(step * 7919), MaxAge: time.Hour}
		}
		b := boards[i]
		if len(rows) > 0 {
			carried := rapid.SampledFrom(rows).Draw(t, "carried")
			b.Merge(now, &carried, nil)
		}
		b.Visit(now)
		b.Depart(now, []netip.Addr{addr(9)})
		b.Write(now, nil, []byte{byte(step)})
		row := *b.Row(now, addr(i))
		row.Payload = slices.Clone(row.Payload)
		rows = append(rows, row)
	}
	return rows, now
}

func merged(now time.Duration, boards ...[]blackboard.Row) (rows []blackboard.Row) {
	b := blackboard.Board{MaxAge: time.Hour}
	for _, row := range slices.Concat(boards...) {
		b.Merge(now, &row, nil)
	}
	for row := range b.Rows(now) {
		rows = append(rows, *row)
	}
	return rows
}

func TestMergingIsCommutativeAssociativeAndIdempotent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, now := history(t)
		some := rapid.SliceOfN(rapid.SampledFrom(rows), 0, 8)
		a, b, c := some.Draw(t, "a"), some.Draw(t, "b"), some.Draw(t, "c")
		for law, sides := range map[string][2][]blackboard.Row{
			"commutative": {merged(now, a, b), merged(now, b, a)},
			"associative": {merged(now, merged(now, a, b), c), merged(now, a, merged(now, b, c))},
			"idempotent":  {merged(now, a, a), merged(now, a)},
		} {
			if fmt.Sprint(sides[0]) != fmt.Sprint(sides[1]) {
				t.Fatalf("not %s: %v", law, sides)
			}
		}
	})
}

func TestAStaleRowNeverReplacesAFreshOne(t *testing.T) {
	fallen := 0
	rapid.Check(t, func(t *rapid.T) {
		rows, now := history(t)
		for i, stale := range rows {
			for _, fresh := range rows[i+1:] {
				if fresh.Node != stale.Node {
					continue
				}
				if got := merged(now, []blackboard.Row{fresh, stale}); got[0].Payload[0] != fresh.Payload[0] || !fresh.Fresher(&stale) {
					t.Fatalf("%+v beats %+v", stale, fresh)
				}
				if fresh.Token < stale.Token {
					fallen++
				}
			}
		}
	})
	if !testing.Short() && fallen == 0 {
		t.Error("vacuous: no restart lowered a token")
	}
}

// share walks an agent round a ring, into which node 0 comes late, and returns node 0's share of the visits
// that follow.
func share(nodes, absence int, resetAfter time.Duration) float64 {
	boards := make([]blackboard.Board, nodes)
	for i := range boards {
		boards[i] = blackboard.Board{Self: addr(i), ResetAfter: resetAfter, MaxAge: time.Hour}
	}
	at, visits, after := 0, 0, 10*nodes
	for step := range absence + after {
		now, b := time.Duration(step)*100*time.Millisecond, &boards[at]
		b.Visit(now)
		var neighbors []netip.Addr
		for i := range nodes { // it hears all within three places
			if gap := (i - at + nodes) % nodes; gap != 0 && min(gap, nodes-gap) <= 3 && (i != 0 || step >= absence) {
				neighbors = append(neighbors, addr(i))
			}
		}
		next, _ := b.Depart(now, neighbors)
		b.Write(now, nil, nil)
		at = int(next.As4()[3]) - 1
		for row := range b.Rows(now) {
			boards[at].Merge(now, row, nil)
		}
		if at == 0 {
			visits++
		}
	}
	return float64(visits) / float64(after) * float64(nodes)
}

func TestARejoiningNodeDoesNotTrapAgents(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes, absence := rapid.IntRange(12, 20).Draw(t, "nodes"), rapid.IntRange(600, 1000).Draw(t, "absence")
		if with, without := share(nodes, absence, 5*second), share(nodes, absence, time.Hour); with > 1.3 || without <= with {
			t.Fatalf("it draws %v times its share, and %v without the reset", with, without)
		}
	})
}

func TestLeastVisitedNeighborFirst(t *testing.T) {
	for neighbors, want := range map[int]string{1: "11111", 2: "12121", 3: "12312", 5: "12341"} {
		b := blackboard.Board{Self: addr(0)}
		var all []netip.Addr
		for i := neighbors; i > 0; i-- {
			b.Merge(0, &blackboard.Row{Node: addr(i), Token: uint64(i)}, nil)
			all = append(all, addr(i))
		}
		got := ""
		for range 5 {
			next, _ := b.Depart(0, all)
			got += fmt.Sprint(next.As4()[3] - 1)
		}
		if got != want {
			t.Errorf("%d neighbours: %s", neighbors, got)
		}
	}
}

func TestTheMostStablePath(t *testing.T) {
	var b blackboard.Board
	link(&b, 0, 3, 3*second)
	link(&b, 0, 1, 9*second)
	link(&b, 1, 3, 7*second)
	b.Merge(0, &blackboard.Row{Node: addr(2)}, []blackboard.Link{{From: addr(0), Affinity: time.Minute}}) // one way
	var g linkstate.Graph
	for enough, want := range map[time.Duration]table.Path{time.Minute: {addr(0), addr(1), addr(3)}, 2 * second: {addr(0), addr(3)}} {
		b.Graph(second, enough, &g)
		if path, _ := g.WidestPath(addr(0), addr(3)); !slices.Equal(path, want) || g.Len() != 3 {
			t.Errorf("for %v: %v", enough, path)
		}
	}
	if stability, ok := b.Stability(second, table.Path{addr(0), addr(1), addr(3)}); !ok || stability != 6*second {
		t.Errorf("stability %v", stability)
	}
}

func TestStablePathIsTheWidestOfTheGraph(t *testing.T) {
	settled := 0
	rapid.Check(t, func(t *rapid.T) {
		b, node := blackboard.Board{Self: addr(0), MaxAge: 5 * second}, rapid.IntRange(0, 6)
		for i := range 7 {
			row := blackboard.Row{Node: addr(i), Written: time.Duration(rapid.IntRange(0, 5).Draw(t, "written")) * second}
			var links []blackboard.Link
			for from := range 8 {
				if affinity := rapid.IntRange(-3, 9).Draw(t, "affinity"); affinity >= 0 && from != i {
					links = append(links, blackboard.Link{From: addr(from), Affinity: time.Duration(affinity) * second})
				}
			}
			if i == 0 {
				b.Write(5*second, links, nil)
			}
			b.Merge(row.Written, &row, links)
		}
		now, dst, enough := 5*second, addr(1+node.Draw(t, "dst")), time.Duration(node.Draw(t, "enough"))*second
		var g linkstate.Graph
		b.Graph(now, enough, &g)
		for link := range g.Links() {
			if want, ok := b.Affinity(now, link.From, link.To); !ok || min(want, enough).Seconds() != link.Weight {
				t.Fatalf("%v has the affinity %v", link, want)
			}
		}
		want, width := g.WidestPath(addr(0), dst)
		if got := b.StablePath(now, dst, enough); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		if len(want) > 2 && width < enough.Seconds() {
			settled++
		}
	})
	if !testing.Short() && settled == 0 {
		t.Error("no search had to settle for less")
	}
}
