package routing

import (
	"net/netip"

	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// Prefetch gathers the memory that the receivers of a broadcast will read, so that the processor waits
// for all of it at once. The simulator does that by itself, and no protocol needs to use this type.
//
// Its method Step returns 0, 1 or 2. What is added in one step can be read without waiting in the next.
type Prefetch = prefetch.Batch

// PrefetchValue adds the memory of *v, which it does not read.
//
// Deprecated: only a [Prefetcher] has a use for it.
func PrefetchValue[T any](p *Prefetch, v *T) { prefetch.Of(p, v) }

// A Prefetcher is a [Router] that tells a simulation of thousands of nodes which memory a message will touch.
//
// Deprecated: the simulator finds the tables among a router's fields by itself, so no protocol needs to be one.
type Prefetcher interface {
	Router
	// Prefetch passes p to the tables in which a message will be looked up. It is called once for each step before
	// the message arrives, or not at all. It must change nothing, and the payload may be malformed.
	Prefetch(p *Prefetch, from netip.Addr, payload []byte)
}

// Prefetch adds what the engine itself reads for each frame. It is for the simulator.
func (e *Engine) Prefetch(p *Prefetch) {
	if e == nil { // the compiler's own check would wait for memory
		return
	}
	switch p.Step() {
	case 0:
		prefetch.Of(p, &e.root.perCallback)
		prefetch.Of(p, &e.perCall)
		prefetch.Of(p, &e.cfg.Addr)
		prefetch.Of(p, &e.cfg.Link)
	case 1:
		prefetch.Func(p, e.firstSocket.receive)
	}
	if !prefetch.IsForBroadcast(p) {
		e.prefetchForOverhearing(p)
	}
}

// prefetchForOverhearing adds what a bystander reads on the way to its first layer's callbacks.
func (e *Engine) prefetchForOverhearing(p *Prefetch) {
	switch {
	case p.Step() == 0:
		prefetch.Of(p, &e.root.onOverhear)
		prefetch.Of(p, &e.layers)
	case !e.overhears:
	case p.Step() == 1:
		prefetch.Of(p, &e.pool)
		prefetch.Start(p, e.layers)
		prefetch.Start(p, e.root.onOverhear)
	default:
		for _, notify := range e.root.onOverhear {
			prefetch.Func2(p, notify)
		}
	}
}

// prefetchForSending fetches at once what building and sending a message would wait for in turn.
func (e *Engine) prefetchForSending() {
	if shortcut.PrefetchSending.On() {
		prefetch.Value(&e.perSend)
	}
}
