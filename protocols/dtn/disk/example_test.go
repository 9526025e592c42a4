package disk_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/dtn/disk"
	"github.com/hopkit/hopkit/routing"
)

func ExampleOpen() {
	folder, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()

	store, err := disk.Open(filepath.Join(folder, "packets.db"))
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = store.Close() }()
	durable := dtn.New(dtn.Config{Store: store})

	// A store serves one node. This one sends to a node that is away, and then crashes.
	net, err := memnet.Config{Nodes: []memnet.NodeConfig{{Protocol: durable}}}.New(memnet.Graph{Nodes: 2}, dtn.New(dtn.Config{}))
	if err != nil {
		log.Panic(err)
	}
	net.Observe(routing.Delivered, func(e *routing.Event) { fmt.Println("delivered at", e.Node) })
	_, _ = net.Send(0, 1, []byte("hello"))
	_ = net.Restart(0)
	_ = net.Connect(memnet.Edge{From: 0, To: 1})
	net.RunFor(time.Minute)
	// Output: delivered at 10.0.0.2
}
