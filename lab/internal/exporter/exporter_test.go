package exporter

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pipes is a listener in memory, so that the server's timeouts pass in virtual time.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (p pipes) Addr() net.Addr { return &net.TCPAddr{} }
func (p pipes) Close() error   { close(p.closed); return nil }
func (p pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p pipes) dial(context.Context, string, string) (net.Conn, error) {
	near, far := net.Pipe()
	p.conns <- far
	return near, nil
}

func start(t *testing.T, status func() live.Status) pipes {
	p := pipes{make(chan net.Conn), make(chan struct{})}
	s := serve(p, Config{Protocol: "olsr", Status: status, Logger: zap.NewNop()})
	t.Cleanup(func() { must(t, s.Close()) })
	return p
}

func (p pipes) ask(t *testing.T, method, path string) (status int, body string) {
	request, err := http.NewRequestWithContext(t.Context(), method, "http://node"+path, nil)
	must(t, err)
	response, err := (&http.Transport{DialContext: p.dial}).RoundTrip(request)
	must(t, err)
	text, err := io.ReadAll(response.Body)
	must(t, err)
	must(t, response.Body.Close())
	return response.StatusCode, string(text)
}

// scrape returns a page that Prometheus's parser accepts.
func (p pipes) scrape(t *testing.T) string {
	_, body := p.ask(t, http.MethodGet, "/metrics")
	parser := expfmt.NewTextParser(model.LegacyValidation)
	_, err := parser.TextToMetricFamilies(strings.NewReader(body))
	must(t, err)
	return body
}

func TestThePageHasTheStatus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		next, far := netip.MustParseAddr("10.77.0.2"), netip.MustParsePrefix("10.77.0.9/32")
		body := start(t, func() live.Status {
			return live.Status{
				Addr: netip.MustParsePrefix("10.77.0.1/24"), Traffic: live.Traffic{Sent: 1, Delivered: 2, DataIn: 3, DataOut: 4, ControlIn: 5, ControlOut: 6},
				Links:     []live.LinkStatus{{Name: "wlan0", FramesOut: 7, Queue: 8, QueueLimit: 9, RateBPS: 80}, {Name: "a\"\n\xff", Failure: "gone"}},
				Neighbors: []live.Neighbor{{Addr: next, SignalDBm: -70}},
				Routes:    []live.Route{{Dst: far, Next: next, Hops: 3}, {Dst: far, Next: next, Hops: 5}},
				Drops:     map[routing.Reason]uint64{routing.NoRoute: 70}, Counters: map[string]float64{"hello messages": 11},
				Ignored: []routing.Ignored{{Count: 5}, {Count: 7}},
			}
		}).scrape(t)
		for _, want := range []string{
			`node_info{address="10.77.0.1/24",protocol="olsr"} 1`, `sent_packets_total 1`, `delivered_packets_total 2`,
			`frames_total{direction="in",kind="data"} 3`, `frames_total{direction="out",kind="data"} 4`,
			`frames_total{direction="in",kind="control"} 5`, `frames_total{direction="out",kind="control"} 6`,
			`link_frames_total{link="wlan0",direction="out"} 7`, `link_queue_frames{link="wlan0"} 8`, `link_rate_bytes_per_second{link="wlan0"} 10`,
			`link_up{link="wlan0"} 1`, `link_up{link="a\"\n?"} 0`,
			`neighbors 1`, `neighbor_signal_dbm{neighbor="10.77.0.2"} -70`, `routes 2`, `route_hops{destination="10.77.0.9/32"} 3`,
			`drops_total{reason="no-route"} 70`, `protocol_total{name="hello messages"} 11`, `ignored_messages 12`,
		} {
			if !strings.Contains(body, "\nhopkit_"+want+"\n") {
				t.Errorf("the page lacks %s:\n%s", want, body)
			}
		}
	})
}

func TestInventedNamesMakeABoundedNumberOfSeries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const perScrape, scrapes = 200, 3
		addr := netip.MustParseAddr("10.0.0.0")
		drops := map[routing.Reason]uint64{}
		server := start(t, func() (s live.Status) {
			for range perScrape {
				addr = addr.Next()
				s.Neighbors = append(s.Neighbors, live.Neighbor{Addr: addr})
				s.Routes = append(s.Routes, live.Route(routing.HostRoute(addr, addr, 1)))
				drops[routing.Reason(addr.String())] = 1
			}
			s.Drops = drops
			return s
		})
		series := map[string]map[string]bool{"hopkit_neighbor_frames_total": {}, "hopkit_route_hops": {}}
		var body string
		for range scrapes {
			time.Sleep(time.Second)
			body = server.scrape(t)
			for line := range strings.Lines(body) {
				if name, rest, _ := strings.Cut(line, "{"); series[name] != nil {
					series[name][rest] = true
				}
			}
		}
		for name, all := range series {
			if len(all) != valueLimit {
				t.Errorf("%s has had %d series", name, len(all))
			}
		}
		for _, want := range []string{fmt.Sprint(`{reason="other"} `, perScrape*scrapes-valueLimit), fmt.Sprint("hopkit_neighbors ", perScrape)} {
			if !strings.Contains(body, want+"\n") {
				t.Errorf("the page lacks %s", want)
			}
		}
	})
}

func TestOnlyMetricsAreServedAndTheNodeIsAskedSparingly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asked := 0
		server := start(t, func() live.Status { asked++; return live.Status{} })
		for request, want := range map[string]int{
			"GET /metrics": 200, "HEAD /metrics": 200, "POST /metrics": 405,
			"GET /": 404, "GET /metrics/": 404, "GET /debug/pprof/": 404, "GET /debug/vars": 404,
		} {
			method, path, _ := strings.Cut(request, " ")
			if got, _ := server.ask(t, method, path); got != want {
				t.Errorf("%s: %d, want %d", request, got, want)
			}
		}
		if asked != 1 {
			t.Errorf("the node was asked %d times at one instant", asked)
		}
	})
}

func TestAClientThatStallsIsCutOff(t *testing.T) {
	for _, request := range []string{"GET /metr", "GET /metrics HTTP/1.1\r\nHost: node\r\n\r\n"} {
		synctest.Test(t, func(t *testing.T) {
			conn, err := start(t, func() live.Status { return live.Status{} }).dial(t.Context(), "", "")
			must(t, err)
			_, err = io.WriteString(conn, request)
			must(t, err)
			time.Sleep(2*exchangeTimeout + time.Second)
			_ = conn.SetReadDeadline(time.Now().Add(time.Second)) // a closed pipe takes none
			if rest, err := io.ReadAll(conn); len(rest) > 0 || err != nil {
				t.Errorf("after %q the connection is still open: %d bytes, %v", request, len(rest), err)
			}
		})
	}
}
