package pcap_test

import (
	"bytes"
	"fmt"
	"log"
	"net"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/pcap"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/routing"
)

func ExampleLiveWriter() {
	direct := func(*routing.Node) (routing.Router, error) {
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }), nil
	}
	cfg := live.Config{Addr: netip.MustParsePrefix("10.77.0.1/24")}
	node, err := udp.Start(udp.Config{Node: cfg, Listen: netip.MustParseAddrPort("127.0.0.1:0")}, direct)
	if err != nil {
		log.Fatal(err)
	}
	file := new(bytes.Buffer)

	capture := pcap.NewLiveWriter(file, cfg.Logger)
	node.Observe(routing.Transmitted|routing.Received, capture.Record)

	conn, err := node.ListenPacket(0)
	if err != nil {
		log.Fatal(err)
	}
	_, _ = conn.WriteTo([]byte("hello"), &net.UDPAddr{IP: net.IPv4(10, 77, 0, 2), Port: 7})
	fmt.Println(node.Close(), capture.Close(), bytes.Count(file.Bytes(), []byte("hello")), "frame")
	// Output: <nil> <nil> 1 frame
}
