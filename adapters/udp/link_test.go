package udp

import (
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

func openAlone(t *testing.T, i int, key []byte) (*Link, *live.Node, net.PacketConn) {
	cfg := Config{Node: live.Config{Addr: netip.PrefixFrom(meshAddr(i), 24), NeighborLimit: 1}, Listen: netip.MustParseAddrPort("127.0.0.1:0"), Key: key}
	link, err := Open(cfg)
	must(t, err)
	node, err := live.Start(cfg.Node, link, func(*routing.Node) (routing.Router, error) {
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }), nil
	})
	must(t, err)
	t.Cleanup(func() { must(t, node.Close()) })
	conn, err := node.ListenPacket(5)
	must(t, err)
	return link, node, conn
}

func TestPeersComeAndGo(t *testing.T) {
	for _, key := range [][]byte{nil, testKey} {
		a, nodeA, connA := openAlone(t, 0, key)
		b, nodeB, connB := openAlone(t, 1, key)
		sendUntil := func(from, to net.PacketConn, done func() bool) {
			t.Helper()
			for start := time.Now(); !done(); time.Sleep(time.Millisecond) {
				_, err := from.WriteTo(nil, to.LocalAddr())
				must(t, err)
				if time.Since(start) > 10*time.Second {
					t.Fatalf("%+v\n%+v", nodeA.Status(), nodeB.Status())
				}
			}
		}
		for range 2 {
			must(t, errors.Join(a.AddPeer(b.Addr()), b.AddPeer(a.Addr())))
			before := nodeA.Status()
			sendUntil(connB, connA, func() bool { return nodeA.Status().Traffic.Delivered > before.Traffic.Delivered })
			must(t, a.RemovePeer(b.Addr()))
			sendUntil(connB, connA, func() bool { return nodeA.Status().Drops[UnknownPeer] > before.Drops[UnknownPeer] })
			_, err := connA.WriteTo([]byte("lost"), connB.LocalAddr())
			must(t, err)
		}
		must(t, a.AddPeer(b.Addr()))
		sendUntil(connA, connB, func() bool { return nodeB.Status().Traffic.Delivered > 0 })
		if n, _, err := connB.ReadFrom(make([]byte, 9)); n > 0 || err != nil {
			t.Errorf("%d bytes went to a peer that was removed: %v", n, err)
		}
	}
}

func TestABadChangeOfPeersNamesItsCause(t *testing.T) {
	link, node, _ := openAlone(t, 0, nil)
	_, first := socket(t)
	_, second := socket(t)
	refused := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	refused(link.AddPeer(netip.AddrPort{}), "no unicast address")
	refused(link.RemovePeer(first), "is not a peer")
	must(t, link.AddPeer(first))
	refused(link.AddPeer(second), "no room")
	must(t, node.Close())
	refused(link.RemovePeer(first), "closed")
}
