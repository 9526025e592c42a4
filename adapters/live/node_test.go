package live_test

import (
	"bytes"
	"errors"
	"iter"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

var (
	self  = netip.MustParsePrefix("10.77.0.1/24")
	other = netip.MustParseAddr("10.77.0.2")
)

// fakeLink records what is sent. Its fields are read once the bubble is idle.
type fakeLink struct {
	mtu             int
	in              live.Inbox
	sent            []routing.Frame
	refuse          error
	broken          chan error
	flushes, closes int
}

func newLink() *fakeLink { return &fakeLink{broken: make(chan error, 2)} }

func (l *fakeLink) Properties() routing.Link { return routing.Link{MTU: l.mtu, Feedback: true} }
func (l *fakeLink) Flush() error             { l.flushes++; return nil }
func (l *fakeLink) Serve(in live.Inbox) error {
	l.in = in
	return <-l.broken
}

func (l *fakeLink) Send(f *routing.Frame) error {
	kept := *f
	kept.Data = bytes.Clone(f.Data)
	l.sent = append(l.sent, kept)
	return l.refuse
}

func (l *fakeLink) Close() error {
	l.closes++
	l.broken <- net.ErrClosed
	return nil
}

type direct struct{}

func (direct) Route(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }
func (direct) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) { yield(routing.HostRoute(other, other, 1)) }
}

func protocol(setUp func(*routing.Node)) routing.Protocol {
	return func(n *routing.Node) (routing.Router, error) {
		if setUp != nil {
			setUp(n)
		}
		return direct{}, nil
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, cfg live.Config, setUp func(*routing.Node)) (*live.Node, *fakeLink) {
	t.Helper()
	if !cfg.Addr.IsValid() {
		cfg.Addr = self
	}
	link := newLink()
	node, err := live.Start(cfg, link, protocol(setUp))
	must(t, err)
	t.Cleanup(func() { _ = node.Close() })
	synctest.Wait()
	return node, link
}

func listen(t *testing.T, node *live.Node, port uint16) net.PacketConn {
	t.Helper()
	conn, err := node.ListenPacket(port)
	must(t, err)
	return conn
}

func at(addr netip.Addr, port uint16) net.Addr {
	return net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, port))
}

func datagram(from netip.Addr, port uint16, text string) routing.Frame {
	h := ip.Header{Src: from, Dst: self.Addr(), HopLimit: 9}
	return routing.Frame{From: from, To: h.Dst, Data: h.BuildDatagram(nil, 99, port, []byte(text))}
}

func TestTimersFireOnTimeAndTheLogHasTheDate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		began := time.Now()
		_, link := start(t, live.Config{Logger: zap.New(core)}, func(n *routing.Node) {
			n.NewTimer(func() { n.Log().Info("late") }).Reset(time.Hour)
			early := n.NewTimer(func() { n.Log().Info("early") })
			_, _ = n.Listen(7, func(routing.Message) { early.Reset(time.Second) })
		})
		time.Sleep(time.Minute)
		synctest.Wait() // for the look at the neighbours that is due in the same instant
		link.in.Receive(datagram(other, 7, ""))
		time.Sleep(2 * time.Hour)
		got := map[string]time.Duration{}
		for _, entry := range logs.All() {
			got[entry.Message] = entry.Time.Sub(began)
		}
		want := map[string]time.Duration{
			"neighbour added": 61 * time.Second, "early": 61 * time.Second, "neighbour removed": 90 * time.Second, "late": time.Hour,
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	})
}

func TestStatusCountsEveryFate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node, link := start(t, live.Config{NoICMP: true, ReadLimit: 1, NeighborLimit: 1}, func(n *routing.Node) { n.Counter("mine").Add(2) })
		conn := listen(t, node, 5)
		for _, link.refuse = range []error{nil, live.ErrQueueFull, errors.New("no carrier")} {
			_, err := conn.WriteTo(nil, at(other, 6))
			must(t, err)
		}
		link.in.Fail(&link.sent[0])
		link.in.Drop("noise")
		link.in.Receive(datagram(other.Next(), 5, "read"), datagram(other, 5, "no room"), datagram(netip.MustParseAddr("10.78.0.1"), 5, ""))
		loud := datagram(other, 6, "nobody listens")
		loud.Signal = 10
		link.in.Receive(loud)
		time.Sleep(time.Second)

		want := live.Status{
			Addr: self, MTU: 1280, UptimeS: 1, Counters: map[string]float64{"mine": 2},
			Links:     []live.LinkStatus{{Name: "link 1", MTU: 1500, FramesIn: 4, FramesOut: 1, Feedback: true}},
			Neighbors: []live.Neighbor{{Addr: other, SilentS: 1, Frames: 2, SignalDBm: 10}},
			Routes:    []live.Route{live.Route(routing.HostRoute(other, other, 1))},
			Traffic:   live.Traffic{Sent: 3, Delivered: 1, DataIn: 3, DataOut: 1},
			Drops:     map[routing.Reason]uint64{"queue-full": 1, "link-failure": 2, "noise": 1, "listener-full": 1, "no-listener": 1, "outside-subnet": 1},
		}
		if diff := cmp.Diff(want, node.Status(), cmpopts.EquateComparable(other, self), cmpopts.EquateApprox(0, 1e-9)); diff != "" || link.flushes != 3 {
			t.Errorf("%d flushes\n%s", link.flushes, diff)
		}
		time.Sleep(30 * time.Second)
		if len(node.Status().Neighbors) > 0 {
			t.Error("a silent neighbour is still listed")
		}
	})
}

func TestAFailedLinkStopsTheNode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node, link := start(t, live.Config{}, nil)
		conn, unplugged := listen(t, node, 5), errors.New("unplugged")
		link.broken <- unplugged
		<-node.Done()
		_, _, readErr := conn.ReadFrom(nil)
		_, listenErr := node.ListenPacket(6)
		link.in.Receive(datagram(other, 5, "too late"))
		if !errors.Is(node.Close(), unplugged) || !errors.Is(readErr, net.ErrClosed) || !errors.Is(listenErr, net.ErrClosed) || link.closes != 1 || node.Status().Traffic.DataIn > 0 {
			t.Error(node.Close(), readErr, listenErr, link.closes, node.Status())
		}
	})
}

func TestEachStartHasItsOwnSeedAndIsNotCold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		draws := map[uint64]bool{}
		for range 3 {
			start(t, live.Config{}, func(n *routing.Node) {
				draws[n.Rand().Uint64()] = true
				if n.ColdStart() || n.Subnet() != self.Masked() {
					t.Error(n.ColdStart(), n.Subnet())
				}
			})
		}
		if len(draws) != 3 {
			t.Error("two nodes drew the same number")
		}
	})
}

func TestDefaultMTULeavesRoomForTheProtocol(t *testing.T) {
	for _, c := range []struct {
		addr       string
		link, want int
	}{{"10.0.0.1/8", 0, 1280}, {"10.0.0.1/8", 2000, 1700}, {"10.0.0.1/8", 200, 150}, {"fd77::1/64", 1500, 1280}, {"fd77::1/64", 9000, 8700}, {"fd77::1/64", 400, 300}} {
		link := newLink()
		link.mtu = c.link
		node, err := live.Start(live.Config{Addr: netip.MustParsePrefix(c.addr)}, link, protocol(nil))
		must(t, err)
		must(t, node.Close())
		if node.Status().MTU != c.want {
			t.Errorf("%v: got %d", c, node.Status().MTU)
		}
	}
}

func TestABadStartNamesItsCauseAndClosesTheLink(t *testing.T) {
	for want, cfg := range map[string]live.Config{
		"Addr is not set":     {},
		"Addr is 10.0.0.1/32": {Addr: netip.MustParsePrefix("10.0.0.1/32")},
		"Addr is 224.0.0.1/8": {Addr: netip.MustParsePrefix("224.0.0.1/8")},
		"MTU is 1501":         {Addr: self, MTU: 1501},
		"ReadLimit is -1":     {Addr: self, ReadLimit: -1},
		"Gateway is fd00::/8": {Addr: self, Gateway: netip.MustParsePrefix("fd00::/8")},
		"no host":             {Addr: self, OpenHost: func(live.Config) (live.Host, error) { return nil, errors.New("no host") }},
		"protocol is nil":     {Addr: self},
	} {
		link := newLink()
		if _, err := live.Start(cfg, link, nil); err == nil || !strings.Contains(err.Error(), want) || link.closes != 1 {
			t.Errorf("want %q, got %v and %d closes", want, err, link.closes)
		}
	}
}

func TestDoRunsAsACallbackOfTheProtocol(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var inside *routing.Node
		node, _ := start(t, live.Config{}, func(n *routing.Node) { inside = n })
		fired := make(chan time.Duration)
		time.Sleep(time.Minute)
		must(t, node.Do(func(r routing.Router) {
			if r != (direct{}) {
				t.Errorf("the router is %v", r)
			}
			inside.NewTimer(func() { fired <- inside.Now() }).Reset(time.Second)
		}))
		if at := <-fired; at != 61*time.Second {
			t.Errorf("the timer fired at %v", at)
		}
		must(t, node.Close())
		if err := node.Do(func(routing.Router) { t.Error("it ran on a stopped node") }); !errors.Is(err, net.ErrClosed) {
			t.Error(err)
		}
	})
}
