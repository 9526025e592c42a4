package udp

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// nat relays between one client and a server on loopback. The server sees a source port that can change.
type nat struct {
	t       *testing.T
	inside  *net.UDPConn
	outside atomic.Pointer[net.UDPConn]
	client  atomic.Pointer[netip.AddrPort]
	relays  sync.WaitGroup
}

// startNAT returns the address at which the client reaches the server.
func startNAT(t *testing.T, server netip.AddrPort) (*nat, netip.AddrPort) {
	n := &nat{t: t}
	t.Cleanup(n.relays.Wait)
	inside, at := socket(t)
	n.inside = inside
	n.remap()
	n.relay(inside, func(b []byte, from netip.AddrPort) {
		n.client.Store(&from)
		_, _ = n.outside.Load().WriteToUDPAddrPort(b, server)
	})
	return n, at
}

func (n *nat) relay(conn *net.UDPConn, pass func([]byte, netip.AddrPort)) {
	n.relays.Go(func() {
		buf := make([]byte, 2000)
		for {
			size, from, err := conn.ReadFromUDPAddrPort(buf)
			if err != nil {
				return
			}
			pass(buf[:size], from)
		}
	})
}

// remap takes a new source port. What comes to an earlier one is lost.
func (n *nat) remap() {
	outside, _ := socket(n.t)
	n.outside.Store(outside)
	n.relay(outside, func(b []byte, _ netip.AddrPort) {
		if client := n.client.Load(); client != nil && n.outside.Load() == outside {
			_, _ = n.inside.WriteToUDPAddrPort(b, *client)
		}
	})
}

func (n *nat) mapping() netip.AddrPort { return n.outside.Load().LocalAddr().(*net.UDPAddr).AddrPort() }

// startSpoke starts node i, which sends everything by way of node 0.
func startSpoke(t *testing.T, i int, cfg Config) (*Link, net.PacketConn) {
	cfg.Node.Addr = netip.PrefixFrom(meshAddr(i), 24)
	cfg.Listen = netip.MustParseAddrPort("127.0.0.1:0")
	link, err := Open(cfg)
	must(t, err)
	link.keepAlivePeriod = 20 * time.Millisecond
	node, err := live.Start(cfg.Node, link, func(*routing.Node) (routing.Router, error) {
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict {
			if i == 0 {
				return routing.Forward(p.Dst())
			}
			return routing.Forward(meshAddr(0))
		}), nil
	})
	must(t, err)
	t.Cleanup(func() { must(t, node.Close()) })
	conn, err := node.ListenPacket(5)
	must(t, err)
	return link, conn
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(time.Millisecond) {
		if time.Since(start) > 20*time.Second {
			t.Fatal("waited in vain for ", what)
		}
	}
}

func awaitDelivery(t *testing.T, from, to net.PacketConn, text string) {
	t.Helper()
	buf := make([]byte, 100)
	await(t, text, func() bool {
		_, err := from.WriteTo([]byte(text), to.LocalAddr())
		must(t, err)
		must(t, to.SetReadDeadline(time.Now().Add(100*time.Millisecond)))
		for {
			size, _, err := to.ReadFrom(buf)
			if err != nil || string(buf[:size]) == text {
				return err == nil
			}
		}
	})
}

// Ann roams, so her keep-alives show her new mapping while she has nothing to say. Bob does not.
func TestTwoBehindNATsMeetThroughAThirdAndOutlastTheirMappings(t *testing.T) {
	hub, _ := startSpoke(t, 0, Config{Key: testKey, Roaming: true})
	annNAT, annToHub := startNAT(t, hub.Addr())
	bobNAT, bobToHub := startNAT(t, hub.Addr())
	_, ann := startSpoke(t, 1, Config{Key: testKey, Peers: []netip.AddrPort{annToHub}, Roaming: true})
	_, bob := startSpoke(t, 2, Config{Key: testKey, Peers: []netip.AddrPort{bobToHub}})
	for round := range 3 {
		await(t, "Ann's mapping", func() bool { return slices.Contains(hub.Peers(), annNAT.mapping()) })
		awaitDelivery(t, bob, ann, fmt.Sprint("to Ann ", round))
		awaitDelivery(t, ann, bob, fmt.Sprint("to Bob ", round))
		want := []netip.AddrPort{annNAT.mapping(), bobNAT.mapping()}
		slices.SortFunc(want, netip.AddrPort.Compare)
		if got := hub.Peers(); !slices.Equal(got, want) {
			t.Fatalf("round %d: the peers are %v, want %v", round, got, want)
		}
		if err := hub.RemovePeer(want[0]); err == nil || !strings.Contains(err.Error(), "another key") {
			t.Errorf("removing a peer that is not listed: %v", err)
		}
		annNAT.remap()
		bobNAT.remap()
	}
}

func TestARefusedSenderIsLoggedWithItsAddress(t *testing.T) {
	for want, c := range map[routing.Reason]struct {
		roaming bool
		key     []byte
	}{
		UnknownPeer: {false, testKey},
		Forged:      {true, []byte("another key of some length")},
	} {
		core, logs := observer.New(zap.WarnLevel)
		hub, _ := startSpoke(t, 0, Config{Node: live.Config{Logger: zap.New(core)}, Key: testKey, Roaming: c.roaming})
		stranger, _ := startSpoke(t, 1, Config{Key: c.key, Peers: []netip.AddrPort{hub.Addr()}})
		await(t, "a warning", func() bool { return logs.Len() > 0 })
		fields := logs.All()[0].ContextMap()
		if fields["reason"] != string(want) || fields["from"] != stranger.Addr().String() || len(hub.Peers()) > 0 {
			t.Errorf("want %s from %v, got %v and the peers %v", want, stranger.Addr(), fields, hub.Peers())
		}
	}
}
