package smf

import (
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/routing"
)

const (
	ipv4HeaderLen = 20
	ipv6HeaderLen = 40
)

func tunnelHeaderLen(addr netip.Addr) int {
	if addr.Is4() {
		return ipv4HeaderLen
	}
	return ipv6HeaderLen
}

// tunnelEnds returns the members to which a packet of this node's goes by unicast, or none if it must be flooded.
// It sends the queries that find them.
func (r *router) tunnelEnds(p *routing.Packet) []member {
	now, group := r.node.Now(), p.Dst()
	if r.node.IsEveryone(group) || p.HopLimit() <= 1 || !r.usesTunnels() {
		return nil
	}
	if r.rosters.Get(now, group) == nil && r.rosters.Len(now) == rosterLimit {
		return nil
	}
	roster := r.rosters.Put(now, group, now+rosterMemory)
	if !roster.notePace(now) {
		return nil
	}
	isDue := roster.notePacket(now)
	if isDue && r.sendNotice(message{kind: kindQuery, group: group, tunneled: roster.tunneled, list: roster.list()}) {
		roster.noteQuery(now)
	}
	if !roster.complete {
		roster.floodedUpTo = r.number
	}
	isBeyondLimit := func(m member) bool { return m.hops > int(p.HopLimit()) }
	if !roster.complete || slices.ContainsFunc(roster.members, isBeyondLimit) {
		return nil
	}
	return roster.members
}

func (r *router) sendByTunnels(p *routing.Packet, members []member) routing.Verdict {
	id, ok := r.newID(p.Src(), delivered)
	if !ok {
		return routing.Drop(rateLimit)
	}
	if err := r.addHeader(p, kindTunneled, id); err != nil {
		return routing.Drop(routing.TooBig)
	}
	r.rosters.Get(r.node.Now(), p.Dst()).tunneled++
	for _, m := range members {
		r.node.Dispatch(r.node.Store(p), routing.Tunnel(m.addr))
	}
	return routing.Absorb()
}

func (r *router) receiveTunneled(p *routing.Packet, h header) routing.Verdict {
	if !r.isMember(p.Dst()) {
		r.sendLeave(p.Src(), p.Dst())
		return routing.Absorb()
	}
	added, ok := r.mark(packetID{p.Src(), h.number}, delivered)
	if !ok {
		return routing.Drop(rateLimit)
	}
	r.tally(streamID{p.Src(), p.Dst()})
	return r.deliver(p, h, added)
}

// noteFallback takes the first copy of a flood. One of this node's own packets is a tunnel that a relay has given up.
func (r *router) noteFallback(id packetID, group netip.Addr) {
	now := r.node.Now()
	if roster := r.rosters.Get(now, group); roster != nil && r.sources.Get(now, id.source) != nil {
		roster.noteFailure(now, id.number)
	}
}

// takeOver floods a packet whose tunnel has been given up at this node. It keeps its number, so the members that have
// had it do not get it again.
func (r *router) takeOver(p *routing.Packet, end netip.Addr) routing.Verdict {
	isForGroup := p.Dst().IsMulticast()
	h, err := decodeHeader(p.Payload())
	if !isForGroup || p.Protocol() != ipProtocol || err != nil {
		return routing.Pass()
	}
	now := r.node.Now()
	isOwn := r.sources.Get(now, p.Src()) != nil
	if roster := r.rosters.Get(now, p.Dst()); roster != nil && isOwn {
		roster.remove(now, end)
	}
	id := packetID{p.Src(), h.number}
	added, ok := r.mark(id, allMarks)
	if ok && added&flooded == 0 {
		return routing.Absorb()
	}
	if !ok || !r.mayRelay(id.source) {
		return routing.Drop(rateLimit)
	}
	h.kind = kindFlooded
	h.append(p.Payload()[:0])
	r.near.noteFlood(len(p.Bytes()))
	r.launch(id, r.ownCargo(p))
	return r.deliver(p, h, added)
}
