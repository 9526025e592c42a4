package meshtest_test

import (
	"net"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

func hybrid() routing.Protocol {
	return routing.Chain(braid.New(braid.Config{}), smf.New(smf.Config{}), dtn.New(dtn.Config{}))
}

func opened[Conn net.PacketConn](conn Conn, err error) Conn {
	if err != nil {
		panic(err)
	}
	return conn
}

func write(t *testing.T, conn net.PacketConn, text string, to netip.AddrPort) {
	t.Helper()
	if _, err := conn.WriteTo([]byte(text), net.UDPAddrFromAddrPort(to)); err != nil {
		t.Fatal(err)
	}
}

// wantRead checks all that a port reads in a minute.
func wantRead(t *testing.T, conn net.PacketConn, want ...string) {
	t.Helper()
	_ = conn.SetReadDeadline(time.Now().Add(time.Minute))
	var got []string
	buf := make([]byte, 3000)
	for {
		n, _, err := conn.ReadFrom(buf)
		if err != nil {
			break
		}
		got = append(got, string(buf[:n]))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%v read %q, and should have read %q", conn.LocalAddr(), got, want)
	}
}

func TestGroupsReachTheirMembers(t *testing.T) {
	for _, family := range []struct{ group, all string }{
		{"239.1.2.3:5000", "255.255.255.255:5000"}, {"239.1.2.3:5000", "10.255.255.255:5000"}, {"[ff05::77]:5000", "[ff02::1]:5000"},
	} {
		synctest.Test(t, func(t *testing.T) {
			group, all := netip.MustParseAddrPort(family.group), netip.MustParseAddrPort(family.all)
			mesh := meshtest.Config{RealLink: true, Network: memnet.Config{IPv6: group.Addr().Is6()}}.Start(t, memnet.Line(4), hybrid())
			sender, far := opened(mesh.Node(0).JoinGroup(group)), opened(mesh.Node(3).JoinGroup(group))
			plain := opened(mesh.Node(1).ListenPacket(5000))
			time.Sleep(time.Minute)
			write(t, sender, "group", group)
			wantRead(t, far, "group")
			write(t, sender, "all", all)
			wantRead(t, far, "all")
			wantRead(t, plain, "all")
			write(t, far, "answer", netip.AddrPortFrom(mesh.Node(0).Addr(), 5000))
			wantRead(t, sender, "answer")
			if got := mesh.Node(3).Status().Groups; !slices.Equal(got, []netip.Addr{group.Addr()}) {
				t.Errorf("the status has the groups %v", got)
			}

			mesh.Restart(3)
			var before, after int
			mesh.Do(func(n *memnet.Network) { before = n.Stats().Sent })
			write(t, sender, "to nobody", group)
			mesh.Do(func(n *memnet.Network) { after = n.Stats().Sent })
			if after != before {
				t.Error("a restarted node still counts as a member")
			}
		})
	}
}
