package routing_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/routing"
)

func TestEachStoredPacketEndsExactlyOnce(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		b := newBench(t, routing.Config{Limits: routing.Limits{KeepLimit: 1}, PoisonBuffers: true})
		var stored []*routing.Packet
		b.route = func(p *routing.Packet) routing.Verdict {
			stored = append(stored, b.node.Store(p))
			return routing.Absorb()
		}
		count := rapid.IntRange(1, 20).Draw(rt, "packets")
		for tag := range count {
			b.Send(0, packet(addr(1), addr(9), 9), uint64(tag+1))
		}
		var want []string
		order := rapid.Permutation(stored).Draw(rt, "order")
		ended := rapid.IntRange(0, count).Draw(rt, "ended")
		for _, p := range order[:ended] {
			want = append(want, fmt.Sprint(p.Tag(), " to 10.0.0.2 limit 9"))
			b.Do(time.Hour, func() {
				b.node.Dispatch(p, routing.Forward(addr(2)))
				b.node.Dispatch(p, routing.Forward(addr(3)))
			})
		}
		for _, p := range order[ended:] {
			want = append(want, fmt.Sprint(p.Tag(), " node-down"))
		}
		b.Stop(time.Hour)
		slices.Sort(want)
		slices.Sort(b.log)
		b.want(want...)
	})
}

func TestARestoredPacketSpendsAHopUnlessItIsTheNodesOwn(t *testing.T) {
	b := newBench(t, routing.Config{})
	b.in(func() {
		for _, src := range []netip.Addr{addr(1), addr(8)} {
			p, err := b.node.Restore(packet(src, addr(9), 9))
			b.must(err)
			b.node.Dispatch(p, routing.Forward(addr(2)))
		}
		if _, err := b.node.Restore([]byte("rubbish")); err == nil {
			t.Error("rubbish was restored")
		}
	})
	b.want("0 to 10.0.0.2 limit 9", "0 to 10.0.0.2 limit 8")
}

// tunneller carries each packet by a tunnel to its destination, and notes what comes back.
type tunneller struct {
	routing.Router
	node    *routing.Node
	refusal error
	givenUp []string
}

func (c *tunneller) start(n *routing.Node) (routing.Router, error) {
	c.node = n
	c.Router, _ = fixed(routing.Pass())(n)
	n.OnArrival(func(*routing.Packet) routing.Verdict { return routing.Drop("seen") })
	n.OnGiveUp(func(p *routing.Packet, dst netip.Addr) routing.Verdict {
		intact := bytes.HasSuffix(p.Bytes(), []byte("data")) && p.Protocol() == 17
		c.givenUp = append(c.givenUp, fmt.Sprint(p.Tag(), " for ", dst, " intact ", intact))
		return routing.Tunnel(dst)
	})
	return c, nil
}

func (c *tunneller) Carry(p *routing.Packet) (uint64, error) {
	if c.refusal != nil {
		return 0, c.refusal
	}
	c.node.Dispatch(c.node.Store(p), routing.Tunnel(p.Dst()))
	return 7, nil
}

func (*tunneller) OnReceipt(func(routing.Receipt)) {}

func TestATunnelTakesTheFirstLayersRouteAndEndsInItsOwnLayer(t *testing.T) {
	start := func(self byte) *bench {
		return benchOf(t, self, routing.Chain(fixed(routing.Forward(addr(9))), new(tunneller).start))
	}
	source, end := start(1), start(9)
	id, err := source.Carry(0, packet(addr(1), addr(9), 5), 1)
	if id != 7 || err != nil {
		t.Fatalf("Carry = %d, %v", id, err)
	}
	source.Send(0, packet(addr(1), addr(9), 5), 2)
	source.want("1 to 10.0.0.9 limit 64", "2 to 10.0.0.9 limit 5")
	for i := range source.frames {
		end.Receive(0, &source.frames[i])
	}
	end.want("1 seen", "2 delivered")
}

func TestWhatALayerGivesUpGoesToTheOneThatAsked(t *testing.T) {
	for name, c := range map[string]struct {
		verdict routing.Verdict
		reason  routing.Reason
		passes  bool
	}{
		"no route":         {routing.Drop(routing.NoRoute), routing.NoRoute, true},
		"held too long":    {routing.Hold(), routing.HoldTimeout, true},
		"a reason its own": {routing.Drop("mine"), "mine", false},
	} {
		t.Run(name, func(t *testing.T) {
			carrier := new(tunneller)
			b := benchOf(t, 1, routing.Chain(fixed(c.verdict), carrier.start))
			b.Send(0, packet(addr(1), addr(9), 9), 1)
			_, err := b.Carry(0, packet(addr(1), addr(8), 9), 2)
			b.must(err)
			b.Send(0, packet(addr(1), netip.MustParseAddr("127.0.0.1"), 9), 3)
			b.Advance(time.Minute)
			slices.Sort(b.log)
			b.want("1 "+string(c.reason), "2 "+string(c.reason), "3 no-route")

			b.log = carrier.givenUp
			if c.passes {
				b.want("1 for 10.0.0.9 intact true", "2 for 10.0.0.8 intact true")
			} else {
				b.want()
			}
		})
	}
}

func TestCarrySaysWhyAPacketCannotWait(t *testing.T) {
	full := errors.New("full")
	b := benchOf(t, 1, (&tunneller{refusal: full}).start)
	if _, err := b.Carry(0, packet(addr(1), addr(9), 9), 1); !errors.Is(err, full) {
		t.Errorf("the carrier's refusal came back as %v", err)
	}
	for tag, dst := range []netip.Addr{addr(1), group} {
		if _, err := b.Carry(0, packet(addr(1), dst, 9), uint64(tag+2)); err == nil || errors.Is(err, full) {
			t.Errorf("a packet for %v got %v", dst, err)
		}
	}
	b.want("1 not-stored", "2 not-stored", "3 not-stored")

	plain := benchOf(t, 1, fixed(routing.Forward(addr(2))))
	if _, err := plain.Carry(0, packet(addr(1), addr(9), 9), 1); err == nil {
		t.Error("a protocol without a carrier let a packet wait")
	}
}
