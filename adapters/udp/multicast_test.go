package udp_test

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

func TestAGroupsLargestDatagramCrossesTwoHops(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var at []netip.AddrPort
	var probes []*net.UDPConn
	for range 3 {
		probe, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		check(err)
		at, probes = append(at, probe.LocalAddr().(*net.UDPAddr).AddrPort()), append(probes, probe)
	}
	group := netip.MustParseAddrPort("[ff05::77]:5000")
	addr := netip.MustParseAddr("fd77::")
	var members []net.PacketConn
	for i, peers := range [][]netip.AddrPort{{at[1]}, {at[0], at[2]}, {at[1]}} {
		check(probes[i].Close())
		addr = addr.Next()
		cfg := udp.Config{Node: live.Config{Addr: netip.PrefixFrom(addr, 64)}, Listen: at[i], Peers: peers}
		node, err := udp.Start(cfg, routing.Chain(braid.New(braid.Config{}), smf.New(smf.Config{})))
		check(err)
		t.Cleanup(func() { check(node.Close()) })
		member, err := node.JoinGroup(group)
		check(err)
		members = append(members, member)
	}
	const largest = 1232
	_, err := members[0].WriteTo(make([]byte, largest), net.UDPAddrFromAddrPort(group))
	check(err)
	for _, member := range members[1:] {
		check(member.SetReadDeadline(time.Now().Add(time.Minute)))
		n, from, err := member.ReadFrom(make([]byte, 2*largest))
		check(err)
		if n != largest || from.String() != members[0].LocalAddr().String() {
			t.Errorf("%d bytes have come from %v", n, from)
		}
	}
}
