package smf_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dsr"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

var (
	everyone = netip.MustParseAddr("255.255.255.255")
	group4   = netip.MustParseAddr("239.1.2.3")
	group6   = netip.MustParseAddr("ff18::5")

	plain   = smf.New(smf.Config{})
	classic = smf.New(smf.Config{Classic: true})
	hybrids = []routing.Protocol{
		routing.Chain(braid.New(braid.Config{}), plain),
		routing.Chain(plain, aodv.New(aodv.Config{})),
		routing.Chain(olsr.New(olsr.Config{}), plain),
		routing.Chain(plain, dsr.New(dsr.Config{})),
	}
)

// stream sends so many packets, four a second, and returns the counts of that time.
func stream(net *simtest.Net, src int, dst netip.Addr, packets, size int) memnet.Stats {
	read := net.StatsFromNow()
	for range packets {
		_, err := net.SendTo(src, dst, make([]byte, size))
		net.Must(err)
		net.RunFor(250 * time.Millisecond)
	}
	net.RunFor(3 * time.Second)
	return read()
}

func dataFrames(s memnet.Stats) int { return s.Frames - s.ControlPackets }

// connectedGraph draws a tree, and further links that make it anything from sparse to dense.
func connectedGraph(t *rapid.T) memnet.Graph {
	g := memnet.Graph{Nodes: rapid.IntRange(2, 16).Draw(t, "nodes")}
	density := rapid.IntRange(0, 9).Draw(t, "density")
	for a := 1; a < g.Nodes; a++ {
		parent := rapid.IntRange(0, a-1).Draw(t, "parent")
		for b := range a {
			if b == parent || rapid.IntRange(0, 9).Draw(t, "link") < density {
				g.Edges = append(g.Edges, memnet.Edge{From: a, To: b})
			}
		}
	}
	return g
}

// cliques returns groups of nodes that all hear each other, each joined to the next by one link.
func cliques(count, size int) memnet.Graph {
	g := memnet.Graph{Nodes: count * size}
	for a := 1; a < g.Nodes; a++ {
		for b := min(a/size*size, a-1); b < a; b++ {
			g.Edges = append(g.Edges, memnet.Edge{From: a, To: b})
		}
	}
	return g
}

func TestEveryMemberInReachGetsEachPacketOnce(t *testing.T) {
	protocols := append([]routing.Protocol{plain, classic}, hybrids...)
	rapid.Check(t, func(rt *rapid.T) {
		g := connectedGraph(rt)
		bare := rapid.Bool().Draw(rt, "bare")
		cfg := memnet.Config{
			Seed: rapid.Uint64().Draw(rt, "seed"), IPv6: rapid.Bool().Draw(rt, "IPv6"), MTU: 1280, PoisonBuffers: true,
			NoFeedback: bare, NoSignal: bare, NoOverhearing: bare, NoQueue: bare,
		}
		net := simtest.New(t, cfg, g, protocols[rapid.IntRange(0, len(protocols)-1).Draw(rt, "protocol")])
		group := group4
		if cfg.IPv6 {
			group = group6
		}
		nodes := rapid.IntRange(0, g.Nodes-1)
		members := rapid.SliceOfNDistinct(nodes, 1, g.Nodes, rapid.ID).Draw(rt, "members")
		for _, member := range members {
			net.Must(net.SetGroups(member, group))
		}
		src := nodes.Draw(rt, "source")
		payload := bytes.Repeat([]byte{7}, rapid.SampledFrom([]int{0, 100, net.MaxPayload() - 8, net.MaxPayload()}).Draw(rt, "size"))
		got := map[int]int{}
		net.OnDeliver(func(d memnet.Delivery) {
			if bytes.Equal(d.Payload, payload) && d.Dst == group && ip.Packet(d.Packet).Protocol() == ip.UDP {
				got[d.Node]++
			}
		})
		const packets = 16
		for range packets {
			_, err := net.SendTo(src, group, payload)
			net.Must(err)
			net.RunFor(time.Second)
		}
		net.RunFor(5 * time.Second)
		for node := range g.Nodes {
			want := 0
			if node != src && slices.Contains(members, node) {
				want = packets
			}
			if s := net.Stats(); got[node] != want || s.Duplicates > 0 {
				rt.Fatalf("node %d got %d packets, and not %d: %+v", node, got[node], want, s)
			}
		}
	})
}

func TestTheRelaySetIsConnectedAndDominating(t *testing.T) {
	thinned := 0
	rapid.Check(t, func(rt *rapid.T) {
		g := connectedGraph(rt)
		net := simtest.New(t, memnet.Config{Seed: rapid.Uint64().Draw(rt, "seed")}, g, plain)
		stream(net, 0, everyone, 4, 100)
		relays := map[int]bool{}
		net.Observe(routing.Transmitted|routing.TaggedOnly, func(e *routing.Event) {
			node, _ := net.NodeOf(e.Node)
			relays[node] = true
		})
		src := rapid.IntRange(0, g.Nodes-1).Draw(rt, "source")
		stream(net, src, everyone, 1, 100)

		reached := []int{src}
		for i := 0; i < len(reached); i++ {
			for _, next := range net.Neighbors(reached[i]) {
				if relays[reached[i]] && !slices.Contains(reached, next) {
					reached = append(reached, next)
				}
			}
		}
		if len(reached) < g.Nodes {
			rt.Fatalf("the relays %v reach only %v", relays, reached)
		}
		if 2*len(relays) < g.Nodes {
			thinned++
		}
	})
	if thinned == 0 && !testing.Short() {
		t.Error("no relay set had less than half of the nodes")
	}
}

func TestClassicFloodingSendsOnceFromEachNodeAndNoHello(t *testing.T) {
	net := simtest.New(t, memnet.Config{}, cliques(2, 5), classic)
	if s := stream(net, 0, everyone, 20, 100); s.Frames != 200 || s.ControlPackets != 0 || s.Delivered != 180 {
		t.Errorf("%+v", s)
	}
}

func TestAFloodCrossesTheOnlyLinkBetweenCrowds(t *testing.T) {
	for _, gap := range []time.Duration{0, 20 * time.Second, time.Minute} {
		net := simtest.New(t, memnet.Config{}, cliques(3, 12), plain)
		for range 30 {
			stream(net, 3, everyone, 2, 40)
			net.RunFor(gap)
		}
		if s := net.Stats(); s.Delivered != s.Sent {
			t.Errorf("with gaps of %v, %d of %d arrive", gap, s.Delivered, s.Sent)
		}
	}
}

func TestRepeatsCarryAFloodAlongALossyLine(t *testing.T) {
	line := memnet.Line(10)
	for i := range line.Edges {
		line.Edges[i].Loss = 0.2
	}
	for _, gap := range []time.Duration{0, time.Minute} { // with HELLOs and without
		share := func(protocol routing.Protocol) float64 {
			net := simtest.New(t, memnet.Config{}, line, protocol)
			for range 100 {
				stream(net, 0, everyone, 1, 100)
				net.RunFor(gap)
			}
			s := net.Stats()
			return float64(s.Delivered) / float64(s.Sent)
		}
		if with, without := share(plain), share(classic); with < 0.9 || without > 0.5 {
			t.Errorf("with gaps of %v, smf delivers %.2f and classic flooding %.2f", gap, with, without)
		}
	}
}

func TestAnIdleNetworkIsSilent(t *testing.T) {
	net := simtest.New(t, memnet.Config{}, cliques(2, 5), plain)
	net.Must(net.SetGroups(7, group4))
	net.RunFor(time.Hour)
	if frames := net.Stats().Frames; frames > 0 {
		t.Errorf("%d frames before any packet", frames)
	}
	if s := stream(net, 0, group4, 1, 100); s.ControlPackets > 0 {
		t.Errorf("one packet has caused %d messages", s.ControlPackets)
	}
	if s := stream(net, 0, group4, 40, 100); s.ControlPackets == 0 {
		t.Error("a stream has caused no HELLO")
	}
	net.RunFor(5 * time.Second)
	read := net.StatsFromNow()
	net.RunFor(time.Hour)
	if frames := read().Frames; frames > 0 {
		t.Errorf("%d frames after the last packet", frames)
	}
}

func TestANodeThatNoRelayReachesGainsOne(t *testing.T) {
	g := cliques(1, 10)
	g.Nodes++
	net := simtest.New(t, memnet.Config{}, g, plain)
	stream(net, 0, everyone, 20, 500)
	net.Must(net.Connect(memnet.Edge{From: 1, To: 10}))
	stream(net, 0, everyone, 12, 500)
	if s := stream(net, 0, everyone, 20, 500); s.Delivered != s.Sent {
		t.Errorf("%d of %d arrive", s.Delivered, s.Sent)
	}
}

func TestASendersPacketsArriveAfterEachRestart(t *testing.T) {
	net := simtest.New(t, memnet.Config{}, memnet.Line(4), plain)
	for life := range 10 {
		if s := stream(net, 0, everyone, 3, 10); s.Delivered != 9 || s.Duplicates > 0 {
			t.Fatalf("life %d: %+v", life, s)
		}
		net.Must(net.Crash(0))
		net.Must(net.Restart(0))
	}
}

func TestRelaysHoldASenderToItsRateAndServeTheOthers(t *testing.T) {
	const rate, burst, seconds = 5, 10, 10
	greedy := memnet.NodeConfig{Protocol: smf.New(smf.Config{Classic: true, Rate: 1e6, Burst: 1e6})}
	net := simtest.New(t, memnet.Config{Nodes: []memnet.NodeConfig{greedy}}, memnet.Line(4), smf.New(smf.Config{Rate: rate, Burst: burst}))
	atEnd := map[int]int{}
	net.OnDeliver(func(d memnet.Delivery) {
		if d.Node == 3 {
			atEnd[d.From]++
		}
	})
	for range seconds {
		for range 500 {
			_, _ = net.SendTo(0, everyone, nil)
		}
		_, _ = net.SendTo(1, everyone, nil)
		net.RunFor(time.Second)
	}
	if atEnd[0] > 2*burst+rate*seconds || atEnd[0] < rate*seconds || atEnd[1] != seconds || net.Stats().Duplicates > 0 {
		t.Errorf("by sender, the far end got %v", atEnd)
	}
}

func TestASourceDropsWhatExceedsItsBurst(t *testing.T) {
	net := simtest.New(t, memnet.Config{}, memnet.Line(2), plain)
	for range 150 {
		_, _ = net.SendTo(0, everyone, nil)
	}
	net.RunFor(5 * time.Second)
	if s := net.Stats(); s.Delivered != 100 || s.Drops["rate-limit"] != 50 {
		t.Errorf("%+v", s)
	}
}

func TestManySourceAddressesPushNoSenderOut(t *testing.T) {
	for _, limit := range []int{4, 20} { // the table fills, or the node's own bound of 16 keeps room in it
		net := simtest.New(t, memnet.Config{}, memnet.Line(3), smf.New(smf.Config{SenderLimit: limit}))
		stream(net, 2, everyone, 1, 10)
		for i := range 50 {
			h := ip.Header{Src: netip.AddrFrom4([4]byte{192, 0, 2, byte(i + 1)}), Dst: everyone, HopLimit: 64}
			_, err := net.SendPacket(0, h.BuildUDP(nil, memnet.DataPort, nil))
			net.Must(err)
			net.RunFor(100 * time.Millisecond)
		}
		known, fresh := stream(net, 2, everyone, 5, 10), stream(net, 1, everyone, 5, 10)
		if known.Delivered != 10 || limit == 20 && fresh.Delivered != 10 || net.Stats().Duplicates > 0 {
			t.Errorf("with room for %d, a known sender delivers %d and a new one %d", limit, known.Delivered, fresh.Delivered)
		}
	}
}

func TestAHopLimitBoundsAFlood(t *testing.T) {
	for hops := 1; hops <= 3; hops++ {
		net := simtest.New(t, memnet.Config{}, memnet.Line(6), plain)
		h := ip.Header{Src: net.Addr(0), Dst: everyone, HopLimit: uint8(hops)}
		_, err := net.SendPacket(0, h.BuildUDP(nil, memnet.DataPort, nil))
		net.Must(err)
		net.RunFor(time.Second)
		if s := net.Stats(); s.Delivered != hops || s.Frames != hops || s.Drops[routing.HopLimit] != 5-hops {
			t.Errorf("limit %d: %+v", hops, s)
		}
	}
}

func TestHopsAreRightInALargeFlood(t *testing.T) {
	// Some 2,400 copies come between the source's frame and its late arrival at the last node.
	g := cliques(2, 35)
	g.Nodes += 2
	g.Edges = append(g.Edges, memnet.Edge{From: 0, To: 70}, memnet.Edge{From: 70, To: 71, Quality: memnet.Quality{Delay: time.Second}})
	net := simtest.New(t, memnet.Config{}, g, classic)
	const want = 35*1 + 2*2 + 34*3
	if s := stream(net, 0, everyone, 1, 10); s.Delivered != 71 || s.Hops != want || s.Duplicates > 0 {
		t.Errorf("%d arrive in %d hops, and not 71 in %d", s.Delivered, s.Hops, want)
	}
}

func TestANeighbourOfAnotherVersionIsNamed(t *testing.T) {
	core, logs := observer.New(zap.WarnLevel)
	net := simtest.New(t, memnet.Config{Logger: zap.New(core)}, memnet.Line(2), plain)
	net.Forge(0, 1, 6543, 1, []byte{0x22, 0, 0})
	net.RunFor(time.Second)
	if said := fmt.Sprint(logs.All()); !strings.Contains(said, "speaks version 2") {
		t.Error(said)
	}
}
