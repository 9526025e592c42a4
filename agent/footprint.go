package agent

import (
	"net/netip"

	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// footprint tells a simulation of thousands of nodes which of a runtime's memory a frame will touch. It must be
// the first field of a Runtime.
type footprint struct{ rt *Runtime }

// IsPart implements [prefetch.Part].
func (footprint) IsPart() {}

// Prefetch adds what one step of taking a neighbour's frame will read. Few unicasts are agents, so only a broadcast
// counts as one.
func (f footprint) Prefetch(b *prefetch.Batch, from netip.Addr) {
	rt := f.rt
	if rt == nil { // the compiler's own check would wait for memory
		return
	}
	if !shortcut.PrefetchAgents.On() {
		return
	}
	if b.Step() == 0 {
		prefetch.Of(b, &rt.links)
		prefetch.Of(b, &rt.curious)
	}
	if !prefetch.IsForBroadcast(b) {
		return
	}
	rt.windows.Prefetch(b, from) //nolint:staticcheck // it is deprecated for protocols
	switch b.Step() {
	case 0:
		prefetch.Of(b, &rt.cfg)
		prefetch.Of(b, &rt.hosting)
		prefetch.Of(b, &rt.breeding)
		prefetch.Of(b, &rt.incoming)
	case 1:
		prefetch.Of(b, rt.count.migrations)
		prefetch.Start(b, rt.kinds)
		prefetch.Start(b, rt.residents)
		rt.spare.Prefetch(b)
	case 2:
		for _, k := range rt.kinds {
			prefetch.Decoder(b, k.decode)
			prefetch.At(b, k.host)
		}
		prefetch.Of(b, rt.spare.Peek())
	}
}
