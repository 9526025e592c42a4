package daemon

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/routing"
)

func TestANodeGetsASocketMetricsAndACapture(t *testing.T) {
	t.Chdir(t.TempDir())
	core, logs := observer.New(zap.InfoLevel)
	cfg := Config{
		ProtocolName: "direct", Socket: "s", Capture: "node.pcap", Metrics: netip.MustParseAddrPort("127.0.0.1:0"),
		Node: live.Config{Addr: netip.MustParsePrefix("10.77.0.1/24"), Logger: zap.New(core)},
	}
	node, err := udp.Start(udp.Config{Node: cfg.Node, Listen: netip.MustParseAddrPort("127.0.0.1:0")}, func(*routing.Node) (routing.Router, error) {
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }), nil
	})
	noError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- newDaemon(cfg).run(ctx, func() (*live.Node, error) { return node, nil }) }()
	for start := time.Now(); logs.FilterMessage("node is up").Len() == 0; time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute || len(ended) > 0 {
			stop()
			t.Fatal(<-ended)
		}
	}

	conn, err := node.ListenPacket(5)
	noError(t, err)
	_, err = conn.WriteTo([]byte("captured"), &net.UDPAddr{IP: net.IPv4(10, 77, 0, 2), Port: 5})
	noError(t, err)
	client, err := Find(ctx, cfg.Socket, netip.Addr{})
	noError(t, err)
	if client.Status.Traffic.Sent != 1 {
		t.Errorf("the status is %+v", client.Status)
	}
	response, err := http.Get(fmt.Sprint("http://", logs.FilterMessage("serving metrics").All()[0].ContextMap()["address"], "/metrics"))
	noError(t, err)
	page, err := io.ReadAll(response.Body)
	noError(t, err)
	noError(t, response.Body.Close())
	if !strings.Contains(string(page), "\nhopkit_sent_packets_total 1\n") {
		t.Errorf("the metrics are:\n%s", page)
	}
	stop()
	noError(t, <-ended)
	if file, err := os.ReadFile(cfg.Capture); !strings.HasSuffix(string(file), "captured") {
		t.Errorf("the capture is %q: %v", file, err)
	}
}
