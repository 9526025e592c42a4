package olsr

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/wire"
)

// sendHello follows §6.2. Neighbours that do not fit in one message go in another.
func (r *router) sendHello() {
	if r.mprsStale {
		r.mprsStale = false
		r.vicinity.SelectMPRs() // §8.3
	}
	const heard, lost, symmetric, relay = 0, 1, 2, 3
	codes := [...]uint8{
		heard: linkCode(notNeighbor, asymLink), lost: linkCode(notNeighbor, lostLink),
		symmetric: linkCode(symNeighbor, symLink), relay: linkCode(mprNeighbor, symLink),
	}
	for i := range r.listed {
		r.listed[i] = r.listed[i][:0]
	}
	for _, n := range r.sorted {
		kind := lost
		switch {
		case n.MPR:
			kind = relay
		case n.Symmetric:
			kind = symmetric
		case r.node.Now() < n.heardUntil:
			kind = heard
		}
		r.listed[kind] = wire.AppendAddr(r.listed[kind], n.iface)
	}
	h := hello{r.cfg.HelloInterval, r.cfg.Willingness, r.hello.groups[:0]}
	for i, addrs := range r.listed {
		if len(addrs) > 0 {
			h.groups = append(h.groups, group{codes[i], addrs})
		}
	}
	for r.hello.groups = h.groups; ; {
		r.body, h.groups = h.append(r.body[:0], r.maxBody(), r.addrSize)
		r.originate(typeHello, r.cfg.neighborHold(), 1, r.body)
		r.hellos.Add(1)
		if len(h.groups) == 0 {
			return
		}
	}
}

// receiveHello follows §7.1.1, §8.1.1, §8.2.1 and §8.4.1. It returns the sender's tuple, which may be new.
func (r *router) receiveHello(from netip.Addr, n *neighbor, m *Message) *neighbor {
	err := r.hello.decode(m.Body, r.addrSize)
	if err == nil && !ip.IsUnicast(m.Origin) {
		err = errAddress
	}
	switch {
	case err != nil:
		r.ignore(from, err)
		return n
	case n == nil && len(r.neighbors) == r.cfg.NeighborLimit:
		return nil
	case n == nil:
		n = r.addNeighbor(from)
	}
	if n.Addr != m.Origin || n.Willingness != r.hello.willingness {
		n.Addr, n.Willingness = m.Origin, r.hello.willingness
		r.changed(n)
	}
	until := r.node.Now() + min(m.Validity, r.cfg.MaxValidity)
	if r.senseLink(n, r.hello.groupOf(r.self), until); n.Symmetric {
		r.learnTwoHops(n, until)
	}
	return n
}

// senseLink acts on the group in which a HELLO lists this node, whose code is zero if there is none.
func (r *router) senseLink(n *neighbor, us group, until time.Duration) {
	n.heardUntil, n.until = until, max(n.until, until)
	switch us.linkType() {
	case lostLink:
		n.symUntil = 0
	case symLink, asymLink:
		n.symUntil, n.until = until, until+r.cfg.neighborHold()
	}
	if r.updateStatus(n); n.Symmetric && us.neighborType() == mprNeighbor {
		n.selectorUntil = until
	}
	r.sweepTimer.FireBy(until)
}

func (r *router) learnTwoHops(n *neighbor, until time.Duration) {
	has, lacks := r.listed[0][:0], r.listed[1][:0]
	for _, g := range r.hello.groups {
		if g.neighborType() == notNeighbor {
			lacks = r.appendMainAddrs(lacks, g.addrs)
		} else {
			has = r.appendMainAddrs(has, g.addrs)
		}
	}
	if r.listed[0], r.listed[1] = has, lacks; r.vicinity.Update(&n.Peer, has, lacks, until) {
		r.changed(n)
	}
}

func (r *router) appendMainAddrs(mains, addrs []byte) []byte {
	if _, aliased := r.aliases.NextExpiry(); !aliased {
		return append(mains, addrs...)
	}
	for in := (wire.Reader{Rest: addrs}); len(in.Rest) > 0; {
		mains = wire.AppendAddr(mains, r.mainAddr(in.Addr(r.addrSize)))
	}
	return mains
}
