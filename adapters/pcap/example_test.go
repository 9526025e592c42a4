package pcap_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/pcap"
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
	fmt.Println(capture.Flush(), bytes.Count(file.Bytes(), []byte("hello")), "hops")
	// Output: <nil> 2 hops
}
