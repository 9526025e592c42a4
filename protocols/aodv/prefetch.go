package aodv

import (
	"net/netip"

	"github.com/hopkit/hopkit/internal/wire"
	"github.com/hopkit/hopkit/routing"
)

// Prefetch implements [routing.Prefetcher].
func (r *router) Prefetch(p *routing.Prefetch, from netip.Addr, payload []byte) {
	if r == nil { // the compiler's own check would wait for memory
		return
	}
	r.neighbors.Prefetch(p, from)
	r.routes.Prefetch(p, from)
	if p.Step() == 0 {
		routing.PrefetchValue(p, &r.receiving)
		return
	}
	size := wire.AddrSize(from)
	if len(payload) < 16+2*size || payload[0] != typeRREQ {
		return
	}
	origin, _ := netip.AddrFromSlice(payload[12+size:][:size])
	if !r.requests.Prefetch(p, requestKey{origin, be.Uint32(payload[4:])}) {
		return
	}
	dst, _ := netip.AddrFromSlice(payload[8:][:size])
	r.routes.Prefetch(p, origin)
	r.routes.Prefetch(p, dst)
	if p.Step() == 1 {
		routing.PrefetchValue(p, &r.sending)
	} else {
		routing.PrefetchValue(p, r.count.rreq)
	}
}
