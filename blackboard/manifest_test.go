package blackboard_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// The hearers differ in their clocks, their families and what they know, and the briefcase may be damaged.
func TestHearersThatShareABriefcaseGetWhatEachWouldAlone(t *testing.T) {
	defer shortcut.SharedBriefcases.Set(true)
	rapid.Check(t, func(t *rapid.T) {
		sender, _ := randomBoard(t)
		rows := slices.Collect(sender.Rows(boardTime))
		briefcase, _ := sender.Pack(nil, boardTime, rows, 1000)
		if len(briefcase) > 0 && rapid.Bool().Draw(t, "damaged") {
			briefcase[rapid.IntRange(0, len(briefcase)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
		}
		hear := func(shared bool) (story []string) {
			shortcut.SharedBriefcases.Set(shared)
			for i, self := range []netip.Addr{addr(0), addr(1), netip.MustParseAddr("fd00::1"), {}, addr(2), addr(3)} {
				now := boardTime + time.Duration(i)*second
				b := &blackboard.Board{Self: self}
				b.Merge(now, &blackboard.Row{Node: addr(i + 1), Token: 5, Written: now}, []blackboard.Link{{From: addr(9 - i)}})
				err := b.Unpack(briefcase, now, func(row *blackboard.Row) {
					story = append(story, fmt.Sprint(*row))
					*row = blackboard.Row{} // which no other hearer may notice
				})
				story = append(append(story, fmt.Sprint(err)), contents(b, now)...)
			}
			return story
		}
		if diff := cmp.Diff(hear(false), hear(true)); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestABriefcasesLinksAreSortedAndEachKeptOnce(t *testing.T) {
	const spelled, numberOfThree, numberOfTwo = 0, 3, 4
	briefcase := []byte{
		spelled, 10, 0, 0, 1, 0, 0, 0, 0, 0, 4, // the node, life, token, age, no payload, and four links
		spelled, 10, 0, 0, 3, 4,
		spelled, 10, 0, 0, 2, 8,
		numberOfThree, 12,
		numberOfTwo, 16,
	}
	want := []blackboard.Link{{From: addr(1), Affinity: 2 * second}, {From: addr(2), Affinity: second}}
	for hearer := range 2 {
		var b blackboard.Board
		if err := b.Unpack(briefcase, 0, nil); err != nil {
			t.Fatal(err)
		}
		if got := b.Links(0, addr(0)); !slices.Equal(got, want) {
			t.Errorf("hearer %d has %v, want %v", hearer, got, want)
		}
	}
}

func TestEachNodeThatIsMentionedHasANumberOfItsOwn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, _ := randomBoard(t)
		owners := map[int]netip.Addr{}
		for row := range b.Rows(boardTime) {
			for _, l := range append(b.Links(boardTime, row.Node), blackboard.Link{From: row.Node}) {
				number, ok := b.Number(l.From)
				if owner, taken := owners[number]; !ok || taken && owner != l.From {
					t.Fatalf("%v has the number %d (%v), whose owner is %v", l.From, number, ok, owner)
				}
				owners[number] = l.From
			}
		}
		if _, ok := b.Number(netip.MustParseAddr("192.0.2.1")); ok {
			t.Fatal("a stranger has a number")
		}
	})
}

// BenchmarkConvergence judges a board of 50 nodes with about 22 links each, with and without the grid.
func BenchmarkConvergence(b *testing.B) {
	const nodes, share = 50, 0.45
	random := rand.New(rand.NewPCG(1, 0))
	links := make([][]blackboard.Link, nodes)
	for x := range nodes {
		for y := range x {
			if random.Float64() < share {
				affinity := time.Duration(random.IntN(60)) * second
				links[x] = append(links[x], blackboard.Link{From: addr(y), Affinity: affinity})
				links[y] = append(links[y], blackboard.Link{From: addr(x), Affinity: affinity})
			}
		}
	}
	var board blackboard.Board
	for node := range nodes {
		board.Merge(0, &blackboard.Row{Node: addr(node)}, links[node])
	}
	truth := blackboard.NewTruth(nodes, board.TwoWayLinks(0))
	defer shortcut.ConvergenceGrid.Set(true)
	for _, onGrid := range []bool{true, false} {
		b.Run(fmt.Sprint("grid=", onGrid), func(b *testing.B) {
			shortcut.ConvergenceGrid.Set(onGrid)
			for b.Loop() {
				board.Convergence(0, truth)
			}
		})
	}
}
