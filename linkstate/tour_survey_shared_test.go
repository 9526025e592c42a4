package linkstate_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/internal/shortcut"
	"github.com/hopkit/hopkit/linkstate"
)

// gossip lets a few tours observe, travel, merge and forget at random, and returns all that they show meanwhile.
func gossip(t *rapid.T, seed uint64, nodes int) (story []string) {
	const steps = 150
	random := rand.New(rand.NewPCG(seed, 0))
	anyNode := func() netip.Addr { return addr(1 + random.IntN(nodes)) }
	tell := func(facts ...any) { story = append(story, fmt.Sprint(facts...)) }
	encode := func(tour *linkstate.Tour, now time.Duration) []byte {
		tour.Shift(-now)
		defer tour.Shift(now)
		encoded, _ := tour.AppendBinary(nil)
		return encoded
	}
	var tours [4]linkstate.Tour
	for now := time.Second; now <= steps*time.Second; now += time.Second {
		i := random.IntN(len(tours))
		tour := &tours[i]
		other := &tours[(i+1+random.IntN(len(tours)-1))%len(tours)]
		switch random.IntN(16) {
		case 0, 1, 2, 3:
			var neighbors []netip.Addr
			for _, node := range random.Perm(nodes)[:min(nodes, 3)] {
				neighbors = append(neighbors, addr(1+node))
			}
			tour.Observe(now, anyNode(), neighbors)
		case 4, 5, 6:
			if err := tour.UnmarshalBinary(encode(other, now)); err != nil {
				t.Fatal(err)
			}
			tour.Shift(now + time.Second) // which makes its sightings news to all
		case 7, 8, 9, 10:
			tour.Merge(&other.Survey, nil)
		case 11:
			tour.Merge(&other.Survey, func(at time.Duration, node netip.Addr, neighbors []netip.Addr) { tell(at, node, neighbors) })
		case 12:
			tour.Forget(now - time.Minute)
		case 13:
			tell(tour.Digest())
		case 14:
			tell(tour.Next(anyNode()))
		default:
			tell(tour.Complete(anyNode(), 0), encode(tour, now))
		}
		tell(tour.Neighbors(anyNode()), other.AppendNeighbors([]netip.Addr{addr(0)}, anyNode()))
	}
	return story
}

func TestSurveysThatShareLinksActAsIfEachHadItsOwn(t *testing.T) {
	defer shortcut.SharedSightings.Set(true)
	rapid.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		nodes := rapid.IntRange(2, 12).Draw(t, "nodes")
		shortcut.SharedSightings.Set(false)
		want := gossip(t, seed, nodes)
		shortcut.SharedSightings.Set(true)
		if diff := cmp.Diff(want, gossip(t, seed, nodes)); diff != "" {
			t.Fatal(diff)
		}
	})
}
