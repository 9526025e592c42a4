package memnet

import (
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/routing"
)

// cachedNodes is how many nodes fit in a processor's cache, roughly. With fewer, prefetching only costs.
const cachedNodes = 300

// footprint says where a node lies in memory, without reading any of it.
type footprint struct {
	host    *host
	engine  *routing.Engine
	station *station           // or nil
	router  routing.Prefetcher // or nil
}

func (at *footprint) booted(h *host) {
	at.engine = h.engine
	at.router, _ = routing.As[routing.Prefetcher](h.engine.Router())
}

// The ID of an event says what it will touch: a node's engine, its station, or if zero neither.
func wakeID(node int) int32    { return int32(node + 1) }
func stationID(node int) int32 { return -wakeID(node) }

// prefetchNextEvent lets memory work on the next event while this one runs.
func (n *Network) prefetchNextEvent() {
	next := n.events.Peek()
	if next == nil {
		return
	}
	prefetch.Action(next.Fire)
	if id := next.ID; id > 0 {
		at := &n.footprints[id-1]
		prefetch.Of(at.host)
		prefetch.Of(at.engine)
		prefetch.Of(at.station)
	} else if id < 0 {
		at := &n.footprints[-id-1]
		prefetch.Of(at.host)
		prefetch.Of(at.station)
	}
}

func (n *Network) large() bool { return len(n.hosts) > cachedNodes }

// prefetchEnd fetches what the end of a signal reads first.
func (m *wifiMedium) prefetchEnd(f *frame, hearers []mobility.Neighbor) {
	prefetch.Of(f)
	for _, other := range hearers {
		prefetch.Of(&m.carriers[other.Node])
		prefetch.Of(&m.net.footprints[other.Node])
	}
	if f != nil {
		prefetch.Slice(f.Data, 64)
	}
}

// prefetchHearers fetches at once what handing a broadcast to its hearers would wait for in turn.
func (n *Network) prefetchHearers(f *frame, hearers []mobility.Neighbor) {
	if !n.large() {
		return
	}
	packet := ip.Packet(f.Data)
	_, payload, ok := packet.UDP()
	if !ok {
		payload = packet.Payload()
	}
	for step := range 3 {
		for _, other := range hearers {
			at := &n.footprints[other.Node]
			if at.engine.Prefetch(step); step == 0 {
				prefetch.Of(at.host)
			}
			if at.router != nil {
				at.router.Prefetch(step, f.From, payload)
			}
		}
	}
}
