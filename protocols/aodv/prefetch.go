package aodv

import (
	"net/netip"

	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/internal/wire"
)

// Prefetch implements [routing.Prefetcher].
func (r *router) Prefetch(step int, from netip.Addr, payload []byte) {
	if r == nil { // the compiler's own check would wait for memory
		return
	}
	r.neighbors.Prefetch(step, from)
	r.routes.Prefetch(step, from)
	if step == 0 {
		prefetch.Between(&r.node, &r.routes)
		return
	}
	size := wire.AddrSize(from)
	if len(payload) < 16+2*size || payload[0] != typeRREQ {
		return
	}
	origin, _ := netip.AddrFromSlice(payload[12+size:][:size])
	if !r.requests.Prefetch(step, requestKey{origin, be.Uint32(payload[4:])}) {
		return
	}
	dst, _ := netip.AddrFromSlice(payload[8:][:size])
	r.routes.Prefetch(step, origin)
	r.routes.Prefetch(step, dst)
	if step == 1 {
		prefetch.Between(&r.socket, &r.links)
	} else {
		prefetch.Slice(r.out, 1)
		prefetch.Of(r.count.rreq)
	}
}
