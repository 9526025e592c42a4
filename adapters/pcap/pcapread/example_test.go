package pcapread_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/pcap"
	"github.com/hopkit/hopkit/adapters/pcap/pcapread"
	"github.com/hopkit/hopkit/routing"
)

func Example() {
	net, err := memnet.New(memnet.Line(3), memnet.Oracle())
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	capture := pcap.NewWriter(&file)
	net.Observe(routing.Transmitted, capture.Record)
	_, _ = net.Send(0, 2, []byte("hello"))
	net.RunFor(time.Second)
	if err := capture.Flush(); err != nil {
		log.Fatal(err)
	}

	for packet, err := range pcapread.Packets(&file) {
		if err != nil {
			log.Fatal(err)
		}
		port, data, _ := packet.UDP()
		fmt.Printf("%v: %q to port %d\n", packet.Time, data, port)
	}
	// Output:
	// 0s: "hello" to port 9
	// 1ms: "hello" to port 9
}
