package routing

import (
	"net/netip"
	"time"
)

// Fail reports that the link could not deliver a frame from [Adapter.Transmit]. The engine tells the protocol, and
// then routes the packet again or drops it.
func (e *Engine) Fail(now time.Duration, f *Frame) {
	e.tick(now)
	data, ok := e.accept(f.Data, f.Tag, f.CopyID)
	if !ok {
		return
	}
	p := e.pool.copyOf(data, f.Tag, f.journey)
	p.copyID = f.CopyID
	p.cause = f.Cause
	p.failures++
	if p.relayed {
		p.data.SetHopLimit(p.HopLimit() + 1) // it has not made the hop that it paid for
	}
	e.emit(Failed, p, f.To, "")
	e.announceFailure(p, f.To)
	e.applyLater(p, e.reroute(p, f.To))
	e.drain()
}

// announceFailure tells every layer of a failed link. Only the layer that sent the packet, if there is one, sees it.
func (e *Engine) announceFailure(p *Packet, neighbor netip.Addr) {
	for _, n := range e.layers {
		var undelivered *Packet
		if p != nil && n.layer == p.layer && !p.hopPiece {
			undelivered = p
		}
		for _, notify := range n.onFailure {
			notify(neighbor, undelivered)
		}
	}
}

// reroute decides the fate of a packet that a neighbour did not get.
func (e *Engine) reroute(p *Packet, unreached netip.Addr) Verdict {
	persists := p.failures <= e.layers[p.layer].persistence
	hasTriesLeft := persists || p.Failures() <= e.cfg.RerouteLimit
	if !p.routed || !hasTriesLeft {
		return Drop(LinkFailure)
	}
	v := e.routeAgain(p)
	sameWay := v == Forward(unreached)
	if v == Pass() || sameWay && !persists {
		return Drop(LinkFailure)
	}
	return v
}

func (e *Engine) routeAgain(p *Packet) Verdict {
	if e.isForGroup(p.data) {
		return e.groupRouter.RouteGroup(p)
	}
	return e.router.Route(p)
}

// Outcome is how a unicast ended.
type Outcome struct {
	To       netip.Addr
	Acked    bool
	Attempts int // the first among them; zero if the link does not count them
}

// Conclude reports how a unicast ended. It does not stand in for [Engine.Fail], which follows it for a
// failure. It returns false if the protocol had no use for the report, so that its deadline stands.
func (e *Engine) Conclude(now time.Duration, o Outcome) bool {
	if len(e.onOutcome) == 0 || e.stopped {
		return false
	}
	e.tick(now)
	if o.Acked && e.isShunned(o.To) {
		return false
	}
	e.announceOutcome(o)
	e.drain()
	return true
}

func (e *Engine) announceOutcome(o Outcome) {
	for _, notify := range e.onOutcome {
		notify(o)
	}
}
