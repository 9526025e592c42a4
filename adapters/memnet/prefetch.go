package memnet

import (
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/internal/shortcut"
	"github.com/hopkit/hopkit/routing"
)

// cachedNodes is how many nodes fit in a processor's cache, roughly. With fewer, prefetching only costs.
const cachedNodes = 300

// prefetcher asks the processor for the memory of the nodes that are about to run. A large network mostly waits for
// memory otherwise. It changes no result.
type prefetcher struct {
	footprints []footprint     // by node
	batch      *prefetch.Batch // nil in a small network
	wifi       *wifiMedium     // nil on another medium
}

// footprint says where a node lies in memory, without reading any of it.
type footprint struct {
	node   *node
	engine *routing.Engine
	router selfPrefetching // or nil
	tables prefetch.Owner  // of any other router
}

// selfPrefetching is a router that says itself which memory a message will touch.
type selfPrefetching = routing.Prefetcher //nolint:staticcheck // it is deprecated, and still served

// The ID of an event says what it will touch: a node's engine, only its station, or if zero neither.
func wakeID(node int) int32    { return int32(node + 1) }
func stationID(node int) int32 { return -wakeID(node) }

func (p *prefetcher) add(n *node) { p.footprints = append(p.footprints, footprint{node: n}) }

// survey notes where a node's new engine and router lie.
func (p *prefetcher) survey(n *node) {
	at := &p.footprints[n.id]
	*at = footprint{node: n, engine: n.engine}
	if len(p.footprints) <= cachedNodes {
		return
	}
	at.router, _ = routing.Find[selfPrefetching](n.engine.Router())
	if at.router == nil {
		at.tables = prefetch.Survey(n.engine.Router())
	}
	if p.batch != nil {
		return
	}
	p.batch = new(prefetch.Batch)
	n.set.clock.prefetcher = p
	p.wifi, _ = n.set.medium.(*wifiMedium)
}

// beforeEvent lets memory work on the event after the one that is about to run.
func (p *prefetcher) beforeEvent(next *agenda.Item) {
	if next == nil || next.ID == 0 || !shortcut.PrefetchEvent.On() {
		return
	}
	id := int(max(next.ID, -next.ID) - 1)
	at := &p.footprints[id]
	prefetch.Action(p.batch, next.Fire)
	prefetch.Of(p.batch, at.node)
	if p.wifi != nil {
		p.wifi.mac.Prefetch(p.batch, id)
		prefetch.Of(p.batch, p.wifi.radios[id])
	}
	if next.ID == wakeID(id) {
		prefetch.Of(p.batch, at.engine)
	}
	prefetch.Issue(p.batch, 0)
}

// beforeReception fetches at once what handing a frame to its hearers would wait for in turn.
func (p *prefetcher) beforeReception(f *frame, hearers []mobility.Neighbor) {
	if p.batch == nil || len(hearers) < 2 || !shortcut.PrefetchHearers.On() {
		return
	}
	for _, other := range hearers {
		prefetch.Of(p.batch, &p.footprints[other.Node])
	}
	prefetch.Issue(p.batch, 0)
	packet := ip.Packet(f.Data)
	_, payload, isUDP := packet.UDP()
	if !isUDP {
		payload = packet.Payload()
	}
	prefetch.SetForBroadcast(p.batch, f.isBroadcast())
	for step := range prefetch.Steps {
		for _, other := range hearers {
			p.footprints[other.Node].addTo(p.batch, f, payload)
		}
		prefetch.Issue(p.batch, (step+1)%prefetch.Steps)
	}
}

// addTo adds what one step of a node's handling of a frame will read.
func (at *footprint) addTo(b *prefetch.Batch, f *frame, payload []byte) {
	at.engine.Prefetch(b)
	if b.Step() == 0 {
		prefetch.Of(b, at.node)
	}
	switch {
	case at.router == nil:
		at.tables.Prefetch(b, f.From)
	case f.isBroadcast():
		at.router.Prefetch(b, f.From, payload)
	}
}
