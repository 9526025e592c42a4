package smf_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

// smallGroup returns a line of twelve, in which node 0 has come to send to the members 1 and 2 by tunnels.
func smallGroup(t *testing.T, protocol routing.Protocol) *simtest.Net {
	t.Helper()
	net := simtest.New(t, memnet.Config{}, memnet.Line(12), protocol)
	net.Must(net.SetGroups(1, group4))
	net.Must(net.SetGroups(2, group4))
	net.RunFor(20 * time.Second)
	stream(net, 0, group4, 30, 100)
	wantTunnels(t, net, 1+2)
	return net
}

// wantTunnels checks that all of a stream arrives, and that each packet takes so many frames.
func wantTunnels(t *testing.T, net *simtest.Net, hops int) {
	t.Helper()
	if s := stream(net, 0, group4, 10, 100); s.Delivered != s.Sent || dataFrames(s) != 10*hops || s.Duplicates > 0 {
		t.Fatalf("%d of %d arrive in %d frames, and not all in %d", s.Delivered, s.Sent, dataFrames(s), 10*hops)
	}
}

func TestAMemberThatJoinsWaitsLittleMoreThanASecond(t *testing.T) {
	for _, protocol := range hybrids {
		net := smallGroup(t, protocol)
		net.Must(net.SetGroups(5, group4))
		net.RunFor(1200 * time.Millisecond)
		if s := stream(net, 0, group4, 4, 100); s.Delivered != 12 {
			t.Errorf("%+v", s)
		}
		wantTunnels(t, net, 1+2+5)
	}
}

func TestAMemberThatLeavesLosesItsTunnel(t *testing.T) {
	for _, protocol := range hybrids {
		net := smallGroup(t, protocol)
		net.Must(net.SetGroups(2))
		stream(net, 0, group4, 30, 100)
		wantTunnels(t, net, 1)
	}
}

func TestAMemberThatWasOutOfReachIsFoundAgain(t *testing.T) {
	for i, protocol := range hybrids {
		net := smallGroup(t, protocol)
		net.Must(net.Cut(1, 2))
		if s := stream(net, 0, group4, 300, 100); s.Delivered != 300 || s.Duplicates > 0 {
			t.Errorf("the member that is left gets %d of 300, and %d twice", s.Delivered, s.Duplicates)
		}
		if frames := dataFrames(stream(net, 0, group4, 10, 100)); frames != 10 {
			t.Errorf("hybrid %d takes %d frames for ten packets to that neighbour", i, frames)
		}
		net.Must(net.Heal(1, 2))
		stream(net, 0, group4, 4*30, 100)
		wantTunnels(t, net, 1+2)
	}
}

func TestATunnelThatIsGivenUpBecomesAFlood(t *testing.T) {
	// Each node sends a unicast on to the next in the line, and the one at the wall knows no way.
	for _, wall := range []int{0, 1, 3} {
		blocked := false
		net := simtest.New(t, memnet.Config{}, memnet.Line(6), routing.Chain(func(n *routing.Node) (routing.Router, error) {
			return routing.RouterFunc(func(*routing.Packet) routing.Verdict {
				if blocked && int(n.Addr().As4()[3]) == wall+1 {
					return routing.Drop(routing.NoRoute)
				}
				return routing.Forward(n.Addr().Next())
			}), nil
		}, plain))
		for _, member := range []int{1, 4, 5} {
			net.Must(net.SetGroups(member, group4))
		}
		stream(net, 0, group4, 30, 100)
		wantTunnels(t, net, 1+4+5)
		blocked = true
		if s := stream(net, 0, group4, 100, 100); s.Delivered != 300 || s.Duplicates > 0 {
			t.Errorf("with a wall at %d, %d of 300 arrive, and %d twice", wall, s.Delivered, s.Duplicates)
		}
	}
}

func TestTunnelsThatLosePacketsInSilenceGiveWayToFloods(t *testing.T) {
	net := smallGroup(t, hybrids[2])
	const tunnelProtocol = 98
	net.Filter(func(_, to int, packet []byte) bool { return to != 2 || ip.Packet(packet).Protocol() != tunnelProtocol })
	if s := stream(net, 0, group4, 4*40, 100); s.Delivered == s.Sent {
		t.Fatal("no tunnel has lost a packet")
	}
	if s := stream(net, 0, group4, 4*60, 100); s.Delivered != s.Sent {
		t.Errorf("%d of %d arrive", s.Delivered, s.Sent)
	}
}

func TestFewOfALargeGroupAnnounceThemselves(t *testing.T) {
	const nodes = 60
	net := simtest.New(t, memnet.Config{}, cliques(3, nodes/3), hybrids[0])
	for node := range nodes {
		net.Must(net.SetGroups(node, group4))
	}
	const join = 0x15
	joins := 0
	net.Observe(routing.Transmitted, func(e *routing.Event) {
		const headers, originAt = 28, 28 + 7
		if e.Control && len(e.Data) > originAt && e.Data[headers] == join && [4]byte(e.Data[originAt:]) == e.Node.As4() {
			joins++
		}
	})
	s := stream(net, 0, group4, 200, 100)
	if s.Delivered != s.Sent || joins < 5 || joins > nodes/3 || dataFrames(s) > 200*nodes/3 {
		t.Errorf("%d of %d arrive in %d frames, after %d joins", s.Delivered, s.Sent, dataFrames(s), joins)
	}
}

func TestOnlyAHybridRoutesUnicasts(t *testing.T) {
	for i, protocol := range append([]routing.Protocol{plain, routing.Chain(plain, classic)}, hybrids...) {
		net := simtest.New(t, memnet.Config{}, memnet.Line(3), protocol)
		net.RunFor(20 * time.Second)
		says, does := routing.RoutesUnicast(net.Router(0)), net.Reaches(0, 2, 5*time.Second)
		if want := i >= 2; says != want || does != want {
			t.Errorf("protocol %d says %v, and does %v", i, says, does)
		}
	}
}
