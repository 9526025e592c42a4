package gpsr

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/geo"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// neighborhood is what beacons have told.
type neighborhood struct {
	self        place // as in the last beacon
	neighbors   table.Map[netip.Addr, neighbor]
	digests     []uint32 // scratch
	heard       []byte   // scratch
	beaconTimer *routing.Timer
	doubtTimer  *routing.Timer
	earlyFrom   time.Duration // when the next beacon may come at the soonest
}

type neighbor struct {
	at     place
	hears  []byte // the digests in its beacons
	twoWay bool
	known  bool // a beacon has been noted
}

func (n *neighbor) lists(addr netip.Addr) bool {
	wanted := digest(addr)
	for rest := n.hears; len(rest) > 0; rest = rest[digestLen:] {
		if be.Uint32(rest) == wanted {
			return true
		}
	}
	return false
}

// note puts a list in place of what was known of its span.
func (n *neighbor) note(s span, list []byte) {
	kept := n.hears[:0]
	if s != everyone {
		for rest := n.hears; len(rest) > 0; rest = rest[digestLen:] {
			if !s.holds(be.Uint32(rest)) {
				kept = append(kept, rest[:digestLen]...)
			}
		}
	}
	room := maxNeighbors*digestLen - len(kept)
	kept = append(kept, list[:min(len(list), room)]...)
	n.hears = kept
}

func (r *router) startBeacons() {
	r.self = r.position()
	r.neighbors.Limit = r.cfg.NeighborLimit
	r.beaconTimer = r.node.Every(r.cfg.BeaconInterval*3/2, r.cfg.BeaconInterval, r.sendBeacon)
	r.watchLinks()
}

func (r *router) sendBeacon() {
	r.self = r.position()
	r.earlyFrom = r.node.Now() + r.cfg.BeaconInterval/4
	r.digests = r.digests[:0]
	for addr := range r.neighbors.All(r.node.Now()) {
		r.digests = append(r.digests, digest(addr))
	}
	if beaconLen+heightLenOf(r.self)+len(r.digests)*digestLen <= r.socket.MaxPayload() {
		r.sendList(typeBeacon, everyone, r.digests)
	} else {
		r.sendParts()
	}
}

// sendParts spreads the list over several frames. Each speaks for its own span, so that one which is lost
// takes no link away.
func (r *router) sendParts() {
	slices.Sort(r.digests)
	rest := slices.Compact(r.digests)
	room := (r.socket.MaxPayload() - partLen - heightLenOf(r.self)) / digestLen
	s := everyone
	for len(rest) > room {
		r.sendList(typePart, span{s.first, rest[room] - 1}, rest[:room])
		rest = rest[room:]
		s.first = rest[0]
	}
	r.sendList(typePart, s, rest)
}

func (r *router) sendList(kind uint8, s span, digests []uint32) {
	r.heard = r.heard[:0]
	for _, d := range digests {
		r.heard = be.AppendUint32(r.heard, d)
	}
	r.beacons.Add(1)
	r.post(routing.Envelope{}, &message{kind: kind, at: r.self, span: s, hears: r.heard})
}

func (r *router) receiveBeacon(from netip.Addr, m *message) {
	now := r.node.Now()
	if r.neighbors.Len(now) == r.neighbors.Limit && r.neighbors.Get(now, from) == nil {
		r.node.Ignore(from, errCrowded)
		return
	}
	n := r.neighbors.Put(now, from, now+r.cfg.BeaconInterval*9/2)
	known := n.known
	wasTwoWay := n.twoWay
	n.known = true
	n.at = m.at
	if isSameList := m.span == everyone && bytes.Equal(m.hears, n.hears); !isSameList {
		n.note(m.span, m.hears)
		n.twoWay = n.lists(r.node.Addr())
	}
	switch {
	case wasTwoWay && !n.twoWay:
		r.doubt()
	case n.twoWay && !wasTwoWay && r.inDoubt():
		r.node.Release(netip.Addr{})
	}
	if !known {
		r.beaconEarly()
	}
}

func (r *router) beaconEarly() {
	r.beaconTimer.FireBy(max(r.node.Now(), r.earlyFrom) + r.node.Jitter(r.cfg.BeaconInterval/4))
}

// twoWay returns a neighbour that hears this node, or nil.
func (r *router) twoWay(addr netip.Addr) *neighbor {
	if n := r.neighbors.Get(r.node.Now(), addr); n != nil && n.twoWay {
		return n
	}
	return nil
}

// linked reports whether two neighbours hear each other.
func (r *router) linked(a, b geo.Neighbor) bool {
	return r.twoWay(a.Addr).lists(b.Addr) && r.twoWay(b.Addr).lists(a.Addr)
}
