package meshtest_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/routing"
)

// anyNode is what a program may ask of a real node and of a simulated one alike.
type anyNode interface {
	Addr() netip.Addr
	ListenPacket(port uint16) (net.PacketConn, error)
	Do(func(routing.Router)) error
	Watch(context.Context) iter.Seq[live.Change]
	Observe(routing.EventKind, func(*routing.Event))
	Status() live.Status
	Done() <-chan struct{}
}

var _ = []anyNode{(*live.Node)(nil), (*meshtest.Node)(nil)}

var realLink = meshtest.Config{RealLink: true}

func pair() memnet.Field {
	return memnet.Field{Movement: mobility.Static(mobility.Point{}, mobility.Point{X: 100})}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// sendTo writes a datagram to port 7, and waits until it would have arrived.
func sendTo(t *testing.T, from, to anyNode, size int) error {
	conn, err := from.ListenPacket(0)
	if err != nil {
		t.Fatal(err)
	}
	_, err = conn.WriteTo(make([]byte, size), net.UDPAddrFromAddrPort(netip.AddrPortFrom(to.Addr(), 7)))
	time.Sleep(time.Second)
	return errors.Join(err, conn.Close())
}

func TestARealLinkHasARealNodesDatagramsAndNoSenses(t *testing.T) {
	for name, tt := range map[string]struct {
		cfg     meshtest.Config
		largest int
	}{
		"default":      {meshtest.Config{}, 2268},
		"real":         {realLink, 1252},
		"IPv6":         {meshtest.Config{RealLink: true, Network: memnet.Config{IPv6: true}}, 1232},
		"a small link": {meshtest.Config{RealLink: true, Network: memnet.Config{MTU: 400}}, 272},
		"a node's own": {meshtest.Config{RealLink: true, Network: memnet.Config{Nodes: []memnet.NodeConfig{{MTU: 400}}}}, 272},
	} {
		synctest.Test(t, func(t *testing.T) {
			mesh := tt.cfg.Start(t, pair(), func(n *routing.Node) (routing.Router, error) {
				link := n.Link()
				_, _, queue := n.Queue()
				for _, has := range []bool{link.Feedback, link.Outcomes, link.Signal, link.Overhearing, queue} {
					if has == tt.cfg.RealLink {
						t.Errorf("%s: %+v, and a queue: %v", name, link, queue)
					}
				}
				return aodv.New(aodv.Config{})(n)
			})
			a, b := mesh.Node(0), mesh.Node(1)
			link := a.Status().Links[0]
			if slices.Contains([]bool{link.Feedback, link.Outcomes, link.Signal, link.Overhearing, link.QueueLimit > 0}, tt.cfg.RealLink) {
				t.Errorf("%s: %+v", name, link)
			}
			if _, err := b.ListenPacket(7); err != nil {
				t.Fatal(err)
			}
			if err := sendTo(t, a, b, tt.largest+1); !strings.Contains(fmt.Sprint(err), fmt.Sprint("carries ", tt.largest)) {
				t.Errorf("%s: a byte too many: %v", name, err)
			}
			if err := sendTo(t, a, b, tt.largest); err != nil || b.Status().Traffic.Delivered != 1 {
				t.Errorf("%s: %v, %+v", name, err, b.Status())
			}
		})
	}
}

func TestStatusTellsOfOneLifeOfANode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := realLink.Start(t, memnet.Line(3), aodv.New(aodv.Config{}))
		a, relay, b := mesh.Node(0), mesh.Node(1), mesh.Node(2)
		if err := sendTo(t, a, b, 10); err != nil { // to a closed port, which an ICMP error says
			t.Fatal(err)
		}
		s := relay.Status()
		if s.Addr.Addr() != relay.Addr() || s.MTU != 1280 || s.Links[0].MTU != 1500 || s.UptimeS != 1 || len(s.Neighbors) != 2 || len(s.Routes) != 2 ||
			s.Traffic.DataIn != 2 || s.Traffic.DataOut != 2 || s.Traffic.ControlIn == 0 || s.Traffic.ControlOutBytes == 0 || s.Traffic.Sent != 0 {
			t.Errorf("the relay: %+v", s)
		}
		if s := b.Status(); s.Drops[live.NoListener] != 1 || s.Traffic.ICMPErrors != 1 {
			t.Errorf("the destination: %+v", s)
		}
		running := a.Status()
		if running.Traffic.Sent != 1 || len(running.Counters) == 0 || len(running.Routes) == 0 {
			t.Errorf("the source: %+v", running)
		}
		if err := a.Do(func(routing.Router) {
			if diff := cmp.Diff(running.Traffic, a.Status().Traffic); diff != "" {
				t.Error("in a callback:", diff)
			}
		}); err != nil {
			t.Error(err)
		}

		mesh.Crash(0)
		if s := a.Status(); s.Traffic != running.Traffic || len(s.Routes) != 0 {
			t.Errorf("after a crash: %+v", s)
		}
		mesh.Restart(0)
		if s := a.Status(); s.Traffic != (live.Traffic{}) || s.UptimeS != 0 || len(s.Neighbors) != 0 {
			t.Errorf("after a restart: %+v", s)
		}
	})
}

func TestDoAndDoneFollowANodesLives(t *testing.T) {
	var node *meshtest.Node
	synctest.Test(t, func(t *testing.T) {
		var router routing.Router
		mesh := realLink.Start(t, memnet.Line(1), func(n *routing.Node) (_ routing.Router, err error) {
			router, err = aodv.New(aodv.Config{})(n)
			return router, err
		})
		node = mesh.Node(0)
		for name, stop := range map[string]func(){
			"crash":       func() { mesh.Crash(0) },
			"the network": func() { mesh.Do(func(n *memnet.Network) { _ = n.Crash(0) }) },
		} {
			done := node.Done()
			var got routing.Router
			if err := node.Do(func(r routing.Router) { got = r }); err != nil || got != router || isClosed(done) {
				t.Errorf("before %s: %v", name, err)
			}
			stop()
			if !isClosed(done) || !isClosed(node.Done()) {
				t.Errorf("%s has not closed Done", name)
			}
			if err := node.Do(func(routing.Router) { t.Error("f has run") }); !errors.Is(err, net.ErrClosed) {
				t.Errorf("after %s: %v", name, err)
			}
			mesh.Restart(0)
		}
		done := node.Done()
		mesh.Restart(0)
		if !isClosed(done) || isClosed(node.Done()) {
			t.Error("a restart must end one life and begin another")
		}
		go func() { <-node.Done() }() // synctest fails unless the end of the mesh ends these
		go func() {
			for range node.Watch(context.Background()) { // it must end without its context
			}
		}()
	})
}

func TestWatchSeesAPartitionItsHealingAndACrash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := meshtest.Config{RealLink: true, TimeLimit: 10 * time.Minute}.Start(t, memnet.Ring(6), olsr.New(olsr.Config{}))
		next, stop := iter.Pull(mesh.Node(0).Watch(t.Context()))
		defer stop()
		routes := map[netip.Addr]bool{}
		reaches := func(nodes ...int) {
			t.Helper()
			want := map[netip.Addr]bool{}
			for _, n := range nodes {
				want[mesh.Node(n).Addr()] = true
			}
			for !cmp.Equal(want, routes) {
				switch change, ok := next(); {
				case !ok:
					t.Fatal(cmp.Diff(want, routes))
				case change.Route == nil:
				case change.Kind == live.Removed:
					delete(routes, change.Route.Dst.Addr())
				default:
					routes[change.Route.Dst.Addr()] = true
				}
			}
			time.Sleep(time.Minute)
			if got := len(mesh.Node(0).Status().Routes); got != len(nodes) {
				t.Errorf("%d routes have lasted, want those to %v", got, nodes)
			}
		}
		reaches(1, 2, 3, 4, 5)
		mesh.Partition([]int{0, 1, 5})
		reaches(1, 5)
		mesh.HealAll()
		reaches(1, 2, 3, 4, 5)
		mesh.Partition([]int{2}, []int{3, 4})
		reaches(1, 5)
		mesh.Crash(0)
		reaches()
		if change, ok := next(); ok {
			t.Errorf("after the crash: %+v", change)
		}
	})
}
