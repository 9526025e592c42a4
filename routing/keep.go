package routing

import "slices"

// Keep returns a copy of p that outlives the callback, for instance to send again if no acknowledgement
// comes. End it with [Node.Dispatch] or [Node.Forget]. At [Limits.KeepLimit] it returns nil.
func (n *Node) Keep(p *Packet) *Packet {
	e := n.engine
	if len(e.kept) == e.cfg.KeepLimit || e.swallowing {
		return nil
	}
	c := e.pool.copyOf(p.data, p.tag, p.journey)
	c.kept = true
	if !p.leaving {
		c.layer = n.layer
	}
	e.kept = append(e.kept, c)
	e.beginCopy(c, p)
	return c
}

// Dispatch carries out a verdict on a kept or stored packet once the current callback returns, and ends the
// protocol's use of it. It ignores nil, and any packet that is not kept.
func (n *Node) Dispatch(kept *Packet, v Verdict) {
	wasKept := n.engine.unkeep(kept)
	if wasKept {
		n.engine.applyLater(kept, v)
	}
}

// Forget ends a kept or stored packet that is no longer needed because another copy got through.
// It ignores nil, and any packet that is not kept.
func (n *Node) Forget(kept *Packet) {
	e := n.engine
	wasKept := e.unkeep(kept)
	if wasKept {
		e.absorb(kept)
	}
}

// Kept reports whether the packet came from [Node.Keep] or [Node.Store], and is still the protocol's to use.
func (p *Packet) Kept() bool { return p.kept }

// unkeep takes a packet off the list of kept or stored ones, and reports whether it was there.
func (e *Engine) unkeep(p *Packet) bool {
	if p != nil && p.storePlace > 0 {
		return e.unstore(p)
	}
	i := slices.Index(e.kept, p)
	if i < 0 {
		return false
	}
	p.kept = false
	e.kept = slices.Delete(e.kept, i, i+1)
	return true
}
