package routing

import "github.com/hopkit/hopkit/internal/ip"

// isRoutable reports whether p's source and destination allow a router to pass it on. The engine refuses the
// others, the martians, itself, since any protocol's default route would catch them.
func (e *Engine) isRoutable(p *Packet) bool {
	if p.data.HasOrdinaryEnds() {
		return true
	}
	src, dst, _ := p.data.Ends()
	return ip.IsRoutable(dst, e.cfg.Subnet) && ip.IsRoutable(src, e.cfg.Subnet)
}

// refuseMartian corrects a verdict that would pass on a martian, such as one that has come out of a tunnel.
// What becomes of a broadcast or a multicast is up to the protocol.
func (e *Engine) refuseMartian(p *Packet, v Verdict) Verdict {
	leaves := v.action == forward || v.action == deliver || v.action == broadcast || v.action == tunnel
	if !leaves || p.data.HasOrdinaryEnds() {
		return v
	}
	dst := p.Dst()
	toMany := !ip.IsUnicast(dst) || dst == ip.SubnetBroadcast(e.cfg.Subnet)
	if e.Owns(dst) || toMany || e.isRoutable(p) {
		return v
	}
	return Drop(NoRoute)
}
