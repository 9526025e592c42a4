package live

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// errorRate is how many ICMP errors of one kind may go out in a second, and at once (RFC 4443 §2.4 f).
const errorRate = 20

// complaints are the dropped packets whose senders are to be told, once the engine's call has returned.
type complaints struct {
	waiting     []complaint // bounded by the buckets
	inBroadcast bool        // the engine is handling a neighbour's
	// Each kind has its own bucket, so that a flood to an absent node does not stop path MTU discovery.
	forOthers, forHost [ip.Problems]bucket
}

type complaint struct {
	problem ip.Problem
	packet  ip.Packet
	mtu     int // of the link that a packet was too big for
}

// bucket is a token bucket, kept as the time at which it is full again.
type bucket time.Duration

func (b *bucket) take(now time.Duration) bool {
	full := max(time.Duration(*b), now) + time.Second/errorRate
	if full > now+time.Second {
		return false
	}
	*b = bucket(full)
	return true
}

func (n *Node) noteDrop(e *routing.Event) {
	if e.Control || len(e.Data) == 0 {
		return
	}
	switch e.Reason {
	case routing.HopLimit:
		n.complain(ip.TimeExceeded, e.Data)
	case routing.NoRoute, routing.HoldTimeout:
		n.complainOfNoRoute(e.Data)
	case routing.TooBig:
		if mtu := n.mtuTo(e.Peer); len(e.Data) > mtu {
			n.file(complaint{ip.TooBig, e.Data, mtu})
		}
	}
}

// mtuTo returns the size of the largest packet that can go to a neighbour, or if that is zero, to any.
func (n *Node) mtuTo(neighbor netip.Addr) int {
	if !neighbor.IsValid() {
		return n.widestMTU
	}
	mtu := n.widestMTU
	for _, a := range n.linksTo(neighbor) {
		if !a.failed {
			mtu = min(mtu, a.MTU)
		}
	}
	return max(mtu, usualMTU) // which the engine takes over a narrower link in fragments
}

func (n *Node) complainOfNoRoute(p ip.Packet) {
	if n.cfg.inMesh(p.Dst()) {
		n.complain(ip.NoRouteToHost, p)
	} else {
		n.complain(ip.NoRoute, p)
	}
}

// noteUnreachable takes a frame whose next hop a link has not found.
func (n *Node) noteUnreachable(on *attachment, f *routing.Frame) {
	p, err := ip.Parse(f.Data)
	if err == nil && !f.Control && n.isLastToGiveUp(on, f.To) {
		n.complain(ip.NextHopUnreachable, p)
	}
}

func (n *Node) complain(problem ip.Problem, p ip.Packet) {
	n.file(complaint{problem: problem, packet: p})
}

// file keeps a complaint, with a copy of its packet, if the sender is to be told.
func (n *Node) file(c complaint) {
	buckets := &n.complaints.forOthers
	if n.engine.Owns(c.packet.Src()) {
		buckets = &n.complaints.forHost
	}
	if !n.cfg.NoICMP && n.mayAnswer(c.packet) && buckets[c.problem].take(n.now) {
		c.packet = slices.Clone(c.packet)
		n.complaints.waiting = append(n.complaints.waiting, c)
	}
}

// mayAnswer follows RFC 1812 §4.3.2.7 and RFC 4443 §2.4 e. Nor does a [Node.ListenPacket] read errors.
func (n *Node) mayAnswer(p ip.Packet) bool {
	src := p.Src()
	dst := p.Dst()
	if n.engine.Owns(src) {
		_, _, isUDP := p.UDP()
		fromPort := isUDP && n.ports[binary.BigEndian.Uint16(p.Payload())] != nil
		if n.host == nil || fromPort {
			return false
		}
	}
	toMany := n.complaints.inBroadcast || !ip.IsUnicast(dst) || n.cfg.isBroadcast(dst)
	// A program may well try a link-local address, and should learn that it has failed. The other martians are bogus.
	bogus := !ip.IsRoutable(dst, n.cfg.Addr) && !dst.IsLinkLocalUnicast()
	return ip.IsRoutable(src, n.cfg.Addr) && !toMany && !bogus && !p.IsError()
}

func (n *Node) sendErrors() {
	c := &n.complaints
	for i := 0; i < len(c.waiting); i++ { //nolint:intrange // an error may push out another packet
		n.sendError(c.waiting[i])
	}
	c.waiting = nil
}

func (n *Node) sendError(c complaint) {
	size := len(c.packet)
	bare := ip.Packet(n.engine.StripHeaders(c.packet))
	about := bare.Carried()
	notProbing := c.problem == ip.TooBig && about.MayFragment()
	isTunnel := about.Protocol() == ip.Encapsulation // of a group's packet, or of one that may wait
	if about.IsError() || notProbing || isTunnel {
		return
	}
	mtu := max(0, c.mtu-(size-len(bare)))
	// An IPv6 host ignores a lower MTU (RFC 8201 §4). The engine fragments what a header then takes past the link's.
	if !about.Is4() && c.mtu >= usualMTU {
		mtu = max(mtu, usualMTU)
	}
	h := ip.Header{Src: n.cfg.errorSource(about.Src()), Dst: about.Src(), HopLimit: ip.DefaultHopLimit}
	n.engine.Send(n.now, h.BuildError(c.problem, mtu, about, n.cfg.MTU), 0)
	n.tally.traffic.Sent-- // which is for applications
	n.tally.traffic.ICMPErrors++
}

// disown gives an IPv4 error for this node's host the source of the address that it is about. A kernel takes a packet
// that comes in from one of its own addresses for a forgery.
func (n *Node) disown(p ip.Packet) {
	if src := p.Src(); src != n.Addr() && src != n.cfg.IPv4.Addr() {
		return
	}
	if about, ok := p.Quote4(); ok {
		p.Translate(about.Dst(), p.Dst())
	}
}
