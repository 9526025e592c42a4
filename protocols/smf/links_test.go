package smf

import (
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

type dataCounter struct{ frames int }

func (c *dataCounter) Deliver(*routing.Packet) {}

func (c *dataCounter) Transmit(f *routing.Frame) {
	if !f.Control {
		c.frames++
	}
}

// The node's neighbours all hear each other, and all send each packet. Only one on a slow link could still need it.
func TestANodeWithFastAndSlowLinksRelaysEverything(t *testing.T) {
	const packets = 20
	addr := func(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(i)}) }
	hello := message{kind: kindHello, list: []byte{10, 0, 0, 1, 10, 0, 0, 2, 10, 0, 0, 3, 10, 0, 0, 4}}
	for _, partlySlow := range []bool{false, true} {
		var out dataCounter
		e, err := routing.NewEngine(routing.Config{Addr: addr(1), Link: routing.Link{PartlySlow: partlySlow}}, &out)
		if err == nil {
			err = e.Start(0, New(Config{}))
		}
		if err != nil {
			t.Fatal(err)
		}
		for i := range packets {
			now := time.Duration(i) * time.Second
			data := header{next: ip.UDP, kind: kindFlooded, number: number(i)}.append(nil)
			for from := 2; from <= 4; from++ {
				h := ip.Header{Src: addr(2), Dst: ip.Broadcast(addr(2)), HopLimit: 64}
				e.Receive(now, &routing.Frame{From: addr(from), Data: h.Build(nil, ipProtocol, data)})
				h.Src = addr(from)
				e.Receive(now, &routing.Frame{From: addr(from), Data: h.BuildUDP(nil, port, hello.append(nil))})
			}
			for at, ok := e.Deadline(); ok && at < now+time.Second; at, ok = e.Deadline() {
				e.Advance(at)
			}
		}
		if relaysAll := out.frames == packets; relaysAll != partlySlow {
			t.Errorf("with PartlySlow %v, it relays %d of %d", partlySlow, out.frames, packets)
		}
	}
}
