package linkstate

import (
	"net/netip"

	"github.com/hopkit/hopkit/routing"
)

// Prefetch adds the memory that looking up addr will read.
//
// Deprecated: the simulator calls it by itself, and no protocol needs to.
func (n *Neighbors) Prefetch(p *routing.Prefetch, addr netip.Addr) {
	if n != nil { // the compiler's own check would wait for memory
		n.set.Prefetch(p, addr)
	}
}
