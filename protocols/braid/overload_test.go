package braid_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/braid"
)

// Node 0's link carries 60 packets a second. It offers 20 to its neighbour, and 80 to a node that is five hops away.
func TestUnderOverloadAShortFlowGoesFirstAndALongOneIsNotStarved(t *testing.T) {
	const far, rounds = 5, 400
	const rest = 2 * rounds // the far packets for which the link has room
	for name, c := range map[string]struct {
		cfg      memnet.Config
		leastFar int
	}{
		"with senses": {memnet.Config{Seed: 1}, rest * 9 / 10},
		"bare":        {bare, rest / 3}, // the estimate of the queue errs on the long side
	} {
		n := simtest.New(t, c.cfg, memnet.Field{Movement: simtest.Row(far+1, 200), Range: 250, BitRate: 256_000}, braid.New(braid.Config{}))
		var nearInTime, farInAll int
		n.OnDeliver(func(d memnet.Delivery) {
			switch {
			case d.Node == far:
				farInAll++
			case d.Delay < time.Second:
				nearInTime++
			}
		})
		for round := range rounds {
			for _, dst := range []int{far, far, far, far, 1} {
				_, err := n.Send(0, dst, append(make([]byte, 500), byte(round)))
				n.Must(err)
				n.RunFor(10 * time.Millisecond)
			}
		}
		if nearInTime < rounds*9/10 || farInAll < c.leastFar {
			t.Errorf("%s: %d of %d near packets came in time, and %d far ones came", name, nearInTime, rounds, farInAll)
		}
	}
}

// The flow takes 90% of each link, and its first packets come in a burst, since they have waited for the search.
func TestALongFlowThatIsAloneYieldsToNobody(t *testing.T) {
	const far, packets = 8, 1500
	n := simtest.New(t, bare, memnet.Field{Movement: simtest.Row(far+1, 200), Range: 250, BitRate: 256_000}, braid.New(braid.Config{}))
	for round := range packets {
		_, err := n.Send(0, far, append(make([]byte, 500), byte(round)))
		n.Must(err)
		n.RunFor(19 * time.Millisecond)
	}
	if s := n.Stats(); s.Delivered < packets*99/100 {
		t.Errorf("%+v", s)
	}
}
