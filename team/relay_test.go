package team_test

import (
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/stream"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/routing"
)

// keyedChain returns the ends of three nodes on the overlay with a shared key. Their routes are fixed, and cost nothing.
func keyedChain(b *testing.B) (first, last *live.Node) {
	key := []byte(rand.Text())
	addr := func(i int) netip.Addr { return netip.MustParseAddr(fmt.Sprint("fd00::", i+1)) }
	var links []*udp.Link
	var nodes []*live.Node
	for i := range 3 {
		cfg := udp.Config{Node: live.Config{Addr: netip.PrefixFrom(addr(i), 64), MTU: 1280}, Listen: loopback, Key: key}
		route := func(p *routing.Packet) routing.Verdict {
			if i == 1 {
				return routing.Forward(p.Dst())
			}
			return routing.Forward(addr(1))
		}
		links = append(links, must(udp.Open(cfg)))
		nodes = append(nodes, must(live.Start(cfg.Node, links[i], func(*routing.Node) (routing.Router, error) { return routing.RouterFunc(route), nil })))
		b.Cleanup(func() { _ = nodes[i].Close() })
	}
	for _, end := range []*udp.Link{links[0], links[2]} {
		check(b, links[1].AddPeer(end.Addr()))
		check(b, end.AddPeer(links[1].Addr()))
	}
	return nodes[0], nodes[2]
}

// A load carries about a megabyte, and returns how many bytes have arrived.
type load func() int

// datagrams keeps few enough under way that no queue overflows.
func datagrams(from, to net.PacketConn) load {
	const size, window, count = 1200, 128, 1024
	buf, dst := make([]byte, size), to.LocalAddr()
	return func() (arrived int) {
		_ = to.SetReadDeadline(time.Now().Add(time.Second))
		for i := range count + window {
			if i < count {
				must(from.WriteTo(buf, dst))
			}
			if i >= window {
				n, _, _ := to.ReadFrom(buf)
				arrived += n
			}
		}
		return arrived
	}
}

func streamed(listener net.Listener, conn net.Conn) load {
	far, buf := must(listener.Accept()), make([]byte, 1<<20)
	return func() int {
		must(conn.Write(buf))
		return must(io.ReadFull(far, buf))
	}
}

// BenchmarkRelay sends through one relay on loopback, by turns on the keyed overlay and in a team. A team's datagrams are
// sealed from end to end too, and the keyed overlay's are not.
func BenchmarkRelay(b *testing.B) {
	first, last := keyedChain(b)
	c := onLoopback(b)
	base := c.device("base").connect()
	ann, bob := c.device("ann").connect(base), c.device("bob").connect(base)
	ann.awaitReach("base", "bob")
	bob.awaitReach("ann", "base")
	keyedListener, teamListener := must(stream.Listen(last, 80, stream.Config{})), must(bob.Listen(80))
	compare := func(name string, keyed, ofTeam load) {
		b.Run(name, func(b *testing.B) {
			var bits, seconds [2]float64
			for b.Loop() {
				for i, carry := range []load{keyed, ofTeam} {
					start := time.Now()
					bits[i] += 8 * float64(carry())
					seconds[i] += time.Since(start).Seconds()
				}
			}
			b.ReportMetric(bits[0]/seconds[0]/1e6, "keyed-Mb/s")
			b.ReportMetric(bits[1]/seconds[1]/1e6, "team-Mb/s")
			b.ReportMetric(bits[1]/seconds[1]/(bits[0]/seconds[0]), "team/keyed")
		})
	}
	compare("stream",
		streamed(keyedListener, must(stream.NewDialer(first, stream.Config{}).Dial("tcp", keyedListener.Addr().String()))),
		streamed(teamListener, must(ann.DialContext(b.Context(), "tcp", "bob:80"))))
	compare("datagrams",
		datagrams(must(first.ListenPacket(7)), must(last.ListenPacket(7))),
		datagrams(must(ann.ListenPacket(7)), must(bob.ListenPacket(7))))
}
