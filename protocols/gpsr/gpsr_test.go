package gpsr

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simtest"
)

const second = time.Second

func settled(t testing.TB, cfg memnet.Config, movement mobility.Trace) *simtest.Net {
	n := simtest.New(t, cfg, memnet.Field{Movement: movement, Range: 250}, New(Config{}))
	n.RunFor(5 * second)
	return n
}

// horseshoe has a void between its ends.
var horseshoe = mobility.Static([]mobility.Point{{}, {Y: 200}, {X: 200, Y: 250}, {X: 400, Y: 200}, {X: 400}}...)

// reachesAtLast sends a packet with the highest hop limit. Even among 24 nodes, walks round several voids can outlast the usual one.
func reachesAtLast(n *simtest.Net, src, dst int) bool {
	header := ip.Header{Src: n.Addr(src), Dst: n.Addr(dst), HopLimit: math.MaxUint8}
	tag, err := n.SendPacket(src, header.BuildUDP(nil, 4000, []byte("hello")))
	n.Must(err)
	n.RunFor(second)
	return slices.Contains(n.Delivered, tag)
}

// On the coarse grids nodes are in line, on one circle, and at one place.
func TestEveryReachableNodeOfAStillUnitDiskNetworkIsReached(t *testing.T) {
	walked := 0.0
	rapid.Check(t, func(rt *rapid.T) {
		seed, grid := rapid.Uint64().Draw(rt, "seed"), rapid.SampledFrom([]int{1, 80, 160}).Draw(rt, "grid")
		rng, places := rand.New(rand.NewPCG(seed, 0)), make([]mobility.Point, rapid.IntRange(8, 24).Draw(rt, "nodes"))
		for i := range places {
			places[i] = mobility.Point{X: float64(rng.IntN(850/grid) * grid), Y: float64(rng.IntN(850/grid) * grid)}
		}
		n := settled(t, memnet.Config{Seed: seed, IPv6: seed%2 == 0, NoFeedback: seed%3 == 0}, mobility.Static(places...))
		reachable := []int{0}
		for i := 0; i < len(reachable); i++ {
			reachable = append(reachable, slices.DeleteFunc(n.Neighbors(reachable[i]), func(node int) bool { return slices.Contains(reachable, node) })...)
		}
		for _, dst := range reachable[1:] {
			if !reachesAtLast(n, 0, dst) || !reachesAtLast(n, dst, 0) {
				rt.Fatalf("node %d of %v is not reached, or cannot answer: %v", dst, places, n.Stats().Drops)
			}
		}
		walked += n.Stats().Extra["perimeter_hops"]
	})
	if walked == 0 {
		t.Error("no packet had to go round a void")
	}
}

func TestAWalkToANodeThatHasGoneEndsAfterOneRound(t *testing.T) {
	n := settled(t, memnet.Config{}, horseshoe)
	n.MustReach(0, 4, second)
	n.Must(n.Crash(4))
	n.Reaches(0, 4, second)
	hops := n.Stats().Extra["perimeter_hops"]
	n.RunFor(doubtBeacons * second) // the packet waits where the link has failed
	if s := n.Stats(); s.Drops["no-route"] != 1 || s.Extra["perimeter_hops"] != hops {
		t.Errorf("the drops are %v, after %v hops and then %v", s.Drops, hops, s.Extra["perimeter_hops"])
	}
}

func TestASourceFollowsAMovingDestination(t *testing.T) {
	movement := append(simtest.Row(10, 200), []mobility.Leg{{From: mobility.Point{Y: 100}, Velocity: mobility.Point{X: 20}}})
	n := settled(t, memnet.Config{}, movement)
	for range 80 {
		n.MustReach(0, 10, second)
	}
	if queries := n.Stats().Extra["location_queries"]; queries < 10 || queries > 17 {
		t.Errorf("%v queries in 80 s", queries)
	}
}

func TestASearchForNobodyBacksOffAndDropsItsPackets(t *testing.T) {
	n := settled(t, memnet.Config{}, horseshoe)
	for range 60 {
		_, err := n.SendTo(0, n.Addr(9), nil)
		n.Must(err)
		n.RunFor(second)
	}
	n.RunFor(time.Minute)
	if s := n.Stats(); s.Extra["location_queries"] > 13 || s.InFlight > 0 || s.Drops["no-route"] < 50 {
		t.Errorf("%v queries, and the drops %v", s.Extra["location_queries"], s.Drops)
	}
}

func TestAFullPacketHasRoomForAWalk(t *testing.T) {
	n := settled(t, memnet.Config{MTU: 576}, mobility.Static([]mobility.Point{{X: -200}, {}, {Y: 200}, {X: 200, Y: 250}, {X: 400, Y: 200}, {X: 400}}...))
	var got []byte
	n.OnDeliver(func(d memnet.Delivery) { got = bytes.Clone(d.Payload) })
	for spare := range maxHeaderLen + 2 {
		payload := bytes.Repeat([]byte{7}, n.MaxPayload()-spare)
		_, err := n.Send(0, 5, payload)
		n.Must(err)
		n.RunFor(second)
		if !bytes.Equal(got, payload) {
			t.Fatalf("with %d bytes to spare: %v", spare, n.Stats().Drops)
		}
	}
}

func TestForwardingAllocatesNothing(t *testing.T) {
	net, err := memnet.New(memnet.Field{Movement: horseshoe, Range: 250}, New(Config{}))
	if err != nil {
		t.Fatal(err)
	}
	send := func() {
		_, _ = net.Send(0, 4, nil)
		net.RunFor(second)
	}
	for range 100 {
		send()
	}
	if allocs := testing.AllocsPerRun(200, send); allocs != 0 || net.Stats().Delivered < 300 {
		t.Errorf("%v allocations a packet", allocs)
	}
}

func TestItSaysWhyItCannotStart(t *testing.T) {
	for want, cfg := range map[string]Config{"cannot sense its own": {}, "Refresh": {Refresh: -1}} {
		if _, err := memnet.New(memnet.Line(2), New(cfg)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, ipv6 := range []bool{false, true} {
		n := settled(f, memnet.Config{IPv6: ipv6}, horseshoe)
		n.Frames = nil
		n.MustReach(0, 4, second)
		for _, frame := range n.Frames {
			if _, data, isUDP := frame.Packet.UDP(); isUDP {
				f.Add(data, ipv6)
			} else {
				f.Add(frame.Packet.Payload(), ipv6)
			}
		}
	}
	f.Add((&message{kind: typePart, span: span{5, 9}, hears: []byte{0, 0, 0, 7}}).append(nil), false)
	aloft := place{z: -5}
	f.Add((&message{kind: typeBeacon, at: aloft}).append(nil), false)
	f.Add((&header{perimeter: true, inSpace: true, dst: aloft, startHeight: 3}).append(nil), false)
	f.Fuzz(func(t *testing.T, b []byte, ipv6 bool) {
		if m, err := decodeMessage(b, map[bool]int{false: 4, true: 16}[ipv6]); err == nil && !bytes.Equal(m.append(nil), b) {
			t.Errorf("a message comes back as % x", m.append(nil))
		}
		if h, size, err := decodeHeader(b); err == nil && !bytes.Equal(h.append(nil), b[:size]) {
			t.Errorf("a header comes back as % x", h.append(nil))
		}
	})
}
