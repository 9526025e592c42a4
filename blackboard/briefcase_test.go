package blackboard_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/blackboard"
)

// carry returns a new board with all that an agent can take from another.
func carry(t rapid.TB, from *blackboard.Board, now time.Duration) *blackboard.Board {
	to := &blackboard.Board{MaxAge: from.MaxAge}
	briefcase, _ := from.Pack(nil, now, slices.Collect(from.Rows(now)), 1<<20)
	if err := to.Unpack(briefcase, now, nil); err != nil {
		t.Fatal(err)
	}
	return to
}

func contents(b *blackboard.Board, now time.Duration) (lines []string) {
	for row := range b.Rows(now) {
		lines = append(lines, fmt.Sprint(*row, b.Links(now, row.Node)))
	}
	return lines
}

func TestAgeingAndTravelNeverRaiseAnAffinity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.Map(rapid.Int64Range(0, 25e9), func(n int64) time.Duration { return time.Duration(n) })
		b, now, last := new(blackboard.Board), times.Draw(t, "written"), times.Draw(t, "affinity")
		for i := range 2 {
			b.Merge(now, &blackboard.Row{Node: addr(i), Written: now}, []blackboard.Link{{From: addr(1 - i), Affinity: last}})
		}
		for range 5 {
			now += times.Draw(t, "wait") / 10
			b = carry(t, b, now)
			affinity, listed := b.Affinity(now, addr(0), addr(1))
			if !listed || affinity > last || affinity < 0 {
				t.Fatalf("%v after %v", affinity, last)
			}
			last = affinity
		}
	})
}

func TestABriefcaseCarriesABoardWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, _ := randomBoard(t)
		if diff := cmp.Diff(contents(b, boardTime), contents(carry(t, b, boardTime), boardTime)); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestBoardsAndBriefcasesAreBounded(t *testing.T) {
	b := blackboard.Board{Limit: 20}
	for i := range 50 {
		b.Merge(second, &blackboard.Row{Node: addr(i), Written: time.Duration(i), Payload: []byte("battery")}, nil)
	}
	rows := slices.Collect(b.Rows(second))
	packed, count := b.Pack(nil, second, rows, 100)
	if len(rows) != 20 || rows[0].Node != addr(30) || len(packed) > 100 || count != 5 || b.Row(31*second, addr(49)) != nil {
		t.Errorf("%d rows, of which %d in %d bytes", len(rows), count, len(packed))
	}
}

func TestABriefcaseOfTheOtherFamilyIsRefused(t *testing.T) {
	var b blackboard.Board
	link(&b, 0, 1, second)
	briefcase, _ := b.Pack(nil, 0, slices.Collect(b.Rows(0)), 100)
	other := blackboard.Board{Self: netip.MustParseAddr("fd00::1")}
	if err := other.Unpack(briefcase, 0, nil); err == nil || other.Row(0, addr(0)) != nil {
		t.Errorf("it was taken in: %v", err)
	}
}

func FuzzBriefcase(f *testing.F) {
	var b blackboard.Board
	link(&b, 0, 1, second)
	seed, _ := b.Pack(nil, 0, slices.Collect(b.Rows(0)), 100)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, raw []byte) {
		var b blackboard.Board
		_ = b.Unpack(raw, 0, nil)
		if diff := cmp.Diff(contents(&b, 0), contents(carry(t, &b, 0), 0)); diff != "" {
			t.Fatal(diff)
		}
	})
}
