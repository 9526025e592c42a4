package live_test

import (
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

var (
	chat  = netip.MustParseAddrPort("239.1.2.3:5000")
	alarm = netip.MustParseAddrPort("239.1.2.4:5000")
)

// oneHop broadcasts its node's packets for a group, and delivers all, as a router may.
type oneHop struct {
	direct
	node *routing.Node
}

func (r oneHop) RouteGroup(p *routing.Packet) routing.Verdict {
	if p.Originated() {
		r.node.Dispatch(r.node.Store(p), routing.Broadcast())
	}
	return routing.Deliver()
}

func withGroups(n *routing.Node) (routing.Router, error) { return oneHop{node: n}, nil }

func startWith(t *testing.T, cfg live.Config, protocol routing.Protocol) (*live.Node, *fakeLink) {
	t.Helper()
	if !cfg.Addr.IsValid() {
		cfg.Addr = self
	}
	link := newLink()
	node, err := live.Start(cfg, link, protocol)
	must(t, err)
	t.Cleanup(func() { _ = node.Close() })
	synctest.Wait()
	return node, link
}

func joinGroup(t *testing.T, node *live.Node, group netip.AddrPort) net.PacketConn {
	t.Helper()
	conn, err := node.JoinGroup(group)
	must(t, err)
	return conn
}

func broadcastFor(to netip.AddrPort, text string) routing.Frame {
	h := ip.Header{Src: other, Dst: to.Addr(), HopLimit: 9}
	return routing.Frame{From: other, Data: h.BuildDatagram(nil, 99, to.Port(), []byte(text))}
}

// wantRead checks all that waits at a port.
func wantRead(t *testing.T, conn net.PacketConn, want ...string) {
	t.Helper()
	must(t, conn.SetReadDeadline(time.Now().Add(time.Second)))
	var got []string
	buf := make([]byte, 2000)
	for {
		n, _, err := conn.ReadFrom(buf)
		if err != nil {
			break
		}
		got = append(got, string(buf[:n]))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("read (-want +got):\n%s", diff)
	}
}

func wantGroups(t *testing.T, node *live.Node, want ...netip.Addr) {
	t.Helper()
	var told []netip.Addr
	must(t, node.Do(func(r routing.Router) { told = append(told, r.(oneHop).node.Groups()...) }))
	same := cmp.Comparer(func(a, b netip.Addr) bool { return a == b })
	if diff := cmp.Diff([][]netip.Addr{want, want}, [][]netip.Addr{told, node.Status().Groups}, same); diff != "" {
		t.Errorf("the groups of the protocol and of the status (-want +got):\n%s", diff)
	}
}

func wantFailure(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("the error is %v, and should have %q", err, text)
	}
}

func TestMembersShareAPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node, link := startWith(t, live.Config{}, withGroups)
		first, second, guard := joinGroup(t, node, chat), joinGroup(t, node, chat), joinGroup(t, node, alarm)
		link.in.Receive(datagram(other, 5000, "to the oldest"))
		plain := listen(t, node, 5000)
		link.in.Receive(broadcastFor(chat, "chat"), broadcastFor(alarm, "alarm"), datagram(other, 5000, "unicast"))
		link.in.Receive(broadcastFor(netip.AddrPortFrom(chat.Addr(), 5001), "other port"))
		for _, all := range []string{"255.255.255.255:5000", "10.77.0.255:5000", "224.0.0.1:5000"} {
			link.in.Receive(broadcastFor(netip.MustParseAddrPort(all), "all"))
		}
		wantRead(t, first, "to the oldest", "chat", "all", "all", "all")
		wantRead(t, second, "chat", "all", "all", "all")
		wantRead(t, guard, "alarm", "all", "all", "all")
		wantRead(t, plain, "unicast", "all", "all", "all")
		wantGroups(t, node, chat.Addr(), alarm.Addr())

		must(t, plain.Close())
		must(t, first.Close())
		wantGroups(t, node, chat.Addr(), alarm.Addr())
		link.in.Receive(datagram(other, 5000, "inherited"))
		wantRead(t, second, "inherited")
		must(t, second.Close())
		wantGroups(t, node, alarm.Addr())
		wantFailure(t, second.Close(), "closed")
		if len(link.sent) != 0 {
			t.Errorf("the node has answered with %d frames", len(link.sent))
		}

		must(t, node.Close())
		_, _, err := guard.ReadFrom(nil)
		wantFailure(t, err, "closed")
	})
}

func TestAWriteReachesTheNodesOtherMembersOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node, link := startWith(t, live.Config{}, withGroups)
		writer, member, stranger := joinGroup(t, node, chat), joinGroup(t, node, chat), listen(t, node, 0)
		_, err := writer.WriteTo([]byte("member"), net.UDPAddrFromAddrPort(chat))
		must(t, err)
		_, err = stranger.WriteTo([]byte("stranger"), net.UDPAddrFromAddrPort(chat))
		must(t, err)
		wantRead(t, writer, "stranger")
		wantRead(t, member, "member", "stranger")
		if len(link.sent) != 2 || link.sent[0].To.IsValid() || link.sent[0].Control {
			t.Errorf("the link got %+v, in place of two broadcasts of data", link.sent)
		}
	})
}

func TestJoinGroupNamesWhatIsWrong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plain, _ := start(t, live.Config{}, nil)
		_, err := plain.JoinGroup(chat)
		wantFailure(t, err, "smf")
		_, err = listen(t, plain, 0).WriteTo(nil, net.UDPAddrFromAddrPort(chat))
		wantFailure(t, err, "smf")

		node, _ := startWith(t, live.Config{}, withGroups)
		for _, bad := range []netip.AddrPort{{}, netip.AddrPortFrom(other, 1), netip.AddrPortFrom(chat.Addr(), 0), netip.MustParseAddrPort("[ff05::5]:1")} {
			_, err := node.JoinGroup(bad)
			wantFailure(t, err, "must be a multicast address")
		}
		for i := range 256 {
			joinGroup(t, node, netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, 0, 0, byte(i)}), 1))
		}
		_, err = node.JoinGroup(chat)
		wantFailure(t, err, "256 groups")
		listen(t, node, chat.Port())
		if got := len(node.Status().Groups); got != 256 {
			t.Errorf("the node has %d groups", got)
		}
	})
}
