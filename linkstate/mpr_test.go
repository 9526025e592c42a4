package linkstate_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/linkstate"
)

// drawNetwork returns the neighbours of each node of a connected graph.
func drawNetwork(t *rapid.T) map[netip.Addr][]netip.Addr {
	n := rapid.IntRange(3, 12).Draw(t, "nodes")
	adjacent := map[netip.Addr][]netip.Addr{}
	for i := 1; i < n; i++ {
		for _, j := range rapid.SliceOfNDistinct(rapid.IntRange(0, i-1), 1, 3, rapid.ID).Draw(t, "links") {
			a, b := addr(i), addr(i-1-j)
			adjacent[a], adjacent[b] = append(adjacent[a], b), append(adjacent[b], a)
		}
	}
	return adjacent
}

func TestMPRsCoverAllAndNoneIsSpare(t *testing.T) {
	var selector linkstate.MPRSelector
	passedOver := 0
	rapid.Check(t, func(t *rapid.T) {
		adjacent := drawNetwork(t)
		self := addr(rapid.IntRange(0, len(adjacent)-1).Draw(t, "self"))
		var candidates []linkstate.Candidate
		for _, n := range adjacent[self] {
			candidates = append(candidates, linkstate.Candidate{Addr: n, Neighbors: adjacent[n], Willingness: rapid.SampledFrom([]linkstate.Willingness{3, 3, 1, 6, 0, 7}).Draw(t, "will")})
		}
		covered := func(relays func(linkstate.Candidate) bool) int {
			reached := map[netip.Addr]bool{}
			for _, c := range candidates {
				for _, n := range c.Neighbors {
					if relays(c) && n != self && !slices.Contains(adjacent[self], n) {
						reached[n] = true
					}
				}
			}
			return len(reached)
		}
		mprs := selector.Select(nil, self, candidates)
		all := covered(func(c linkstate.Candidate) bool { return c.Willingness != linkstate.WillNever })
		if covered(func(c linkstate.Candidate) bool { return slices.Contains(mprs, c.Addr) }) != all {
			t.Fatalf("%v miss a node", mprs)
		}
		for _, c := range candidates {
			chosen := slices.Contains(mprs, c.Addr)
			spare := covered(func(o linkstate.Candidate) bool { return o.Addr != c.Addr && slices.Contains(mprs, o.Addr) }) == all
			if chosen != (c.Willingness == linkstate.WillAlways || !spare) || chosen && c.Willingness == linkstate.WillNever {
				t.Fatalf("%+v: chosen %v, spare %v", c, chosen, spare)
			}
			if !chosen {
				passedOver++
			}
		}
	})
	if !testing.Short() && passedOver == 0 {
		t.Error("vacuous")
	}
}

func TestTheMoreWillingRelayWins(t *testing.T) {
	far := []netip.Addr{addr(9)}
	got := new(linkstate.MPRSelector).Select(nil, addr(0), []linkstate.Candidate{
		{Addr: addr(1), Willingness: linkstate.WillDefault, Neighbors: far},
		{Addr: addr(2), Willingness: linkstate.WillHigh, Neighbors: far},
	})
	if !slices.Equal(got, []netip.Addr{addr(2)}) {
		t.Errorf("got %v", got)
	}
}

func TestMPRFloodingReachesEveryNodeOnce(t *testing.T) {
	saved := 0
	rapid.Check(t, func(t *rapid.T) {
		adjacent := drawNetwork(t)
		mprs, flooding := map[netip.Addr][]netip.Addr{}, map[netip.Addr]*linkstate.MPRFlooding{}
		for self, neighbors := range adjacent {
			var candidates []linkstate.Candidate
			for _, n := range neighbors {
				candidates = append(candidates, linkstate.Candidate{Addr: n, Willingness: linkstate.WillDefault, Neighbors: adjacent[n]})
			}
			mprs[self], flooding[self] = new(linkstate.MPRSelector).Select(nil, self, candidates), new(linkstate.MPRFlooding)
		}
		flooding[addr(0)].Receive(0, addr(0), 7, false)
		handled, sent := 1, 0
		for waiting := []netip.Addr{addr(0)}; len(waiting) > 0; sent++ {
			i := rapid.IntRange(0, len(waiting)-1).Draw(t, "next to send")
			sender := waiting[i]
			waiting = slices.Delete(waiting, i, i+1)
			for _, n := range adjacent[sender] {
				handle, forward := flooding[n].Receive(0, addr(0), 7, slices.Contains(mprs[sender], n))
				if handle {
					handled++
				}
				if forward {
					waiting = append(waiting, n)
				}
			}
		}
		saved += len(adjacent) - sent
		if handled != len(adjacent) {
			t.Fatalf("handled %d times by %d nodes", handled, len(adjacent))
		}
	})
	if !testing.Short() && saved <= 0 {
		t.Error("no transmission was saved")
	}
}

func TestMPRFloodingRemembersLikeAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := linkstate.MPRFlooding{Hold: 5500 * time.Millisecond}
		until := map[[2]int]time.Duration{}
		var now time.Duration
		for range 50 {
			now += time.Duration(rapid.IntRange(0, 2).Draw(t, "wait")) * time.Second
			key := [2]int{rapid.IntRange(0, 1).Draw(t, "origin"), rapid.IntRange(0, 3).Draw(t, "seq")}
			want := until[key] <= now
			if want {
				until[key] = now + f.Hold
			}
			if handle, forward := f.Receive(now, addr(key[0]), uint16(65534+key[1]), true); handle != want || forward != want {
				t.Fatalf("%v at %v: handled %v", key, now, handle)
			}
		}
	})
}

func TestMPRFloodingRemembersTheLast64OfAnOriginator(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := linkstate.MPRFlooding{Hold: 5500 * time.Millisecond}
		type message struct {
			seq   uint16
			until time.Duration
		}
		var last []message
		var now time.Duration
		for range 400 {
			if rapid.IntRange(0, 40).Draw(t, "pause") == 20 {
				now += 2 * time.Second
			}
			seq := rapid.Uint16Max(1000).Draw(t, "seq")
			want := !slices.ContainsFunc(last, func(m message) bool { return m.seq == seq && now < m.until })
			if want {
				last = append(last[max(0, len(last)-63):], message{seq, now + f.Hold})
			}
			if handle, forward := f.Receive(now, addr(1), seq, true); handle != want || forward != want {
				t.Fatalf("%d at %v: handled %v", seq, now, handle)
			}
		}
	})
}

// A node that forgot one originator for another would pass both floods on at every copy, and so would its neighbours.
func TestMPRFloodingPassesEachFloodOnOnceWhenFull(t *testing.T) {
	f := linkstate.MPRFlooding{Limit: 2, Hold: time.Second}
	passed := map[int]int{}
	for i := range 30 {
		if _, forward := f.Receive(time.Duration(i), addr(i%3), 7, true); forward {
			passed[i%3]++
		}
	}
	if passed[0] != 1 || passed[1] != 1 || passed[2] != 1 {
		t.Errorf("the floods were passed on so often: %v", passed)
	}
	if handle, forward := f.Receive(3*time.Second, addr(2), 8, true); !handle || !forward {
		t.Error("the silent originators have made no room")
	}
}

func TestBlacklistDoublesAndClears(t *testing.T) {
	b := linkstate.Blacklist{Hold: 10}
	var now time.Duration
	for _, want := range []time.Duration{10, 20, 40, 80, 160, 160} {
		b.Add(now, addr(1))
		b.Add(now+1, addr(1))
		now += want
		if !b.Has(now-1, addr(1)) || b.Has(now, addr(1)) {
			t.Fatalf("not listed for %d", want)
		}
	}
	b.Add(now, addr(1))
	b.Clear(addr(1))
	if b.Has(now, addr(1)) {
		t.Error("still listed")
	}
}
