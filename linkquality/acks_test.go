package linkquality_test

import (
	"fmt"
	"hash/crc32"
	"iter"
	"log"
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
)

// direct sends each packet straight to its destination, until that confirms it.
type direct struct{ acks *linkquality.Acks }

func (d direct) Route(p *routing.Packet) routing.Verdict {
	d.acks.Await(p, p.Dst(), crc32.ChecksumIEEE(p.Payload()))
	return routing.Forward(p.Dst())
}

func (direct) Routes() iter.Seq[routing.Route] { return func(func(routing.Route) bool) {} }

func startDirect(node *routing.Node) (routing.Router, error) {
	release := node.NewTimer(func() { node.Release(netip.Addr{}) })
	acks, err := linkquality.StartAcks(node, 7000, new(linkquality.Monitor), func() { release.FireBy(node.Now()) })
	node.OnArrival(func(p *routing.Packet) routing.Verdict {
		acks.Confirm(p.From(), crc32.ChecksumIEEE(p.Payload()))
		return routing.Pass()
	})
	return direct{acks}, err
}

// The link is down for a second, and tells nobody. The packet arrives all the same.
func ExampleAcks() {
	net, err := memnet.Config{NoFeedback: true}.New(memnet.Line(2), startDirect)
	if err != nil {
		log.Fatal(err)
	}
	net.Filter(func(_, _ int, _ []byte) bool { return net.Now() > time.Second })
	if _, err := net.Send(0, 1, []byte("hello")); err != nil {
		log.Fatal(err)
	}
	net.RunFor(10 * time.Second)
	fmt.Println(net.Stats().Delivered, "delivered, and", net.Stats().InFlight, "still kept")
	// Output: 1 delivered, and 0 still kept
}

func TestOneMessageConfirmsManyPackets(t *testing.T) {
	net, err := memnet.Config{NoFeedback: true}.New(memnet.Line(2), startDirect)
	if err != nil {
		t.Fatal(err)
	}
	arrivals := 0
	net.OnDeliver(func(memnet.Delivery) { arrivals++ })
	for i := range byte(20) {
		if _, err := net.Send(0, 1, []byte{i}); err != nil {
			t.Fatal(err)
		}
	}
	net.RunFor(time.Minute)
	if arrivals != 20 || net.Stats().ControlPackets != 1 {
		t.Errorf("%d arrivals, and %+v", arrivals, net.Stats())
	}
}

func TestAPacketThatIsNeverConfirmedIsGivenUp(t *testing.T) {
	net, err := memnet.Config{NoFeedback: true}.New(memnet.Graph{Nodes: 2}, startDirect)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := net.Send(0, 1, []byte("hello")); err != nil {
		t.Fatal(err)
	}
	net.RunFor(20 * time.Second)
	if net.Stats().InFlight != 1 {
		t.Errorf("it was given up early: %+v", net.Stats())
	}
	net.RunFor(2 * time.Second)
	if net.Stats().InFlight != 0 {
		t.Errorf("it is still kept: %+v", net.Stats())
	}
}

// sendMany sends distinct packets from node 0 to node 1.
func sendMany(t *testing.T, net *memnet.Network, count, size int) {
	t.Helper()
	for i := range count {
		if _, err := net.Send(0, 1, fmt.Appendf(nil, "%*d", size, i)); err != nil {
			t.Fatal(err)
		}
	}
}

func dataFrames(net *memnet.Network) int { return net.Stats().Frames - net.Stats().ControlPackets }

// The packets wait for two seconds in a queue that the node cannot see.
func TestAPacketInALongQueueIsNotSentAgain(t *testing.T) {
	field := memnet.Field{Movement: mobility.Static([]mobility.Point{{}, {X: 100}}...), BitRate: 200_000}
	net, err := memnet.Config{NoFeedback: true, NoQueue: true}.New(field, startDirect)
	if err != nil {
		t.Fatal(err)
	}
	sendMany(t, net, 1, 1)
	net.RunFor(5 * time.Second)
	sendMany(t, net, 45, 1000)
	net.RunFor(time.Minute)
	if s := net.Stats(); s.Delivered != 46 || dataFrames(net) != 46 {
		t.Errorf("%+v", s)
	}
}

func TestALostAcknowledgementMakesNoCopy(t *testing.T) {
	net, err := memnet.Config{NoFeedback: true}.New(memnet.Line(2), startDirect)
	if err != nil {
		t.Fatal(err)
	}
	acks := 0
	net.Filter(func(from, _ int, _ []byte) bool {
		acks += from
		return from == 0 || acks > 1
	})
	sendMany(t, net, 5, 1)
	net.RunFor(time.Minute)
	if s := net.Stats(); acks < 2 || s.Delivered != 5 || s.InFlight != 0 || dataFrames(net) != 5 {
		t.Errorf("%d acknowledgements, and %+v", acks, s)
	}
}

func TestMorePacketsThanANodeHoldsOutliveABreak(t *testing.T) {
	net, err := memnet.Config{NoFeedback: true}.New(memnet.Line(2), startDirect)
	if err != nil {
		t.Fatal(err)
	}
	net.Filter(func(_, _ int, _ []byte) bool { return net.Now() > time.Second })
	sendMany(t, net, 200, 3)
	net.RunFor(time.Minute)
	if s := net.Stats(); s.Delivered != 200 {
		t.Errorf("%+v", s)
	}
}

func TestPaceFollowsOnlyASlowRate(t *testing.T) {
	for rate, want := range map[float64]float64{0: 1, 54e6: 1, 128e3: 1, 64e3: 2, 2e3: 64, 1: 1024} {
		if got := linkquality.Pace(routing.Link{Rate: rate}); got != want {
			t.Errorf("%v b/s has a pace of %v, want %v", rate, got, want)
		}
	}
}

func TestMotionPaceGrowsLater(t *testing.T) {
	for rate, want := range map[float64]float64{0: 1, 64e3: 1, 32e3: 1, 2e3: 16} {
		if got := linkquality.MotionPace(routing.Link{Rate: rate}); got != want {
			t.Errorf("%v b/s has a pace of %v, want %v", rate, got, want)
		}
	}
}

// A packet takes 40 ms on the link, and one comes every 20 ms.
func TestAcknowledgementsShowAQueueThatTheLinkHides(t *testing.T) {
	field := memnet.Field{Movement: mobility.Static([]mobility.Point{{}, {X: 100}}...), BitRate: 200_000}
	net, err := memnet.Config{NoFeedback: true, NoQueue: true}.New(field, startDirect)
	if err != nil {
		t.Fatal(err)
	}
	sent := 0
	queuedAfter := func(packets int, gap time.Duration) (estimated, actual int) {
		for range packets {
			sent++
			if _, err := net.Send(0, 1, fmt.Appendf(nil, "%972d", sent)); err != nil {
				t.Fatal(err)
			}
			net.RunFor(gap)
		}
		return net.Router(0).(direct).acks.Queued(), sent - net.Stats().Delivered
	}
	if estimated, _ := queuedAfter(20, 100*time.Millisecond); estimated > 1 { // the last, which has just been sent by the node's clock
		t.Errorf("%d packets are thought to wait on a link with time to spare", estimated)
	}
	if estimated, actual := queuedAfter(90, 20*time.Millisecond); estimated < actual/2 || estimated > 2*actual {
		t.Errorf("%d packets are thought to wait, and %d do", estimated, actual)
	}
}
