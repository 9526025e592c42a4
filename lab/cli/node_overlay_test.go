package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

// patience bounds every wait. A test that passes spends only what its protocol needs.
const patience = 90 * time.Second

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// freeEndpoints returns loopback addresses that differ from each other, and were free a moment ago.
func freeEndpoints(t *testing.T, n int) (free []netip.AddrPort) {
	for range n {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		noError(t, err)
		defer func() { noError(t, conn.Close()) }()
		free = append(free, conn.LocalAddr().(*net.UDPAddr).AddrPort())
	}
	return free
}

// overlayKind is an IP version and a key. Each takes its own share of a datagram.
type overlayKind struct {
	name, addresses string
	key             []byte
}

var (
	keyedIPv6    = overlayKind{"IPv6-key", "fd77::%d/64", []byte("sixteen bytes or more")}
	overlayKinds = []overlayKind{keyedIPv6, {"IPv6", keyedIPv6.addresses, nil}, {"IPv4-key", "10.77.0.%d/24", keyedIPv6.key}, {"IPv4", "10.77.0.%d/24", nil}}
)

func (k overlayKind) startChain(t *testing.T, protocol routing.Protocol, at []netip.AddrPort, extraPeers ...netip.AddrPort) (nodes []*live.Node) {
	for i := range at {
		cfg := udp.Config{
			Node:   live.Config{Addr: netip.MustParsePrefix(fmt.Sprintf(k.addresses, i+1)), ColdStart: true},
			Listen: at[i], Peers: slices.Clone(extraPeers), Key: k.key,
		}
		cfg.Node.Senses.Position = func() routing.Position { return routing.Position{X: 200 * float64(i)} }
		if i > 0 {
			cfg.Peers = append(cfg.Peers, at[i-1])
		}
		if i+1 < len(at) {
			cfg.Peers = append(cfg.Peers, at[i+1])
		}
		node, err := udp.Start(cfg, protocol)
		noError(t, err)
		t.Cleanup(func() { noError(t, node.Close()) })
		nodes = append(nodes, node)
	}
	return nodes
}

func ends(t *testing.T, nodes []*live.Node) (first, last net.PacketConn) {
	first, err := nodes[0].ListenPacket(0)
	noError(t, err)
	last, err = nodes[len(nodes)-1].ListenPacket(7)
	noError(t, err)
	return first, last
}

// carry repeats a datagram until it arrives.
func carry(t *testing.T, from, to net.PacketConn, text string) {
	t.Helper()
	buf := make([]byte, 2*len(text))
	for start := time.Now(); time.Since(start) < patience; {
		_, err := from.WriteTo([]byte(text), to.LocalAddr())
		noError(t, errors.Join(err, to.SetReadDeadline(time.Now().Add(200*time.Millisecond))))
		if n, sender, err := to.ReadFrom(buf); err == nil {
			if string(buf[:n]) != text || sender.String() != from.LocalAddr().String() {
				t.Errorf("got %q from %v", buf[:n], sender)
			}
			return
		}
	}
	t.Fatalf("nothing came from %v in %v", from.LocalAddr(), patience)
}

func TestEveryProtocolCrossesFiveSockets(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	const length = 5
	known := newCatalog(nil)
	free := freeEndpoints(t, length*len(known.protocols)*len(overlayKinds))
	var all sync.WaitGroup // t.Parallel would let only as many wait as there are cores
	for i, at := range slices.Collect(slices.Chunk(free, length)) {
		entry, kind := known.protocols[i/len(overlayKinds)], overlayKinds[i%len(overlayKinds)]
		_, build := entry.fresh()
		findsPaths := abilitiesOf(build()) == abilities{}
		if entry.name == "oracle" || !findsPaths {
			continue
		}
		all.Go(func() {
			t.Run(entry.name+"/"+kind.name, func(t *testing.T) {
				protocol, err := known.build(entry.name, nil)
				noError(t, err)
				nodes := kind.startChain(t, protocol, at)
				first, last := ends(t, nodes)
				carry(t, first, last, fmt.Sprintf("%1232s", "as large as IPv6 allows, and enough for QUIC"))
				carry(t, last, first, "and back")
				for _, relay := range nodes[1 : length-1] {
					if s := relay.Status(); s.Traffic.DataOut < 2 || len(s.Neighbors) != 2 {
						t.Errorf("a relay reports %+v", s)
					}
				}
			})
		})
	}
	all.Wait()
}

func TestAnOverlayRelayRoutesAfterAFloodOfForgeries(t *testing.T) {
	noisy, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	noError(t, err)
	defer func() { noError(t, noisy.Close()) }()
	at := freeEndpoints(t, 3)
	nodes := keyedIPv6.startChain(t, aodv.New(aodv.Config{}), at, noisy.LocalAddr().(*net.UDPAddr).AddrPort())
	total, noise, source, start := uint64(100_000), make([]byte, 200), rand.NewChaCha8([32]byte{}), time.Now()
	if testing.Short() {
		total /= 20
	}
	for sent := uint64(1); sent <= total; sent++ {
		_, _ = source.Read(noise) // it cannot fail
		_, err := noisy.WriteToUDPAddrPort(noise[:sent%200], at[1])
		noError(t, err)
		for sent%100 == 0 && nodes[1].Status().Drops[udp.Forged] < sent { // more would overflow a small socket buffer
			time.Sleep(100 * time.Microsecond)
			if time.Since(start) > patience {
				t.Fatalf("of %d forgeries the relay has counted %v", sent, nodes[1].Status().Drops)
			}
		}
	}
	first, last := ends(t, nodes)
	carry(t, first, last, "still there")
}
