package modem_test

import (
	"bytes"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/modem"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

// startBridged starts four nodes in a row. A fast radio joins the first two, and a slow, narrow one the others.
func startBridged(t *testing.T, subnet netip.Prefix, protocol routing.Protocol) (nodes []*live.Node) {
	const fastRate = 1e6
	slow := newAir()
	slow.spoil = func(from, to int, frame []byte) []byte {
		if max(from-to, to-from) > 1 {
			return nil
		}
		return frame
	}
	fast := &air{airtime: func(bytes int) time.Duration { return time.Duration(8*bytes) * time.Second / fastRate }}
	self := subnet.Addr()
	for i := range 4 {
		self = self.Next()
		addr := netip.PrefixFrom(self, subnet.Bits())
		var links []live.Link
		if i <= 1 {
			links = append(links, must(modem.New(sensingRadio{fast.add()}, modem.Config{Addr: addr, BitRate: fastRate, FrameSize: 2000})))
		}
		if i >= 1 {
			links = append(links, must(modem.New(sensingRadio{slow.add()}, modem.Config{Addr: addr, BitRate: bitRate, MTU: 240})))
		}
		node := must(live.StartLinks(live.Config{Addr: addr, ColdStart: true}, links, protocol))
		t.Cleanup(func() { _ = node.Close() })
		nodes = append(nodes, node)
	}
	return nodes
}

func TestAGroupSpansFastAndSlowRadios(t *testing.T) {
	for name, unicast := range map[string]routing.Protocol{"braid": braid.New(braid.Config{}), "olsr": olsr.New(olsr.Config{})} {
		for _, c := range [][2]string{
			{"10.77.0.0/24", "239.1.2.3:5000"}, {"10.77.0.0/24", "10.77.0.255:5000"}, {"fd77::/64", "[ff05::77]:5000"}, {"fd77::/64", "[ff02::1]:5000"},
		} {
			t.Run(name+"/"+c[1], func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					nodes := startBridged(t, netip.MustParsePrefix(c[0]), routing.Chain(unicast, smf.New(smf.Config{})))
					group := netip.MustParseAddrPort(c[1])
					first, last := must(nodes[0].JoinGroup(group)), must(nodes[3].JoinGroup(group))
					time.Sleep(time.Minute)
					wantMostOnce(t, first, last, group, 20)
					wantMostOnce(t, last, first, group, 20)
					wantMostOnce(t, first, last, group, 400) // more than the slow link's MTU
				})
			})
		}
	}
}

// wantMostOnce allows for a collision, since broadcasts are not acknowledged.
func wantMostOnce(t *testing.T, from, to net.PacketConn, group netip.AddrPort, size int) {
	t.Helper()
	const sent, least = 10, 8
	for i := range byte(sent) {
		must(from.WriteTo(bytes.Repeat([]byte{i}, size), net.UDPAddrFromAddrPort(group)))
		time.Sleep(20 * time.Second)
	}
	_ = to.SetReadDeadline(time.Now().Add(time.Minute))
	seen := map[byte]bool{}
	buf := make([]byte, 1500)
	for {
		n, _, err := to.ReadFrom(buf)
		if err != nil {
			break
		}
		if seen[buf[0]] || !bytes.Equal(buf[:n], bytes.Repeat(buf[:1], size)) {
			t.Errorf("datagram %d has come twice, or changed", buf[0])
		}
		seen[buf[0]] = true
	}
	if len(seen) < least {
		t.Errorf("%d of %d datagrams of %d bytes have reached %v", len(seen), sent, size, to.LocalAddr())
	}
}
