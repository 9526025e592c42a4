package meshtest_test

import (
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

func carrying(cfg dtn.Config) routing.Protocol {
	return routing.Chain(braid.New(braid.Config{}), smf.New(smf.Config{}), dtn.New(cfg))
}

func carry(t *testing.T, conn live.WaitingConn, text string, to netip.AddrPort) uint64 {
	t.Helper()
	id, err := conn.Carry([]byte(text), net.UDPAddrFromAddrPort(to))
	if err != nil {
		t.Fatal(err)
	}
	return id
}

func wantReceipt(t *testing.T, conn live.WaitingConn, want routing.Receipt) {
	t.Helper()
	select {
	case got := <-conn.Receipts():
		if got != want {
			t.Errorf("the receipt is %+v, and should be %+v", got, want)
		}
	case <-time.After(5 * time.Minute):
		t.Error("no receipt has come")
	}
}

func TestADatagramWaitsForItsNodeAndThenForItsPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := meshtest.Config{RealLink: true}.Start(t, memnet.Line(3), carrying(dtn.Config{}))
		mesh.Cut(1, 2)
		to := netip.AddrPortFrom(mesh.Node(2).Addr(), 7)
		sender := opened(mesh.Node(0).ListenWaiting(70))
		id := carry(t, sender, "waits", to)
		write(t, opened(mesh.Node(0).ListenPacket(0)), "does not wait", to)
		write(t, opened(mesh.Node(0).ListenPacket(0)), "nor does this", netip.AddrPortFrom(to.Addr(), memnet.DataPort))
		time.Sleep(5 * time.Minute)
		if stored := mesh.Node(0).Status().Stored; stored != 1 {
			t.Errorf("the sender stores %d packets", stored)
		}

		mesh.Heal(1, 2)
		time.Sleep(5 * time.Minute)
		if len(sender.Receipts()) > 0 {
			t.Error("a receipt has come though the port is closed")
		}
		wantRead(t, opened(mesh.Node(2).ListenPacket(7)), "waits")
		wantReceipt(t, sender, routing.Receipt{ID: id, Port: 70, To: to})
	})
}

func TestAFullStoreRefusesAWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := meshtest.Start(t, memnet.Line(2), carrying(dtn.Config{StoreLimit: 1}))
		mesh.Cut(0, 1)
		to := netip.AddrPortFrom(mesh.Node(1).Addr(), 7)
		sender := opened(mesh.Node(0).ListenWaiting(0))
		write(t, sender, "fits", to)
		if _, err := sender.WriteTo([]byte("too much"), net.UDPAddrFromAddrPort(to)); err == nil {
			t.Error("the write has succeeded")
		}
	})
}

// memoryStore outlasts a node's restart.
type memoryStore map[string]dtn.Record

func (s memoryStore) Load() (all []dtn.Record, err error) {
	for _, r := range s {
		all = append(all, r)
	}
	return all, nil
}

func (s memoryStore) Write(remove [][]byte, put []dtn.Record) error {
	for _, key := range remove {
		delete(s, string(key))
	}
	for _, r := range put {
		s[string(r.Key)] = dtn.Record{Key: []byte(string(r.Key)), Value: []byte(string(r.Value)), Life: r.Life}
	}
	return nil
}

func TestAReceiptWaitsForAPortThatOpensAfterARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := memoryStore{}
		mesh := meshtest.Start(t, memnet.Line(2), func(n *routing.Node) (routing.Router, error) {
			if n.Addr() == netip.MustParseAddr("10.0.0.1") {
				return carrying(dtn.Config{Store: store})(n)
			}
			return carrying(dtn.Config{})(n)
		})
		mesh.Cut(0, 1)
		to := netip.AddrPortFrom(mesh.Node(1).Addr(), 7)
		receiver := opened(mesh.Node(1).ListenPacket(7))
		id := carry(t, opened(mesh.Node(0).ListenWaiting(70)), "waits", to)
		mesh.Restart(0)
		mesh.Heal(0, 1)
		wantRead(t, receiver, "waits")
		wantReceipt(t, opened(mesh.Node(0).ListenWaiting(70)), routing.Receipt{ID: id, Port: 70, To: to})
	})
}
