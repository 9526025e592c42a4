package routingtest_test

import (
	"encoding/binary"
	"errors"
	"go/format"
	"iter"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routingtest"
	"github.com/hopkit/hopkit/table"
)

// flooder routes only groups, by a plain flood with the fault that it is named after.
type flooder struct {
	node   *routing.Node
	fault  string
	number uint32
	seen   table.Map[string, struct{}]
	ever   map[string][]byte
	joined []netip.Addr // at its start
}

func flooding(fault string) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		f := &flooder{node: node, fault: fault, ever: map[string][]byte{}}
		node.NewTimer(func() { f.joined = slices.Clone(node.Groups()) }).Reset(time.Second)
		if fault != "numbers start anew" {
			f.number = node.Rand().Uint32()
		}
		return f, nil
	}
}

func (*flooder) GroupsOnly() bool                      { return true }
func (*flooder) Route(*routing.Packet) routing.Verdict { return routing.Pass() }
func (*flooder) Routes() iter.Seq[routing.Route]       { return func(func(routing.Route) bool) {} }

func (f *flooder) RouteGroup(p *routing.Packet) routing.Verdict {
	const protocol, headerLen, udp = 253, 4, 17
	isOwn := !p.From().IsValid()
	if isOwn {
		f.number++
		_ = p.SetHeader(protocol, 0, binary.BigEndian.AppendUint32(nil, f.number))
	}
	key := p.Src().String() + string(p.Payload()[:headerLen])
	if f.fault == "equal payloads are duplicates" {
		key = string(p.Payload()[headerLen:])
	}
	now := f.node.Now()
	if f.seen.Get(now, key) == nil {
		f.seen.Put(now, key, now+30*time.Second)
		f.relay(p, key)
	} else if f.fault != "duplicates are delivered" {
		return routing.Absorb()
	}
	if isOwn {
		return routing.Absorb()
	}
	_ = p.SetHeader(udp, headerLen, nil)
	return f.deliver(p)
}

func (f *flooder) relay(p *routing.Packet, key string) {
	switch {
	case f.fault == "no relay in IPv6" && p.Dst().Is6() && p.From().IsValid():
		return
	case f.fault == "ten broadcasts":
		for range 9 {
			f.node.Dispatch(f.node.Store(p), routing.Broadcast())
		}
	case f.fault == "a late repeat" && !p.From().IsValid():
		late := f.node.Store(p)
		late.Bytes()[0] ^= 0xf0 // so that nobody delivers it
		f.node.NewTimer(func() { f.node.Dispatch(late, routing.Broadcast()) }).Reset(100 * time.Second)
	case f.fault == "a copy stays":
		f.node.Store(p)
	case f.fault == "nothing is forgotten":
		f.ever[key] = slices.Clone(p.Bytes())
	}
	f.node.Dispatch(f.node.Store(p), routing.Broadcast())
}

func (f *flooder) deliver(p *routing.Packet) routing.Verdict {
	isForAll := f.node.IsEveryone(p.Dst())
	switch {
	case f.fault == "later joins are ignored" && !isForAll && !slices.Contains(f.joined, p.Dst()):
		return routing.Absorb()
	case f.fault == "everybody gets it" && !isForAll && !slices.Contains(f.node.Groups(), p.Dst()):
		_ = p.Translate(p.Src(), f.node.Addr())
	case f.fault == "a byte changes":
		p.Payload()[len(p.Payload())-1]++
	}
	return routing.Deliver()
}

// wantSmallFailure checks that a search breaks an invariant on a small case, and prints a test that does so again.
func wantSmallFailure(t *testing.T, protocol routing.Protocol, invariant string, options ...routingtest.Option) {
	t.Helper()
	f, ok := errors.AsType[*routingtest.Failure](routingtest.Search(protocol, options...))
	if !ok || f.Invariant != invariant || f.Case.Network.Nodes > 4 || len(f.Case.Steps) > 6 {
		t.Fatalf("want %s on a small case, got %v", invariant, f)
	}
	t.Logf("in case %d: %s", f.Tried, f.Message)
	if routingtest.Check(protocol, f.Case, options...) == nil {
		t.Error("the shrunk case does not fail again")
	}
	_, test, _ := strings.Cut(f.Error(), "regression test:\n\n")
	if _, err := format.Source([]byte(test)); err != nil {
		t.Errorf("the regression test is not Go: %v\n%s", err, test)
	}
}

var atOnce = routingtest.Bounds{Members: time.Millisecond}

func TestTheKitFindsFaultsInGroups(t *testing.T) {
	for fault, invariant := range map[string]string{
		"equal payloads are duplicates": "delivery to members",
		"numbers start anew":            "delivery to members",
		"no relay in IPv6":              "delivery to members",
		"later joins are ignored":       "delivery to members",
		"duplicates are delivered":      "once to each member",
		"everybody gets it":             "members only",
		"a byte changes":                "payload",
		"ten broadcasts":                "bounded flood",
		"a late repeat":                 "quiet after traffic",
		"a copy stays":                  "quiet after traffic",
	} {
		t.Run(fault, func(t *testing.T) {
			if invariant == "delivery to members" {
				skipIfShort(t)
			}
			wantSmallFailure(t, flooding(fault), invariant, budget, atOnce)
		})
	}
}

func TestASoakSendsToGroups(t *testing.T) {
	c := routingtest.Case{Network: memnet.Line(2), Steps: []routingtest.Step{{Op: routingtest.Join, A: 1, B: 1}, {Op: routingtest.Soak, B: 1}}}
	short := routingtest.Config{Soak: 8 * time.Minute}
	routingtest.Replay(t, flooding(""), c, short)
	if err := routingtest.Check(flooding("nothing is forgotten"), c, short); err == nil || !strings.Contains(err.Error(), "the field ever grew") {
		t.Error(err)
	}
}

func TestAMissedMemberIsExplained(t *testing.T) {
	c := routingtest.Case{IPv6: true, Network: memnet.Line(3), Steps: []routingtest.Step{
		{Op: routingtest.Join, A: 2, B: 7}, {After: time.Second, Op: routingtest.Multicast, B: 7, N: 1},
	}}
	report := routingtest.Check(flooding("no relay in IPv6"), c, atOnce).Error()
	for _, want := range []string{
		"node 2 did not get packet 1 from node 0 for group 7", "2 joins group 7", "1 protocol\n    Packet 1 from 0 to the member 2, sent at 1.000 s, went 0 > 1 and no further.",
		"{Op: routingtest.Join, A: 2, B: 7}", "Members: 1 * time.Millisecond",
	} {
		if !strings.Contains(report, want) {
			t.Errorf("the report lacks %q:\n%s", want, report)
		}
	}
}

func TestTheCardOfAProtocolForGroupsAlone(t *testing.T) {
	card, err := routingtest.Card(flooding(""), routingtest.Config{Cases: 8})
	if err != nil || !strings.Contains(card, "Members 1s: holds") || !strings.Contains(card, "Members: 1 * time.Second") || strings.Contains(card, "Repair") {
		t.Error(card, err)
	}
}

func TestAPromiseThatNoCaseWouldTestIsAnError(t *testing.T) {
	for want, err := range map[string]error{
		"Bounds.Members":       routingtest.Search(memnet.Oracle(), atOnce),
		"Bounds.Meetings":      routingtest.Search(memnet.Oracle(), routingtest.Bounds{Meetings: 1}),
		"Config.NeighborsOnly": routingtest.Search(memnet.Oracle(), routingtest.Config{NeighborsOnly: true}),
		"routes only groups":   routingtest.Search(flooding(""), routingtest.Bounds{Repair: time.Second}),
		"step 0: B is 0":       routingtest.Check(flooding(""), routingtest.Case{Network: memnet.Line(2), Steps: []routingtest.Step{{Op: routingtest.Join}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error about %s, got %v", want, err)
		}
	}
}
