package routing_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

func TestAGroupsPacketCrossesNarrowLinksInPieces(t *testing.T) {
	const narrow = 200
	var seen [][]byte
	protocol := routing.Chain(fixed(routing.Pass()), groupLayer(func(n *routing.Node, p *routing.Packet) routing.Verdict {
		seen = append(seen, bytes.Clone(p.Payload()))
		return deliverAndRelay(n, p)
	}))
	source, relay, member := benchOf(t, 1, protocol), benchOf(t, 2, protocol), benchOf(t, 3, protocol)
	source.must(source.SetLink(routing.Link{MTU: narrow}, 1500))
	relay.must(relay.SetLink(routing.Link{MTU: narrow}, narrow))
	member.must(member.SetGroups(0, []netip.Addr{group}))

	sent := ip.Header{Src: addr(1), Dst: group, HopLimit: 9}.BuildUDP(nil, 9, bytes.Repeat([]byte("data"), 300))
	source.Send(0, sent, 1)
	for _, hop := range [][2]*bench{{source, relay}, {relay, member}} {
		for _, f := range hop[0].frames {
			if len(f.Data) > narrow || f.To.IsValid() {
				t.Fatalf("a frame has %d bytes, and is for %v", len(f.Data), f.To)
			}
			hop[1].Receive(0, &f)
		}
	}
	member.want("1 delivered", "1 to invalid IP limit 7")
	if len(seen) != 3 || !bytes.Equal(seen[2], sent.Payload()) {
		t.Errorf("the routers saw %d packets, in place of the whole one thrice", len(seen))
	}
}
