package live_test

import (
	"errors"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

var errShelfFull = errors.New("the shelf is full")

// shelf is a carrier with room for two packets, which go nowhere.
type shelf struct {
	direct
	node    *routing.Node
	stored  []string
	confirm func(routing.Receipt)
}

func (s *shelf) start(n *routing.Node) (routing.Router, error) {
	s.node = n
	return s, nil
}

func (s *shelf) OnReceipt(f func(routing.Receipt)) { s.confirm = f }

func (s *shelf) Carry(p *routing.Packet) (uint64, error) {
	if len(s.stored) == 2 {
		return 0, errShelfFull
	}
	_, data, _ := p.UDP()
	s.stored = append(s.stored, string(data))
	return uint64(len(s.stored)), nil
}

func TestOnlyAWaitingPortsDatagramsAreCarried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s shelf
		node, link := startWith(t, live.Config{}, s.start)
		conn, err := node.ListenWaiting(7)
		must(t, err)
		_, err = listen(t, node, 8).WriteTo([]byte("at once"), at(other, 7))
		must(t, err)
		_, err = conn.WriteTo([]byte("first"), at(other, 7))
		must(t, err)
		id, err := conn.Carry([]byte("second"), at(other, 7))
		must(t, err)
		if id != 2 || !slices.Equal(s.stored, []string{"first", "second"}) || len(link.sent) != 1 {
			t.Errorf("the ID is %d, the store has %q, and the link got %d frames", id, s.stored, len(link.sent))
		}
		if n, err := conn.WriteTo([]byte("third"), at(other, 7)); n != 0 || !errors.Is(err, errShelfFull) {
			t.Errorf("a write to a full store returned %d, %v", n, err)
		}
		_, err = conn.WriteTo([]byte("to itself"), conn.LocalAddr())
		must(t, err)
		wantRead(t, conn, "to itself")

		plain, _ := start(t, live.Config{}, nil)
		_, err = plain.ListenWaiting(7)
		wantFailure(t, err, "courier")
	})
}

func TestTheLatestReceiptsWaitForTheirPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s shelf
		node, _ := startWith(t, live.Config{ReadLimit: 3}, s.start)
		confirm := func(port uint16, ids ...uint64) {
			for _, id := range ids {
				must(t, node.Do(func(routing.Router) { s.confirm(routing.Receipt{ID: id, Port: port, To: netip.AddrPortFrom(other, 1)}) }))
			}
		}
		wantReceipts := func(conn live.WaitingConn, want ...uint64) {
			t.Helper()
			must(t, conn.Close())
			var got []uint64
			for r := range conn.Receipts() {
				got = append(got, r.ID)
			}
			if !slices.Equal(got, want) {
				t.Errorf("the receipts are %v, and should be %v", got, want)
			}
		}
		open := func(port uint16) live.WaitingConn {
			conn, err := node.ListenWaiting(port)
			must(t, err)
			return conn
		}
		confirm(7, 1, 2, 3)
		confirm(8, 4)
		wantReceipts(open(7), 2, 3)
		wantReceipts(open(7))
		conn := open(8)
		confirm(8, 5, 6, 7)
		wantReceipts(conn, 5, 6, 7)
	})
}

func TestANodeAcceptsWhatAnOpenPortHasRoomFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s shelf
		node, link := startWith(t, live.Config{ReadLimit: 1}, s.start)
		want := func(want bool, when string) {
			t.Helper()
			must(t, node.Do(func(routing.Router) {
				if host, _ := routing.Extension[interface{ Accepts(uint16) bool }](s.node); host.Accepts(7) != want {
					t.Errorf("Accepts is %v %s", !want, when)
				}
			}))
		}
		want(false, "before the port is open")
		conn := listen(t, node, 7)
		want(true, "at an empty port")
		link.in.Receive(datagram(other, 7, "one"))
		want(false, "at a full port")
		wantRead(t, conn, "one")
		want(true, "after a read")
	})
}
