package linkstate_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/linkstate"
)

// walk takes a tour from home, through its wire form at every hop, and returns the nodes on its way.
func walk(t interface{ Fatalf(string, ...any) }, tour *linkstate.Tour, adjacent map[netip.Addr][]netip.Addr, home netip.Addr) (out, back []netip.Addr) {
	for here := home; len(out)+len(back) < 1000; {
		tour.Observe(0, here, adjacent[here])
		for _, n := range adjacent[here] {
			tour.Observe(0, n, adjacent[n])
		}
		next, ok := tour.Next(here)
		if !ok && here == home {
			return out, back
		}
		b, _ := tour.AppendBinary(nil)
		if err := tour.UnmarshalBinary(b); err != nil || !slices.Contains(adjacent[here], next) {
			t.Fatalf("from %v to %v after %v: %v", here, next, out, err)
		}
		here = next
		if tour.Returning {
			back = append(back, next)
		} else {
			out = append(out, next)
		}
	}
	t.Fatalf("the tour does not end: %v", out)
	return nil, nil
}

func paperNetwork() map[netip.Addr][]netip.Addr {
	adjacent := map[netip.Addr][]netip.Addr{}
	for _, l := range [][2]int{{1, 2}, {1, 4}, {2, 3}, {3, 4}, {3, 5}, {4, 5}, {4, 6}, {5, 6}, {6, 7}} {
		a, b := addr(l[0]), addr(l[1])
		adjacent[a], adjacent[b] = append(adjacent[a], b), append(adjacent[b], a)
	}
	return adjacent
}

func TestThePapersTour(t *testing.T) {
	out, back := walk(t, new(linkstate.Tour), paperNetwork(), addr(1))
	if !slices.Equal(out, []netip.Addr{addr(4), addr(3), addr(5), addr(6), addr(7)}) || !slices.Equal(back, []netip.Addr{addr(6), addr(4), addr(1)}) {
		t.Errorf("out %v, back %v", out, back)
	}
}

func TestATourReturnsEveryLink(t *testing.T) {
	saved := 0
	rapid.Check(t, func(t *rapid.T) {
		adjacent := drawNetwork(t)
		home := addr(rapid.IntRange(0, len(adjacent)-1).Draw(t, "home"))
		for sign, thrifty := range map[int]bool{1: false, -1: true} {
			tour := linkstate.Tour{Thrifty: thrifty}
			out, _ := walk(t, &tour, adjacent, home)
			for node, neighbors := range adjacent {
				if got := tour.Neighbors(node); !slices.Equal(got, neighbors) {
					t.Fatalf("after %v, node %v has %v, want %v", out, node, got, neighbors)
				}
			}
			if !tour.Complete(home, -time.Hour) {
				t.Fatal("not complete")
			}
			saved += sign * len(out)
		}
	})
	if !testing.Short() && saved <= 0 {
		t.Error("thrifty tours are no shorter")
	}
}

func TestATourMadeAgainComesWithinAHopOfEveryNodeAndFindsTheChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, after := drawNetwork(t), drawNetwork(t)
		tour, fresh := linkstate.Tour{Thrifty: rapid.Bool().Draw(t, "thrifty")}, new(linkstate.Tour)
		walk(t, &tour, before, addr(0))
		tour.Again()
		out, _ := walk(t, &tour, after, addr(0))
		out = append(out, addr(0))
		for node, neighbors := range after {
			near := tour.Thrifty && slices.ContainsFunc(neighbors, func(n netip.Addr) bool { return slices.Contains(out, n) })
			if !near && !slices.Contains(out, node) {
				t.Fatalf("%v passes %v by", out, node)
			}
			if got := slices.SortedFunc(slices.Values(tour.Neighbors(node)), netip.Addr.Compare); !slices.Equal(got, slices.SortedFunc(slices.Values(neighbors), netip.Addr.Compare)) {
				t.Fatalf("node %v has %v, want %v", node, got, neighbors)
			}
		}
		walk(t, fresh, after, addr(len(after)-1))
		if len(before) <= len(after) && fresh.Digest() != tour.Digest() {
			t.Fatal("two maps of one network differ in their digests")
		}
		fresh.Observe(0, addr(0), append(fresh.Neighbors(addr(0)), addr(200)))
		if fresh.Digest() == tour.Digest() {
			t.Fatal("a new link leaves the digest as it was")
		}
	})
}

func TestATourAvoidsABrokenLink(t *testing.T) {
	adjacent := paperNetwork()
	var tour linkstate.Tour
	tour.Observe(0, addr(1), adjacent[addr(1)])
	tour.Broken(addr(1), addr(4))
	if out, _ := walk(t, &tour, adjacent, addr(1)); out[0] != addr(2) || !slices.Contains(out, addr(7)) {
		t.Errorf("out %v", out)
	}
}

func TestATourGoesOnWhenItHasForgottenItsHome(t *testing.T) {
	var tour linkstate.Tour
	tour.Observe(0, addr(1), []netip.Addr{addr(2)})
	tour.Next(addr(1))
	tour.Observe(time.Minute, addr(2), []netip.Addr{addr(3)})
	tour.Observe(time.Minute, addr(3), []netip.Addr{addr(2)})
	tour.Forget(time.Second)
	tour.Returning = false
	if next, ok := tour.Next(addr(2)); !ok || next != addr(3) {
		t.Errorf("the tour goes to %v, %v", next, ok)
	}
}

func TestCopiesOfASurveyOnlyGrowOlder(t *testing.T) {
	var a, b linkstate.Tour
	a.Observe(0, addr(1), []netip.Addr{addr(2)})
	for now := time.Duration(0); now < time.Minute; now += 1234567 * time.Microsecond {
		a.Shift(-now)
		encoded, _ := a.AppendBinary(nil)
		a.Shift(now)
		if err := b.UnmarshalBinary(encoded); err != nil {
			t.Fatal(err)
		}
		b.Shift(now)
		a.Merge(&b.Survey, func(time.Duration, netip.Addr, []netip.Addr) { t.Fatal("a copy renewed its original") })
	}
	a.Forget(1)
	if a.Neighbors(addr(1)) != nil {
		t.Error("not forgotten")
	}
}

func TestASurveyIsCompleteIfAllWithinReachAreFresh(t *testing.T) {
	var s linkstate.Survey
	s.Observe(9, addr(1), []netip.Addr{addr(2)})
	if s.Complete(addr(1), 0) || s.Complete(addr(7), 0) {
		t.Error("complete with a node that is not known")
	}
	s.Observe(5, addr(2), []netip.Addr{addr(1)})
	for range 2 {
		if !s.Complete(addr(1), 4) || s.Complete(addr(1), 5) || s.Complete(addr(2), 5) {
			t.Error("the earliest sighting does not decide")
		}
		s.Observe(1, addr(3), []netip.Addr{addr(4)}) // out of reach
	}
}

func TestALargeTourSurvivesItsTrip(t *testing.T) {
	const nodes = 300
	var sent, got linkstate.Tour
	far := func(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 1, byte(i % nodes >> 8), byte(i % nodes)}) }
	for i := range nodes {
		sent.Observe(0, far(i), []netip.Addr{far(i + 1), far(i + nodes - 1), far(i + 140)})
	}
	encoded, _ := sent.AppendBinary(nil)
	if err := got.UnmarshalBinary(encoded); err != nil {
		t.Fatal(err)
	}
	for i := range nodes {
		if !slices.Equal(got.Neighbors(far(i)), sent.Neighbors(far(i))) {
			t.Fatalf("node %d has %v", i, got.Neighbors(far(i)))
		}
	}
}

func FuzzTour(f *testing.F) {
	var tour linkstate.Tour
	walk(f, &tour, paperNetwork(), addr(1))
	seed, _ := tour.AppendBinary(nil)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, b []byte) {
		var tour linkstate.Tour
		if tour.UnmarshalBinary(b) != nil {
			return
		}
		if next, ok := tour.Next(addr(1)); ok && !slices.Contains(tour.Neighbors(addr(1)), next) {
			t.Fatalf("%v is no neighbour", next)
		}
		again, _ := tour.AppendBinary(nil)
		if err := tour.UnmarshalBinary(again); err != nil {
			t.Fatal(err)
		}
	})
}

func TestOnlyTheLastSightingIsRenewed(t *testing.T) {
	var s linkstate.Survey
	s.Observe(5, addr(1), []netip.Addr{addr(2)})
	if s.Renew(9, addr(1), 4) || s.Renew(3, addr(1), 5) || s.Renew(9, addr(2), 0) || s.Renew(9, addr(3), 0) || !s.Renew(9, addr(1), 5) {
		t.Error("the wrong sighting was renewed")
	}
	if at, _ := s.Seen(addr(1)); at != 9 || len(s.Neighbors(addr(1))) != 1 {
		t.Errorf("seen at %v with %v", at, s.Neighbors(addr(1)))
	}
}

func TestForgettingKeepsTheLaterSightings(t *testing.T) {
	var s linkstate.Survey
	s.Observe(5, addr(1), []netip.Addr{addr(2)})
	s.Observe(9, addr(2), []netip.Addr{addr(1)})
	for _, step := range []struct {
		before time.Duration
		left   int
	}{{5, 2}, {6, 1}, {9, 1}, {10, 0}} {
		s.Forget(step.before)
		if left := len(s.Neighbors(addr(1))) + len(s.Neighbors(addr(2))); left != step.left {
			t.Errorf("%d sightings are left from %v on", left, step.before)
		}
	}
}
