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
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

type toy struct {
	routing.Router
	n       *routing.Node
	seen    map[string]bool
	confirm []func(routing.Receipt)
}

func (r *toy) RouteGroup(p *routing.Packet) routing.Verdict {
	if r.seen[string(p.Payload())] {
		return routing.Absorb()
	}
	r.seen[string(p.Payload())] = true
	r.n.Dispatch(r.n.Store(p), routing.Broadcast())
	return routing.Deliver()
}
func (r *toy) OnReceipt(f func(routing.Receipt)) { r.confirm = append(r.confirm, f) }
func (r *toy) Carry(*routing.Packet) (uint64, error) {
	for _, f := range r.confirm {
		f(routing.Receipt{ID: 5, Port: 7})
	}
	return 5, nil
}

func hybrid() routing.Protocol {
	return routing.Chain(aodv.New(aodv.Config{}), func(n *routing.Node) (routing.Router, error) {
		return &toy{Router: routing.RouterFunc(func(*routing.Packet) routing.Verdict { return routing.Pass() }), n: n, seen: map[string]bool{}}, nil
	})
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
			mesh.Do(func(n *memnet.Network) { before = int(n.Stats().Sent) })
			write(t, sender, "to nobody", group)
			mesh.Do(func(n *memnet.Network) { after = int(n.Stats().Sent) })
			if after != before {
				t.Error("a restarted node still counts as a member")
			}
		})
	}
}

func TestToyReceipt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := meshtest.Start(t, memnet.Line(2), hybrid())
		conn := opened(mesh.Node(0).ListenWaiting(7))
		id, err := conn.Carry(nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(mesh.Node(1).Addr(), 7)))
		if r := <-conn.Receipts(); err != nil || r.ID != id {
			t.Error(r, id, err)
		}
	})
}
