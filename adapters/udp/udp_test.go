package udp

import (
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func idle(*routing.Node) (routing.Router, error) {
	return routing.RouterFunc(func(*routing.Packet) routing.Verdict { return routing.Pass() }), nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func socket(t *testing.T) (*net.UDPConn, netip.AddrPort) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	t.Cleanup(func() { must(t, conn.Close()) })
	must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort()
}

// The test plays the node's one peer, and replays its own datagrams across a restart of the node.
func TestForgedAndReplayedFramesAreDroppedAndCounted(t *testing.T) {
	peer, peerAt := socket(t)
	stranger, _ := socket(t)
	var nodeAt netip.AddrPort
	write := func(conn *net.UDPConn, b []byte) {
		_, err := conn.WriteToUDPAddrPort(b, nodeAt)
		must(t, err)
	}
	s := newStation(Config{Node: live.Config{Addr: netip.PrefixFrom(meshAddr(1), 24)}, Key: testKey}, func(b []byte, _ netip.AddrPort) error {
		write(peer, b)
		return nil
	})
	packet := ip.Header{Src: meshAddr(1), Dst: meshAddr(0), HopLimit: 1}.BuildUDP(nil, 5, nil)
	var recording [][]byte
	for life := range 2 {
		node, err := Start(Config{
			Node: live.Config{Addr: netip.PrefixFrom(meshAddr(0), 24)}, Key: testKey,
			Listen: netip.MustParseAddrPort("127.0.0.1:0"), Peers: []netip.AddrPort{peerAt},
		}, idle)
		must(t, err)
		conn, err := node.ListenPacket(5)
		must(t, err)
		for range 3 { // its greeting, its answer and its challenge
			buf := make([]byte, 100)
			n, from, err := peer.ReadFromUDPAddrPort(buf)
			must(t, err)
			nodeAt = from
			s.receive(time.Duration(life)*time.Second, buf[:n], from)
		}
		fresh := func() []byte { return []byte(string(s.encode(kindFrame, meshAddr(0), packet))) }
		recording = append(recording, fresh())
		write(stranger, fresh())
		for _, b := range [][]byte{recording[life], recording[0], append(fresh(), 0), nil, make([]byte, 2000), fresh()} {
			write(peer, b)
		}
		must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		for range 2 {
			_, _, err := conn.ReadFrom(nil)
			must(t, err)
		}
		want := map[routing.Reason]uint64{Replayed: 1, Forged: 2, UnknownPeer: 1, routing.TooBig: 1}
		for start := time.Now(); node.Status().Drops[UnknownPeer] == 0 && time.Since(start) < time.Minute; {
			time.Sleep(time.Millisecond) // another socket's datagram may come last
		}
		if got := node.Status(); got.Traffic.Delivered != 2 || !cmp.Equal(got.Drops, want) {
			t.Errorf("life %d: %+v", life, got)
		}
		must(t, node.Close())
	}
}

func TestABadConfigNamesItsField(t *testing.T) {
	at := netip.MustParseAddrPort
	_, taken := socket(t)
	for want, change := range map[string]func(*Config){
		"Addr is not set":           func(c *Config) { c.Node.Addr = netip.Prefix{} },
		"Listen must be":            func(c *Config) { c.Listen = netip.AddrPort{} },
		"either Peers or Group":     func(c *Config) { c.Group = at("224.0.0.177:7") },
		"Peers has [::1]:7":         func(c *Config) { c.Peers = append(c.Peers, at("[::1]:7")) },
		"Peers has 127.0.0.1:0":     func(c *Config) { c.Peers = append(c.Peers, at("127.0.0.1:0")) },
		"Key has 0 bytes":           func(c *Config) { c.Key = []byte{} },
		"needs a Key":               func(c *Config) { c.Roaming = true },
		"cannot go with a Group":    func(c *Config) { c.Peers, c.Group, c.Key, c.Roaming = nil, at("224.0.0.177:7"), testKey, true },
		"DatagramSize is 9":         func(c *Config) { c.DatagramSize = 9 },
		"MTU is 1443":               func(c *Config) { c.Node.MTU = 1443 },
		"Group is 127.0.0.1:7":      func(c *Config) { c.Peers, c.Group = nil, at("127.0.0.1:7") },
		"address of one interface":  func(c *Config) { c.Peers, c.Group, c.Listen = nil, at("224.0.0.177:7"), at("0.0.0.0:0") },
		taken.String() + ": bind: ": func(c *Config) { c.Listen = taken },
	} {
		cfg := Config{Node: live.Config{Addr: netip.PrefixFrom(meshAddr(0), 24)}, Listen: at("127.0.0.1:0"), Peers: []netip.AddrPort{taken}}
		change(&cfg)
		if _, err := Start(cfg, idle); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestADuplicateAddressIsLoggedOnceAndCounted(t *testing.T) {
	for _, key := range [][]byte{nil, testKey} {
		rival, rivalAt := socket(t)
		core, logs := observer.New(zap.WarnLevel)
		cfg := Config{
			Node: live.Config{Addr: netip.PrefixFrom(meshAddr(0), 24), Logger: zap.New(core)}, Key: key,
			Listen: netip.MustParseAddrPort("127.0.0.1:0"), Peers: []netip.AddrPort{rivalAt},
		}
		node, err := Start(cfg, func(n *routing.Node) (routing.Router, error) {
			s, err := n.Listen(5, func(routing.Message) {})
			s.Post(routing.Envelope{}, nil) // which tells the rival the node's port
			router, _ := idle(n)
			return router, err
		})
		must(t, err)
		_, nodeAt, err := rival.ReadFromUDPAddrPort(make([]byte, 100))
		must(t, err)
		for range 3 {
			_, err := rival.WriteToUDPAddrPort(newStation(cfg, nil).encode(kindFrame, netip.Addr{}, nil), nodeAt)
			must(t, err)
		}
		for start := time.Now(); node.Status().Drops["address-conflict"] < 3 && time.Since(start) < 10*time.Second; {
			time.Sleep(time.Millisecond)
		}
		must(t, node.Close())
		if got := logs.All(); len(got) != 1 || got[0].ContextMap()["station"] != rivalAt.String() || node.Status().Drops["address-conflict"] != 3 {
			t.Errorf("the log has %v, and the drops are %v", got, node.Status().Drops)
		}
	}
}
