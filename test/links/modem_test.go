package links

import (
	"bytes"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/stream"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/babel"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dsr"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/routing"
)

var protocols = map[string]func() routing.Protocol{
	"aodv":     func() routing.Protocol { return aodv.New(aodv.Config{}) },
	"babel":    func() routing.Protocol { return babel.New(babel.Config{}) },
	"braid":    func() routing.Protocol { return braid.New(braid.Config{}) },
	"dsr":      func() routing.Protocol { return dsr.New(dsr.Config{}) },
	"olsr":     func() routing.Protocol { return olsr.New(olsr.Config{}) },
	"olsr-etx": func() routing.Protocol { return olsr.NewETX(olsr.Config{}) },
}

var (
	everyProtocol = slices.Sorted(maps.Keys(protocols))
	slowLinkAware = []string{"aodv", "babel", "braid", "olsr"}
	proactive     = []string{"babel", "olsr", "olsr-etx"}
)

// forEach runs a test for each of some protocols, in a bubble's time. A short test takes the first and the last.
func forEach(t *testing.T, names []string, test func(*testing.T, *mesh)) {
	if testing.Short() && len(names) > 2 {
		names = []string{names[0], names[len(names)-1]}
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(t, &mesh{t: t, protocol: protocols[name]()}) })
		})
	}
}

// transfer sends 200 kB over a stream, and returns how long that took.
func (m *mesh) transfer(from, to int) time.Duration {
	cfg := stream.Config{Key: bytes.Repeat([]byte("key "), 8)}
	listener := must(stream.Listen(m.nodes[to], 80, cfg))
	defer func() { _ = listener.Close() }()
	sent := bytes.Repeat([]byte("0123456789"), 20000)
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = conn.Write(sent)
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	began := time.Now()
	conn, err := stream.NewDialer(m.nodes[from], cfg).DialContext(m.t.Context(), "tcp", net.JoinHostPort(m.nodes[to].Addr().String(), "80"))
	if err != nil {
		m.t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	got := make([]byte, len(sent))
	if _, err := io.ReadFull(conn, got); err != nil || !bytes.Equal(got, sent) {
		m.t.Fatalf("the stream has failed: %v", err)
	}
	return time.Since(began)
}

// checkStream expects a transfer to have been quick, and in QUIC's packets of 1200 bytes.
func checkStream(t *testing.T, took time.Duration, over *medium) {
	t.Helper()
	if largest, pieces := over.sizes(); took > 3*time.Second || largest < 1228 || pieces > 0 {
		t.Errorf("the stream took %v, in frames of up to %d bytes, of which %d were fragments", took, largest, pieces)
	}
}

// Ten nodes all hear each other's modems. On Wi-Fi they form a line, so the modem offers the fewest hops.
func TestWifiBesideAModem(t *testing.T) {
	for name, card := range map[string]func(reach) *medium{"feedback": wifi, "bare": bareWifi} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name == "bare" {
				t.Skip("the other card has the same steps")
			}
			forEach(t, slowLinkAware, func(t *testing.T, m *mesh) { useWifiAndLoseIt(t, m, card(line)) })
		})
	}
}

func useWifiAndLoseIt(t *testing.T, m *mesh, fast *medium) {
	slow := &air{reach: all}
	m.addAlike(10, fast, slow)
	idleFor := func(d time.Duration) float64 { return slow.share(func() { time.Sleep(d) }) }
	idle := idleFor(2 * time.Minute)

	took := m.transfer(0, 3)
	checkStream(t, took, fast)
	m.send(0, 3, 3, 40, time.Second)

	fast.set(none)
	moved := m.send(0, 3, 30, 40, 2*time.Second)
	if moved.arrived < 20 {
		t.Errorf("without Wi-Fi %d of 30 datagrams arrived", moved.arrived)
	}
	time.Sleep(time.Minute)
	idleAlone := idleFor(2 * time.Minute)
	if idle >= 0.1 || idleAlone >= 0.1 {
		t.Errorf("idle routing takes %.3f of the modem's air beside Wi-Fi, and %.3f without", idle, idleAlone)
	}

	m.send(0, 3, 3, 40, 2*time.Second)
	fast.set(line)
	m.send(0, 3, 15, 40, 2*time.Second)
	tookAgain := m.transfer(0, 3)
	if tookAgain > 3*time.Second {
		t.Errorf("once Wi-Fi was back a stream took %v", tookAgain)
	}
	t.Logf("idle %.3f, stream %v, moved %d of 30 and the first after %.1f s, idle without Wi-Fi %.3f, stream again %v",
		idle, took, moved.arrived, moved.first.Seconds(), idleAlone, tookAgain)
}

func TestDatagramsToANeighbourMoveToTheModemAndBack(t *testing.T) {
	forEach(t, slowLinkAware, func(t *testing.T, m *mesh) {
		fast, slow := bareWifi(all), &air{reach: all}
		m.addAlike(3, fast, slow)
		time.Sleep(time.Minute)
		linkInUse := func() string {
			neighbors := m.nodes[0].Status().Neighbors
			return neighbors[slices.IndexFunc(neighbors, func(n live.Neighbor) bool { return n.Addr == m.nodes[1].Addr() })].Link
		}
		for _, step := range []struct {
			wifi   reach
			onWifi bool
		}{{all, true}, {none, false}, {all, true}} {
			fast.set(step.wifi)
			f := m.send(0, 1, 20, 40, time.Second)
			if f.arrived < 14 || step.onWifi != (linkInUse() == "wifi") {
				t.Errorf("%+v, by %s\n%+v\n%+v", f, linkInUse(), m.nodes[0].Status(), m.nodes[1].Status())
			}
		}
	})
}

// Two islands of Wi-Fi, each a line of three, have a modem at one end. Between those are two nodes with only a modem.
func TestIslandsAreJoinedByAChainOfModems(t *testing.T) {
	for _, ipv6 := range []bool{false, true} {
		t.Run("ipv6="+strconv.FormatBool(ipv6), func(t *testing.T) {
			forEach(t, slowLinkAware, func(t *testing.T, m *mesh) {
				m.ipv6 = ipv6
				fast, slow := wifi(line), &air{reach: line}
				m.addAlike(2, fast)
				m.addAlike(1, fast, slow)
				m.addAlike(2, slow)
				m.addAlike(1, slow, fast)
				m.addAlike(2, fast)
				time.Sleep(2 * time.Minute)
				forth, back := m.send(0, 7, 10, 40, 5*time.Second), m.send(7, 3, 10, 40, 5*time.Second)
				if forth.arrived < 7 || back.arrived < 7 {
					t.Errorf("forth %+v, back %+v", forth, back)
				}
			})
		})
	}
}

func routeTo(node *live.Node, dst netip.Prefix) (live.Route, bool) {
	routes := node.Status().Routes
	i := slices.IndexFunc(routes, func(r live.Route) bool { return r.Dst == dst })
	if i < 0 {
		return live.Route{}, false
	}
	return routes[i], true
}

func TestTwoWifiHopsBeatOneOverTheModem(t *testing.T) {
	forEach(t, proactive, func(t *testing.T, m *mesh) {
		fast := wifi(line)
		m.addAlike(3, fast, &air{reach: all})
		far := netip.PrefixFrom(m.nodes[2].Addr(), 32)
		for _, step := range []struct {
			wifi reach
			next int
		}{{line, 1}, {none, 2}, {line, 1}} {
			fast.set(step.wifi)
			time.Sleep(90 * time.Second)
			if route, _ := routeTo(m.nodes[0], far); route.Next != m.nodes[step.next].Addr() {
				t.Errorf("the route is %+v, and should go by node %d", route, step.next)
			}
		}
	})
}

func TestAGatewayIsReachedOverAModemUntilItSaysGoodbye(t *testing.T) {
	forEach(t, proactive, func(t *testing.T, m *mesh) {
		fast, slow := wifi(line), &air{reach: all}
		m.add(live.Config{}, fast)
		m.add(live.Config{}, fast, slow)
		m.add(live.Config{Gateway: netip.MustParsePrefix("10.77.0.0/24")}, slow)
		time.Sleep(90 * time.Second)
		outside := &net.UDPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 9}
		must(must(m.nodes[0].ListenPacket(9)).WriteTo(nil, outside))
		time.Sleep(10 * time.Second)
		if drops := m.nodes[2].Status().Drops; drops[live.NoListener] != 1 { // the gateway has no host to take it
			t.Errorf("the gateway has dropped %v", drops)
		}
		_ = m.nodes[2].Close()
		time.Sleep(70 * time.Second) // even if the goodbye is lost
		if route, ok := routeTo(m.nodes[0], netip.MustParsePrefix("0.0.0.0/0")); ok {
			t.Errorf("%+v is still there", route)
		}
	})
}

func TestRoundsLeaveMostOfADutyCycleToData(t *testing.T) {
	forEach(t, []string{"olsr"}, func(t *testing.T, m *mesh) {
		slow := &air{reach: all, dutyCycle: 0.01}
		m.addAlike(2, slow)
		time.Sleep(2 * time.Minute)
		perNode := slow.share(func() { time.Sleep(10 * time.Minute) }) / 2
		if f := m.send(0, 1, 3, 40, 10*time.Second); perNode > slow.dutyCycle/7 || f.arrived != 3 {
			t.Errorf("a node sends for %.4f of the time, and %d datagrams arrived", perNode, f.arrived)
		}
	})
}

func TestLossyWifiKeepsItsTraffic(t *testing.T) {
	forEach(t, slowLinkAware, func(t *testing.T, m *mesh) {
		random := rand.New(rand.NewPCG(1, 2))
		slow := &air{reach: all}
		m.addAlike(4, bareWifi(func(int, int) bool { return random.IntN(10) > 0 }), slow)
		time.Sleep(time.Minute)
		// All these datagrams would take more than the modem's whole air.
		share := slow.share(func() { m.send(0, 1, 200, 200, 300*time.Millisecond) })
		if share > 0.25 {
			t.Errorf("%.2f of the modem's air is in use", share)
		}
	})
}

func TestTheModemStandsInForWifiThatWorksOneWay(t *testing.T) {
	forEach(t, slowLinkAware, func(t *testing.T, m *mesh) {
		m.addAlike(2, wifi(func(from, _ int) bool { return from == 1 }), &air{reach: all})
		time.Sleep(time.Minute)
		f := m.send(0, 1, 20, 40, 2*time.Second)
		if f.arrived < 14 {
			t.Errorf("%+v", f)
		}
	})
}

// chatter broadcasts ten times a second, and knows nothing of slow links.
func chatter(n *routing.Node) (routing.Router, error) {
	socket, err := n.Listen(7, func(routing.Message) {})
	n.Every(100*time.Millisecond, 50*time.Millisecond, func() { socket.Broadcast(make([]byte, 50)) })
	return routing.RouterFunc(func(*routing.Packet) routing.Verdict { return routing.Pass() }), err
}

func TestAnyProtocolKeepsToItsShareOfASlowLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, slow := &mesh{t: t, protocol: chatter}, &air{reach: all}
		m.addAlike(5, slow)
		time.Sleep(2 * time.Minute)
		share := slow.share(func() { time.Sleep(2 * time.Minute) })
		status := m.nodes[0].Status()
		if share < 0.02 || share >= 0.1 || status.Links[0].Withheld == 0 || status.Links[0].Withheld != status.Drops["over-budget"] {
			t.Errorf("it takes %.3f of the air: %+v, %v", share, status.Links, status.Drops)
		}
	})
}

func TestWithoutRationingASlowLinkCarriesTheProtocolItself(t *testing.T) {
	forEach(t, proactive, func(t *testing.T, m *mesh) {
		slow := &medium{name: "shaped", reach: all, can: routing.Link{Rate: 32e3}}
		m.add(live.Config{NoRationing: true}, slow)
		m.add(live.Config{NoRationing: true}, slow)
		time.Sleep(time.Minute)
		_ = m.nodes[0].Do(func(r routing.Router) {
			if _, ok := routing.RouteTo(r, m.nodes[1].Addr()); !ok {
				t.Error("the protocol has no route of its own")
			}
		})
	})
}

func TestANarrowLinkAtARelayLeavesStreamsAlone(t *testing.T) {
	forEach(t, everyProtocol, func(t *testing.T, m *mesh) {
		fast, narrow := wifi(line), &medium{name: "narrow", reach: all, can: routing.Link{MTU: 200}}
		m.add(live.Config{}, narrow, fast)
		m.add(live.Config{}, narrow, fast)
		m.add(live.Config{}, fast)
		m.add(live.Config{}, narrow)
		fast.set(func(from, to int) bool { return line(from, to) && from < 3 && to < 3 })
		narrow.set(func(from, to int) bool { return from+to == 4 && from != 2 })
		time.Sleep(time.Minute)
		checkStream(t, m.transfer(0, 2), fast)
		f := m.send(2, 3, 5, 1200, time.Second)
		if largest, _ := narrow.sizes(); f.arrived != 5 || largest > 200 {
			t.Errorf("%+v, in frames of up to %d bytes", f, largest)
		}
	})
}

// The source has a radio with feedback, and a cable without. Its route over the cable breaks silently.
func TestACutCableIsNoticedBesideARadioWithFeedback(t *testing.T) {
	forEach(t, everyProtocol, func(t *testing.T, m *mesh) {
		radio := wifi(line)
		cable := &medium{name: "cable", reach: all, can: routing.Link{Wired: true}}
		m.add(live.Config{}, cable, radio)
		m.add(live.Config{}, radio)
		m.add(live.Config{}, cable, radio)
		time.Sleep(time.Minute)
		before := m.send(0, 2, 5, 40, time.Second)
		cable.set(none)
		if after := m.send(0, 2, 60, 40, time.Second); before.arrived != 5 || after.arrived < 40 {
			t.Errorf("before %+v, after %+v", before, after)
		}
	})
}
