package live_test

import (
	"errors"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
)

// richLink has a name, properties of the test's choice, and all the optional methods.
type richLink struct {
	*fakeLink
	name          string
	can           routing.Link
	queued, limit int
	rates         map[netip.Addr]float64
}

func newRichLink(name string, can routing.Link) *richLink {
	return &richLink{fakeLink: newLink(), name: name, can: can}
}

func (l *richLink) String() string                     { return l.name }
func (l *richLink) Properties() routing.Link           { return l.can }
func (l *richLink) Queue() (int, int)                  { return l.queued, l.limit }
func (l *richLink) RateTo(neighbor netip.Addr) float64 { return l.rates[neighbor] }
func (l *richLink) JoinGroup(_, _ netip.Addr) error    { return nil }

func startOn(t *testing.T, cfg live.Config, setUp func(*routing.Node), links ...live.Link) *live.Node {
	t.Helper()
	if !cfg.Addr.IsValid() {
		cfg.Addr = self
	}
	node, err := live.StartLinks(cfg, links, protocol(setUp))
	must(t, err)
	t.Cleanup(func() { _ = node.Close() })
	synctest.Wait()
	return node
}

func TestOneLinkLocalAddressOnTwoLinksIsTwoNeighbours(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, group := netip.MustParseAddr("fe80::1"), netip.MustParseAddr("ff02::1:6")
		links := []*richLink{newRichLink("eth", routing.Link{}), newRichLink("eth", routing.Link{})}
		var socket *routing.Socket
		var heard, failed, concluded []netip.Addr
		node := startOn(t, live.Config{Addr: netip.MustParsePrefix("fd77::1/64")}, func(n *routing.Node) {
			_, err := n.JoinGroup(group)
			must(t, err)
			socket, err = n.Listen(7, func(m routing.Message) {
				heard = append(heard, m.From)
				socket.Send(m.From, nil)
			})
			must(t, err)
			n.OnLinkFailure(func(neighbor netip.Addr, _ *routing.Packet) { failed = append(failed, neighbor) })
			n.OnOutcome(func(o routing.Outcome) { concluded = append(concluded, o.To) })
		}, links[0], links[1])

		h := ip.Header{Src: router, Dst: group, HopLimit: 1}
		for _, l := range links {
			l.in.Receive(routing.Frame{From: router, Data: h.BuildUDP(nil, 7, nil)})
			if len(l.sent) != 1 || l.sent[0].To != router {
				t.Fatalf("the link has sent %+v", l.sent)
			}
			live.Conclude(l.in, routing.Outcome{To: router})
			l.in.Fail(&l.sent[0])
		}
		want := []netip.Addr{router.WithZone("eth"), router.WithZone("eth#2")}
		if !slices.Equal(heard, want) || !slices.Equal(failed, want) || !slices.Equal(concluded, want) {
			t.Errorf("heard %v, failed %v, concluded %v", heard, failed, concluded)
		}
		if len(links[0].sent) != 1 || len(node.Status().Neighbors) != 2 {
			t.Errorf("%d frames, %+v", len(links[0].sent), node.Status().Neighbors)
		}

		links[1].broken <- errors.New("unplugged")
		synctest.Wait()
		must(t, node.Do(func(routing.Router) { socket.Send(want[1], nil) }))
		time.Sleep(time.Millisecond)
		synctest.Wait()
		if len(failed) != 3 || failed[2] != want[1] || len(links[0].sent) != 1 {
			t.Errorf("after its link has gone the failures are %v, and the other link has sent %d frames", failed, len(links[0].sent))
		}
	})
}

func TestAProtocolLearnsOfTheLinkToEachNeighbour(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		far, wired := other.Next(), other.Next().Next()
		cable := newRichLink("cable", routing.Link{Wired: true})
		wifi := newRichLink("wifi", routing.Link{Feedback: true, Signal: true, Rate: 54e6})
		modem := newRichLink("modem", routing.Link{MTU: 1280, Feedback: true, Rate: 10e3})
		wifi.rates = map[netip.Addr]float64{other: 6e6}
		wifi.queued, wifi.limit = 3, 100
		var n *routing.Node
		node := startOn(t, live.Config{}, func(started *routing.Node) { n = started }, cable, wifi, modem)
		cable.in.Receive(datagram(wired, 6, ""))
		wifi.in.Receive(datagram(other, 6, ""))
		modem.in.Receive(datagram(far, 6, ""))

		must(t, node.Do(func(routing.Router) {
			for neighbor, want := range map[netip.Addr]routing.Link{
				wired:        {MTU: 1500, Foreign: true, Wired: true},
				other:        {MTU: 1500, Foreign: true, Feedback: true, Signal: true, Rate: 6e6},
				far:          {MTU: 1280, Foreign: true, Feedback: true, Rate: 10e3},
				wired.Next(): {MTU: 1280, Foreign: true, Signal: true, PartlySlow: true},
			} {
				if got := n.LinkTo(neighbor); got != want {
					t.Errorf("the link to %v is %+v", neighbor, got)
				}
			}
			fast, slow := linkquality.RateFactor(n, n.LinkTo(other)), linkquality.RateFactor(n, n.LinkTo(far))
			if fast != 1 || slow != 10 {
				t.Errorf("the factors are %v and %v", fast, slow)
			}
			if length, limit, ok := n.Queue(); length != 3 || limit != 100 || !ok {
				t.Errorf("the queue has %d of %d", length, limit)
			}
		}))
	})
}
