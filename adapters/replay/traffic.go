package replay

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
)

// flowLimit bounds the flows of a page. More could be neither drawn nor read.
const flowLimit = 200

// traffic counts the packets that are sent from a time on. As [memnet.Stats] does, it counts packets and not their copies,
// and a group's packet once for each member.
type traffic struct {
	totals totals
	flows  map[[2]int]*flow
	losses losses
	// underWay has the tags of the unicasts whose fate is not yet known.
	underWay map[uint64]struct{}
}

type totals struct {
	Since     float64 `json:"since"`
	Sent      int     `json:"sent"`
	Delivered int     `json:"delivered"`
	Lost      int     `json:"lost"`
	Control   int     `json:"control"`
	Flows     int     `json:"flows"`
}

// flow is the packets from one node to another that have ended.
type flow struct {
	From      int     `json:"from"`
	To        int     `json:"to"`
	Delivered int     `json:"delivered"`
	Lost      int     `json:"lost"`
	First     float64 `json:"first"`
	Last      float64 `json:"last"`
	ToMember  bool    `json:"toMember"`

	Causes map[explain.Cause]int `json:"causes"`
}

// begin never finishes its watcher, since the network may run on after a page is written.
func (t *traffic) begin(net *memnet.Network, since time.Duration, budget int, onEnd func(*explain.Packet)) {
	t.totals.Since = since.Seconds()
	t.flows = map[[2]int]*flow{}
	t.losses = losses{net: net, budget: budget}
	t.underWay = map[uint64]struct{}{}
	net.OnSend(func(tag uint64, from int, packet []byte) {
		members, isForGroup := simaccess.Of(net).Receivers(from, ip.Packet(packet).Dst())
		switch {
		case net.Now() < since:
		case isForGroup:
			t.totals.Sent += len(members)
		default:
			t.totals.Sent++
			t.underWay[tag] = struct{}{}
		}
	})
	explain.Watch(net, explain.Config{Since: since, OnPacket: func(p *explain.Packet) {
		t.add(p)
		onEnd(p)
	}})
}

func (t *traffic) isUnderWay(tag uint64) bool {
	_, is := t.underWay[tag]
	return is
}

func (t *traffic) add(p *explain.Packet) {
	delete(t.underWay, p.Tag)
	ends := [2]int{p.From, p.To}
	f := t.flows[ends]
	if f == nil {
		f = &flow{From: p.From, To: p.To, First: p.Sent.Seconds(), Causes: map[explain.Cause]int{}}
		t.flows[ends] = f
		t.totals.Flows++
	}
	f.First = min(f.First, p.Sent.Seconds())
	f.ToMember = f.ToMember || p.Group.IsValid()
	f.Last = p.Ended.Seconds()
	if p.Fate == explain.Delivered {
		f.Delivered++
		t.totals.Delivered++
		return
	}
	f.Lost++
	f.Causes[p.Cause]++
	t.totals.Lost++
	t.losses.add(p)
}

// worstFlows returns the flows that lost most, and after them those that delivered most.
func (t *traffic) worstFlows() []*flow {
	flows := slices.AppendSeq([]*flow{}, maps.Values(t.flows))
	slices.SortFunc(flows, func(a, b *flow) int { return cmp.Or(b.Lost-a.Lost, b.Delivered-a.Delivered, a.From-b.From, a.To-b.To) })
	return flows[:min(len(flows), flowLimit)]
}
