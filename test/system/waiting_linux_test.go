package system

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

// quickCourier is a protocol with flags that shorten its waits.
const quickCourier = "braid+smf+courier --set beacon-interval=100ms --set grace=200ms"

// freeEndpoints returns loopback addresses that differ from each other, and were free a moment ago.
func freeEndpoints(t *testing.T, n int) (free []netip.AddrPort) {
	for range n {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		must(t, err)
		defer func() { must(t, conn.Close()) }()
		free = append(free, conn.LocalAddr().(*net.UDPAddr).AddrPort())
	}
	return free
}

// startOnLoopback runs a node of quickCourier in this process, with no peer yet.
func startOnLoopback(t *testing.T, addr string, at netip.AddrPort) (*live.Node, *udp.Link) {
	cfg := udp.Config{Node: live.Config{Addr: netip.MustParsePrefix(addr)}, Listen: at}
	link, err := udp.Open(cfg)
	must(t, err)
	courier := dtn.New(dtn.Config{BeaconInterval: 100 * time.Millisecond, Grace: 200 * time.Millisecond})
	node, err := live.Start(cfg.Node, link, routing.Chain(braid.New(braid.Config{}), smf.New(smf.Config{}), courier))
	must(t, err)
	t.Cleanup(func() { must(t, node.Close()) })
	return node, link
}

// The sender and the receiver are never in reach of the carrier together, so the datagram can only come from its disk.
// This test needs no root.
func TestADatagramAndItsReceiptSurviveTheirCarrierBeingKilled(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("system tests take real time")
	}
	at := freeEndpoints(t, 3)
	sender, senderLink := startOnLoopback(t, "10.77.0.1/24", at[0])
	receiver, receiverLink := startOnLoopback(t, "10.77.0.3/24", at[2])
	store := filepath.Join(t.TempDir(), "store")
	startCarrier := func() *process {
		dir := shortTempDir(t)
		flags := fmt.Sprintf("node --address 10.77.0.2/24 --listen %v --peer %v --peer %v --protocol %s", at[1], at[0], at[2], quickCourier)
		args := append(strings.Fields(flags), "--store", store, "--socket", filepath.Join(dir, "status"))
		cmd := exec.Command(os.Args[0], args...)
		return launch(t, dir, cmd, cmd.Start).ready()
	}
	outbox, err := sender.ListenWaiting(4000)
	must(t, err)
	inbox, err := receiver.ListenPacket(5000)
	must(t, err)

	carrier := startCarrier()
	must(t, senderLink.AddPeer(at[1]))
	id, err := outbox.Carry([]byte("hello"), inbox.LocalAddr())
	must(t, err)
	eventually(t, "the carrier has the datagram", func() bool { return carrier.status().Stored == 1 })
	must(t, senderLink.RemovePeer(at[1]))
	carrier.end(syscall.SIGKILL)

	carrier = startCarrier()
	if status := carrier.ask(); !strings.Contains(status, "packets that wait here: 1") {
		t.Fatalf("the restarted carrier says:\n%s", status)
	}
	must(t, receiverLink.AddPeer(at[1]))
	buf := make([]byte, 100)
	must(t, inbox.SetReadDeadline(time.Now().Add(patience)))
	n, from, err := inbox.ReadFrom(buf)
	must(t, err)
	if string(buf[:n]) != "hello" || from.String() != outbox.LocalAddr().String() {
		t.Errorf("%q has come from %v", buf[:n], from)
	}
	eventually(t, "the carrier knows of the arrival", func() bool { return carrier.status().Stored == 0 })
	must(t, receiverLink.RemovePeer(at[1]))
	carrier.end(syscall.SIGKILL)

	startCarrier()
	must(t, senderLink.AddPeer(at[1]))
	select {
	case got := <-outbox.Receipts():
		if want := (routing.Receipt{ID: id, Port: 4000, To: netip.AddrPortFrom(receiver.Addr(), 5000)}); got != want {
			t.Errorf("the receipt is %+v, and should be %+v", got, want)
		}
	case <-time.After(patience):
		t.Fatal("no receipt has come")
	}

	must(t, receiverLink.AddPeer(at[1]))
	must(t, inbox.SetReadDeadline(time.Now().Add(2*time.Second)))
	if _, _, err := inbox.ReadFrom(buf); err == nil || len(outbox.Receipts()) > 0 {
		t.Error("the datagram or its receipt has come twice")
	}
}

func TestAProgramsDatagramWaitsAtAListedPort(t *testing.T) {
	t.Parallel()
	for _, f := range families {
		parallel(t, f.name, func(t *testing.T) {
			h := chain(t, f, 3)
			n := nodes(h[:2], quickCourier, "--waiting-port 5000")
			sender, inbox := h[0].socket(netip.AddrPort{}), h[2].socket(netip.AddrPortFrom(h[2].ip(), 5000))
			long := strings.Repeat("x", 1232)
			for port, text := range map[uint16]string{5000: long, 5001: "does not wait"} {
				_, err := sender.WriteToUDPAddrPort([]byte(text), netip.AddrPortFrom(h[2].ip(), port))
				must(t, err)
			}
			eventually(t, "the relay has the datagram", func() bool { return n[1].status().Stored == 1 })
			if stored := n[0].status().Stored; stored != 1 {
				t.Errorf("the sender stores %d packets", stored)
			}
			n[0].end(syscall.SIGKILL)

			h[2].node(quickCourier)
			var got []string
			eventually(t, "the datagram arrives", func() bool {
				got, _ = readAll(t, inbox)
				return len(got) > 0
			})
			if !slices.Equal(got, []string{long}) {
				t.Errorf("the program has read %q", got)
			}
		})
	}
}
