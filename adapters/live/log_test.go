package live_test

import (
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// partitioned is a router that lists the routes it is given, and delivers nothing.
type partitioned struct {
	routes []routing.Route
	looks  int
}

func (*partitioned) Route(*routing.Packet) routing.Verdict { return routing.Drop(routing.NoRoute) }
func (p *partitioned) Routes() iter.Seq[routing.Route] {
	p.looks++
	return slices.Values(p.routes)
}

type loggedNode struct {
	*live.Node
	link   *fakeLink
	router *partitioned
	logs   *observer.ObservedLogs
}

func startLogged(t *testing.T, level zapcore.LevelEnabler) loggedNode {
	core, logs := observer.New(level)
	n := loggedNode{link: newLink(), router: new(partitioned), logs: logs}
	var err error
	n.Node, err = live.Start(live.Config{Addr: self, Logger: zap.New(core)}, n.link, func(*routing.Node) (routing.Router, error) { return n.router, nil })
	must(t, err)
	t.Cleanup(func() { _ = n.Close() })
	synctest.Wait()
	return n
}

func (n loggedNode) setRoutes(t *testing.T, routes ...routing.Route) {
	must(t, n.Do(func(routing.Router) { n.router.routes = routes }))
	time.Sleep(2 * time.Second)
}

func (n loggedNode) lines() (lines []string) {
	for _, entry := range n.logs.TakeAll() {
		lines = append(lines, fmt.Sprint(entry.Level, " ", entry.Message, " ", entry.ContextMap()))
	}
	return lines
}

func TestTheLogTellsOfAPartition(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := startLogged(t, zap.DebugLevel)
		conn := listen(t, n.Node, 5)
		far := netip.MustParseAddr("10.77.0.9")
		n.link.in.Receive(datagram(other, 5, ""))
		n.setRoutes(t, routing.HostRoute(far, other, 2))
		n.setRoutes(t, routing.HostRoute(far, other, 3))
		n.setRoutes(t)
		for range 70 {
			_, _ = conn.WriteTo(nil, at(far, 5))
		}
		time.Sleep(time.Minute)
		want := []string{
			"info neighbour added map[address:10.77.0.2]",
			"debug route added map[destination:10.77.0.9/32 hops:2 next:10.77.0.2]",
			"debug route changed map[destination:10.77.0.9/32 hops:3 next:10.77.0.2]",
			"debug route removed map[destination:10.77.0.9/32 hops:3 next:10.77.0.2]",
			"debug packet dropped map[control:false destination:10.77.0.9 reason:no-route source:10.77.0.1]",
			"debug packet dropped, and left out of the log map[count:69 reason:no-route]",
			"info neighbour removed map[address:10.77.0.2]",
		}
		if diff := cmp.Diff(want, n.lines()); diff != "" {
			t.Error(diff)
		}
	})
}

func TestARefusalNamesItsSenderOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := startLogged(t, zap.DebugLevel)
		for range 3 {
			live.Refuse(n.link.in, "forged", netip.MustParseAddrPort("192.0.2.1:7000"), zap.WarnLevel)
		}
		n.link.in.Receive(datagram(netip.MustParseAddr("10.78.0.1"), 5, ""))
		live.Refuse(struct{ live.Inbox }{n.link.in}, "wrapped", netip.MustParseAddrPort("192.0.2.1:7000"), zap.WarnLevel)
		must(t, n.Close())
		want := []string{
			"warn frame refused map[from:192.0.2.1:7000 link:link 1 reason:forged]",
			"warn frame refused map[from:10.78.0.1 link:link 1 reason:outside-subnet]",
			"debug packet dropped map[control:false reason:wrapped]",
			"warn frame refused, and left out of the log map[count:2 reason:forged]",
		}
		if diff := cmp.Diff(want, n.lines()); diff != "" {
			t.Error(diff)
		}
	})
}

func TestAFloodGetsFewLinesThatAddUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const flood, minutes = 3000, 5
		n := startLogged(t, zap.WarnLevel)
		for port := range uint16(flood) {
			live.Refuse(n.link.in, "forged", netip.AddrPortFrom(other, 1+port), zap.WarnLevel)
			time.Sleep(minutes * time.Minute / flood)
		}
		synctest.Wait()
		var told uint64
		for _, entry := range n.logs.All() {
			count, _ := entry.ContextMap()["count"].(uint64)
			told += max(count, 1)
		}
		if n.logs.Len() != 9*minutes || told != flood || n.Status().Drops["forged"] != flood {
			t.Errorf("%d lines tell of %d refusals, and the status of %v", n.logs.Len(), told, n.Status().Drops)
		}
	})
}

func TestRoutesAreListedOnlyWhileTheLogTakesThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		level := zap.NewAtomicLevelAt(zap.ErrorLevel)
		n := startLogged(t, level)
		for _, step := range []zapcore.Level{zap.WarnLevel, zap.InfoLevel, zap.DebugLevel} {
			level.SetLevel(step)
			n.setRoutes(t, routing.HostRoute(other, other, 1))
			looks := 0
			must(t, n.Do(func(routing.Router) { looks = n.router.looks }))
			wanted := step == zap.DebugLevel
			if lines := n.lines(); (looks > 0) != wanted || (len(lines) == 1) != wanted {
				t.Errorf("at %v: %d looks, and the lines %q", step, looks, lines)
			}
		}
	})
}

func TestANodeThatFailsToStartLooksForNoChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asked := 0
		core, _ := observer.New(zap.LevelEnablerFunc(func(zapcore.Level) bool { asked++; return true }))
		_, err := live.Start(live.Config{Addr: self, Logger: zap.New(core)}, newLink(), func(*routing.Node) (routing.Router, error) {
			return nil, errors.New("no")
		})
		before := asked
		time.Sleep(time.Minute)
		if err == nil || asked != before {
			t.Errorf("%v, and the log was asked %d more times", err, asked-before)
		}
	})
}

func TestADropThatIsNotLoggedAllocatesNothing(t *testing.T) {
	core, _ := observer.New(zap.ErrorLevel)
	link := &servedLink{newLink(), make(chan live.Inbox)}
	node, err := live.Start(live.Config{Addr: self, Logger: zap.New(core)}, link, protocol(nil))
	must(t, err)
	defer func() { must(t, node.Close()) }()
	in := <-link.served
	allocations := testing.AllocsPerRun(100, func() {
		in.Drop(routing.Malformed)
		live.Refuse(in, "forged", netip.AddrPortFrom(other, 1), zap.WarnLevel)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// servedLink hands its inbox to a test that runs outside a bubble.
type servedLink struct {
	*fakeLink
	served chan live.Inbox
}

func (l *servedLink) Serve(in live.Inbox) error {
	l.served <- in
	return <-l.broken
}
