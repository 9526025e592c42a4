package dtn_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dsr"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/routing"
)

var unicastLayers = map[string]routing.Protocol{
	"aodv": aodv.New(aodv.Config{}), "braid": braid.New(braid.Config{}), "dsr": dsr.New(dsr.Config{}), "olsr": olsr.New(olsr.Config{}),
}

func forEachLayer(t *testing.T, test func(t *testing.T, layer routing.Protocol)) {
	for name, layer := range unicastLayers {
		t.Run(name, func(t *testing.T) { test(t, layer) })
	}
}

func TestWhereThereIsAPathAPacketArrivesAtOnceAndSpreadsToNobody(t *testing.T) {
	forEachLayer(t, func(t *testing.T, layer routing.Protocol) {
		for i, s := range schemes {
			m := newMesh(t, memnet.Config{IPv6: i%2 == 0, NoFeedback: i < 2, MTU: 1400}, memnet.Grid(4, 3), routing.Chain(layer, s.new(dtn.Config{})))
			m.RunFor(30 * time.Second)
			for _, size := range []int{10, m.MaxPayload()} {
				_, err := m.Send(0, 11, make([]byte, size))
				m.Must(err)
			}
			m.RunFor(2 * time.Second)
			m.wantArrived(2, 2)
			m.RunFor(time.Minute)
			if stats := m.Stats(); stats.Extra["dtn_hand_overs"] > 0 || stats.InFlight > 0 || len(m.holders()) > 0 {
				t.Errorf("%s: %v, held by %v", s.name, stats.Extra, m.holders())
			}
			for _, f := range m.Frames {
				const longestBeacon = 12
				if port, message, _ := f.Packet.UDP(); port == 6560 && f.To < 0 && len(message) > longestBeacon {
					t.Fatalf("%s: a receipt was broadcast", s.name)
				}
			}
		}
	})
}

func TestALostTunnelIsTriedAgainBeforeCarriersGetThePacket(t *testing.T) {
	m := newMesh(t, memnet.Config{}, memnet.Line(4), routing.Chain(memnet.Oracle(), dtn.Epidemic(dtn.Config{})))
	m.RunFor(10 * time.Second)
	m.Filter(func(_, to int, _ []byte) bool { return to != 3 })
	m.Must(m.carry(0, 3))
	m.RunFor(time.Second)
	m.Filter(nil)
	m.RunFor(time.Minute)
	m.wantArrived(1, 1)
	if holders := m.holders(); len(holders) > 0 {
		t.Errorf("%v hold it", holders)
	}
}

// Spray's copies do not reach the far end by themselves.
func TestACarrierUsesTheUnicastLayerInTheDestinationsPartition(t *testing.T) {
	const source, carrier, near, far, packets = 0, 1, 2, 7, 30
	forEachLayer(t, func(t *testing.T, layer routing.Protocol) {
		g := memnet.Line(far + 1)
		g.Edges = g.Edges[near:]
		m := newMesh(t, memnet.Config{}, g, routing.Chain(layer, dtn.Spray(dtn.Config{})))
		for range packets {
			m.Must(m.carry(source, far))
		}
		m.meet(source, carrier)
		m.meet(carrier, near)
		m.wantArrived(packets, 0)
		m.meet(source, carrier)
		m.wantArrived(packets, packets)
	})
}

func TestAReceiptIsCarriedIfItsPathBreaks(t *testing.T) {
	forEachLayer(t, func(t *testing.T, layer routing.Protocol) {
		m := newMesh(t, memnet.Config{}, memnet.Line(3), routing.Chain(layer, dtn.New(dtn.Config{})))
		m.RunFor(30 * time.Second)
		m.OnDeliver(func(memnet.Delivery) { m.Must(m.Cut(0, 1)) })
		m.Must(m.carry(0, 2))
		m.RunFor(time.Minute)
		m.Must(m.Cut(1, 2))
		m.wantArrived(1, 0)
		m.meet(0, 1)
		m.wantArrived(1, 1)
	})
}

func TestARelayTakesInWhatItCannotPassOn(t *testing.T) {
	m := newMesh(t, memnet.Config{MTU: 600}, memnet.Line(4), routing.Chain(unicastLayers["olsr"], dtn.New(dtn.Config{})))
	m.RunFor(30 * time.Second)
	m.Must(m.Cut(2, 3))
	_, err := m.Send(0, 3, make([]byte, m.MaxPayload()))
	m.Must(err)
	m.RunFor(time.Second)
	m.Must(m.Crash(0))
	m.Must(m.Crash(1))
	m.RunFor(time.Minute)
	m.meet(2, 3)
	m.wantArrived(1, 0)
}

func TestPacketsForAnAbsentNodeDoNotKeepAnOnDemandLayerSearching(t *testing.T) {
	const aodvRequest = 1
	forEachScheme(t, func(t *testing.T, build func(dtn.Config) routing.Protocol) {
		g := memnet.Grid(4, 4)
		g.Nodes++
		m := newMesh(t, memnet.Config{}, g, routing.Chain(unicastLayers["aodv"], build(dtn.Config{})))
		m.RunFor(time.Minute)
		for range 10 {
			m.Must(m.carry(0, 16))
		}
		m.RunFor(50 * time.Minute)
		requests := 0
		for _, f := range m.Frames {
			if port, message, _ := f.Packet.UDP(); port == aodv.Port && message[0] == aodvRequest {
				requests++
			}
		}
		if perNodeAndMinute := requests / 16 / 50; perNodeAndMinute >= 4 {
			t.Errorf("%d requests", requests)
		}
	})
}

func TestPacketsThatSpreadThroughACrowdLeaveRoomForOthers(t *testing.T) {
	if testing.Short() {
		t.Skip("it simulates a busy Wi-Fi network")
	}
	const absent, flows, seconds = 35, 6, 60
	var places []mobility.Point
	for i := range absent {
		places = append(places, mobility.Point{X: 110 * float64(i%7), Y: 90 * float64(i/7)})
	}
	field := memnet.Field{Movement: mobility.Static(append(places, mobility.Point{X: 9000})...), Radio: memnet.WifiDisk}
	m := newMesh(t, memnet.Config{}, field, routing.Chain(unicastLayers["braid"], dtn.New(dtn.Config{})))
	for range seconds {
		for flow := range flows {
			_, err := m.Send(0, absent, make([]byte, 1000))
			m.Must(err)
			_, err = m.SendPacket(1+flow, m.datagram(1+flow, absent-1-flow, make([]byte, 500)))
			m.Must(err)
			m.RunFor(time.Second / flows)
		}
	}
	if s := m.Stats(); s.Delivered < flows*seconds*95/100 || s.Extra["dtn_hand_overs"] < flows*seconds {
		t.Errorf("%d of %d ordinary packets arrived, beside %v", s.Delivered, flows*seconds, s.Extra)
	}
}
