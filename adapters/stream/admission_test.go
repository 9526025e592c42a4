package stream_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/stream"
	"github.com/hopkit/hopkit/meshtest"
)

// greet writes one byte to each connection, and leaves it open.
func greet(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		_, _ = conn.Write([]byte{1}) // the dialer checks
	}
}

// burst makes many dials at once, and returns how many succeed. Each must either be refused, or be greeted.
func burst(t *testing.T, count int, from stream.Node, to net.Listener) int {
	t.Helper()
	admitted := make(chan net.Conn, count)
	var dials sync.WaitGroup
	for range count {
		dials.Go(func() {
			conn, err := dial(from, to, stream.Config{})
			if err != nil {
				expect(t, err, syscall.ECONNREFUSED)
				return
			}
			_, err = io.ReadFull(conn, make([]byte, 1))
			expect(t, err, nil)
			admitted <- conn
		})
	}
	dials.Wait()
	return len(admitted)
}

func TestHundredsOfDialsAtOnceAllSucceed(t *testing.T) {
	for _, count := range []int{300, 700} {
		onLine(t, func(t *testing.T, mesh *meshtest.Mesh) {
			listener := must(stream.Listen(mesh.Node(2), 80, stream.Config{}))
			go greet(listener)
			if admitted := burst(t, count, mesh.Node(0), listener); admitted != count {
				t.Errorf("%d of %d dials succeeded", admitted, count)
			}
		})
	}
}

// Each dial starts afresh several times meanwhile, and leaves the listener with handshakes that never end.
func TestDialsThatGotNoAnswersDoNotUseUpTheirNodesShare(t *testing.T) {
	onLine(t, func(t *testing.T, mesh *meshtest.Mesh) {
		listener := must(stream.Listen(mesh.Node(2), 80, stream.Config{ConnLimit: 100}))
		go greet(listener)
		mute(mesh, 2)
		time.AfterFunc(32*time.Second, func() { mute(mesh) })
		if admitted := burst(t, 30, mesh.Node(0), listener); admitted != 30 {
			t.Errorf("%d dials succeeded", admitted)
		}
	})
}

func TestOneNodeLeavesRoomForOthers(t *testing.T) {
	for limit, want := range map[int][3]int{1: {1, 0, 0}, 2: {1, 1, 0}, 8: {7, 1, 0}, 80: {70, 8, 1}} {
		onLine(t, func(t *testing.T, mesh *meshtest.Mesh) {
			listener := must(stream.Listen(mesh.Node(2), 80, stream.Config{ConnLimit: limit}))
			go greet(listener)
			var got [3]int
			for node := range got {
				got[node] = burst(t, limit+5, mesh.Node(node), listener)
			}
			if got != want {
				t.Errorf("of %d connections the nodes got %v, want %v", limit, got, want)
			}
		})
	}
}

func TestConnectionsThatEndedUnacceptedDoNotCostALaterOneItsPlace(t *testing.T) {
	onLine(t, func(t *testing.T, mesh *meshtest.Mesh) {
		listener := must(stream.Listen(mesh.Node(2), 80, stream.Config{ConnLimit: 4}))
		for range 6 {
			if conn, err := dial(mesh.Node(0), listener, stream.Config{}); err == nil {
				expect(t, conn.Close(), nil)
			}
			time.Sleep(time.Second)
		}
		client := must(dial(mesh.Node(1), listener, stream.Config{}))
		time.Sleep(time.Second)
		go greet(listener)
		expectWithin(t, time.Second, client, 1)
	})
}

func expectRefusal(t *testing.T, from stream.Node, to netip.Addr, limit time.Duration) {
	t.Helper()
	start := time.Now()
	_, err := stream.NewDialer(from, stream.Config{}).Dial("tcp", netip.AddrPortFrom(to, 80).String())
	if !errors.Is(err, syscall.ECONNREFUSED) || time.Since(start) > limit {
		t.Errorf("a dial to %v gave %v after %v", to, err, time.Since(start))
	}
}

func TestADialToAClosedPortIsRefused(t *testing.T) {
	for name, protocol := range protocols {
		for _, ipv6 := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " ", ipv6), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					mesh := meshtest.Config{Network: memnet.Config{IPv6: ipv6}}.Start(t, inARow(3), protocol)
					time.Sleep(time.Minute)
					for node := range 3 {
						expectRefusal(t, mesh.Node(0), mesh.Node(node).Addr(), 5*time.Second)
					}
				})
			})
		}
	}
	t.Run("overlay", func(t *testing.T) {
		nodes := startOverlay(t, 3, "10.77.0.1/24", nil, protocols["dsr"])
		expectRefusal(t, nodes[0], nodes[2].Addr(), 30*time.Second)
	})
}

func TestADialToAPortThatOnlyOldConnectionsKeepOpenIsRefused(t *testing.T) {
	onLine(t, func(t *testing.T, mesh *meshtest.Mesh) {
		listener := must(stream.Listen(mesh.Node(2), 80, stream.Config{}))
		client := must(dial(mesh.Node(0), listener, stream.Config{}))
		server := must(listener.Accept())
		expect(t, listener.Close(), nil)
		expectRefusal(t, mesh.Node(0), mesh.Node(2).Addr(), time.Second)
		exchange(t, client, server)
	})
}

func TestADialOnANarrowLinkNamesTheSizeThatIsLacking(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := meshtest.Config{RealLink: true, Network: memnet.Config{MTU: 576}}.Start(t, memnet.Line(2), protocols["braid"])
		listener := must(stream.Listen(mesh.Node(1), 80, stream.Config{}))
		_, err := dial(mesh.Node(0), listener, stream.Config{})
		text := fmt.Sprint(err)
		isClear := strings.Contains(text, "cannot send a stream's packets") && strings.HasSuffix(text, "1200 bytes, and the mesh carries 404")
		if !isClear || errors.Is(err, net.ErrClosed) {
			t.Errorf("the dial has ended with %v", err)
		}
	})
}
