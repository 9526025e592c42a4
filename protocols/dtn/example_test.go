package dtn_test

import (
	"fmt"
	"log"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
)

// village sends a packet from node 0 to node 3, which it never meets. Node 1 visits 3, then 0, then both again.
// Node 2 only ever meets 0.
func village(protocol routing.Protocol) {
	g := memnet.Graph{Nodes: 4}
	for i, pair := range [][2]int{{1, 3}, {0, 2}, {0, 1}, {1, 3}, {0, 1}} {
		start := time.Duration(i) * 10 * time.Minute
		g.Contacts = append(g.Contacts, memnet.Contact{Edge: memnet.Edge{From: pair[0], To: pair[1]}, Start: start, End: start + time.Minute})
	}
	net, err := memnet.New(g, protocol)
	if err != nil {
		log.Fatal(err)
	}
	net.OnDeliver(func(d memnet.Delivery) { fmt.Println("delivered after", d.Delay.Round(time.Minute)) })
	carrier, _ := routing.Find[routing.Carrier](net.Router(0))
	carrier.OnReceipt(func(routing.Receipt) { fmt.Println("receipt after", net.Now().Round(time.Minute)) })
	if _, err := net.Send(0, 3, []byte("hello")); err != nil {
		log.Fatal(err)
	}
	net.RunFor(time.Hour)
	fmt.Println(net.Stats().Extra["dtn_hand_overs"], "taken by carriers")
}

func Example() {
	village(routing.Chain(braid.New(braid.Config{}), dtn.New(dtn.Config{Life: 2 * time.Hour})))
	// Output:
	// delivered after 30m0s
	// receipt after 40m0s
	// 2 taken by carriers
}

// twoHop is Grossglauser and Tse's relaying: only the source hands a packet to carriers.
type twoHop struct{ self netip.Addr }

func (t twoHop) HandOver(p *dtn.Parcel, _ netip.Addr) bool { return p.Src == t.self }

// Worth makes a full store drop the packet that has the least time left.
func (twoHop) Worth(p *dtn.Parcel) float64 { return p.Expires.Seconds() }

func ExamplePolicy() {
	village(dtn.New(dtn.Config{Policy: func(here *dtn.Depot) dtn.Policy { return twoHop{here.Node().Addr()} }}))
	// Output:
	// delivered after 30m0s
	// receipt after 40m0s
	// 2 taken by carriers
}

// postman fetches the packets for the nodes that its home has met.
type postman struct {
	Caller netip.Addr
	Round  []netip.Addr
}

func (m *postman) Arrive(at *agent.Visit, here *dtn.Depot) {
	switch at.Why() {
	case agent.Launched:
		for addr := range here.Meetings() {
			m.Round = append(m.Round, addr)
		}
		at.Migrate(m.Caller)
	case agent.Arrived:
		here.Collect(at.From(), func(p *dtn.Parcel) float64 {
			if slices.Contains(m.Round, p.Dst) {
				return 1
			}
			return 0
		})
	default:
	}
}

func ExampleAgent() {
	brief := func(_ *dtn.Depot, caller netip.Addr) postman { return postman{Caller: caller} }
	village(dtn.New(dtn.Config{Courier: dtn.Agent("postman", brief)}))
	// Output:
	// delivered after 30m0s
	// receipt after 40m0s
	// 1 taken by carriers
}
