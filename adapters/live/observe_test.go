package live_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

func TestEachObserverSeesItsOwnKinds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node, link := start(t, live.Config{NoICMP: true}, func(n *routing.Node) { _, _ = n.Listen(7, func(routing.Message) {}) })
		conn := listen(t, node, 5)
		got := map[string][]string{}
		for name, kinds := range map[string]routing.EventKind{
			"all": routing.AllEvents, "out": routing.Transmitted, "data in": routing.Received | routing.TaggedOnly,
		} {
			node.Observe(kinds, func(e *routing.Event) {
				got[name] = append(got[name], fmt.Sprintf("%v %v %v %d %s", e.Time, e.Kind, e.Peer, len(e.Data), e.Reason))
			})
		}
		time.Sleep(time.Second)
		for _, link.refuse = range []error{nil, live.ErrQueueFull} {
			_, err := conn.WriteTo([]byte("a"), at(other, 6))
			must(t, err)
		}
		link.in.Receive(datagram(other, 5, "bb"), datagram(other, 7, "ccc"))
		link.in.Fail(&link.sent[0])
		want := map[string][]string{
			"out":     {"1s transmitted 10.77.0.2 29 "},
			"data in": {"1s received 10.77.0.2 30 "},
			"all": {
				"1s sent invalid IP 29 ", "1s transmitted 10.77.0.2 29 ",
				"1s sent invalid IP 29 ", "1s dropped 10.77.0.2 29 queue-full",
				"1s received 10.77.0.2 30 ", "1s delivered 10.77.0.2 30 ", "1s received 10.77.0.2 31 ",
				"1s failed 10.77.0.2 29 ", "1s dropped invalid IP 29 link-failure",
			},
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
		if diff := cmp.Diff(live.Traffic{Sent: 2, Delivered: 1, DataIn: 1, DataOut: 1, ControlIn: 1}, node.Status().Traffic); diff != "" {
			t.Errorf("observing has changed the counts: %s", diff)
		}
	})
}
