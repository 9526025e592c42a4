package routing

import (
	"net/netip"
	"slices"
)

// Release has the packets held for dst routed again, oldest first, once the current callback returns.
// The zero Addr stands for every destination.
func (n *Node) Release(dst netip.Addr) {
	e := n.engine
	if len(e.held) == 0 {
		return
	}
	e.held = slices.DeleteFunc(e.held, func(p *Packet) bool {
		// Once per engine call, or a Route that both holds and releases would never end.
		justReleased := p.releasedIn == e.calls
		if !n.waits(p, dst) || justReleased {
			return false
		}
		p.releasedIn = e.calls
		e.routeLater(p)
		return true
	})
}

// Discard drops the packets held for dst. The zero Addr stands for every destination.
// If the reason is [NoRoute], a later layer may take them over: see [Node.OnGiveUp].
func (n *Node) Discard(dst netip.Addr, why Reason) {
	n.engine.held = slices.DeleteFunc(n.engine.held, func(p *Packet) bool {
		if !n.waits(p, dst) {
			return false
		}
		n.engine.giveUp(p, why)
		return true
	})
}

// Holding reports whether any packet is held for dst. The zero Addr stands for every destination.
func (n *Node) Holding(dst netip.Addr) bool {
	return slices.ContainsFunc(n.engine.held, func(p *Packet) bool { return n.waits(p, dst) })
}

// waits reports whether a held packet is this layer's, and is for dst.
func (n *Node) waits(p *Packet, dst netip.Addr) bool {
	anyDestination := !dst.IsValid()
	return p.layer == n.layer && (anyDestination || p.Dst() == dst)
}

// hold queues p by its deadline, so a packet that is held again keeps its place.
func (e *Engine) hold(p *Packet) {
	neverHeld := p.deadline == 0
	if neverHeld {
		p.deadline = e.now + e.cfg.HoldTimeout
		e.emit(Held, p, netip.Addr{}, "")
	}
	i := len(e.held)
	for i > 0 && e.held[i-1].deadline > p.deadline {
		i--
	}
	e.held = slices.Insert(e.held, i, p)
	if len(e.held) > e.cfg.HoldLimit {
		e.dropOldestHeld(HoldFull)
	}
	e.holdTimer.FireBy(e.held[0].deadline)
}

func (e *Engine) expireHeld() {
	for len(e.held) > 0 && e.held[0].deadline <= e.now {
		e.dropOldestHeld(HoldTimeout)
	}
	if len(e.held) > 0 {
		e.holdTimer.ResetAt(e.held[0].deadline)
	}
}

func (e *Engine) dropOldestHeld(why Reason) {
	p := e.held[0]
	e.held = slices.Delete(e.held, 0, 1)
	e.giveUp(p, why)
}
