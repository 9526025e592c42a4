package marp

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const beaconPort = 6541

type sensing struct {
	neighbors   table.Map[netip.Addr, neighbor]
	unreachable linkstate.Blacklist
	beacon      *routing.Timer
	changes     int // of neighbours, since the last census
}

type neighbor struct {
	signal routing.Signal
	heard  time.Duration
	known  bool
	place  int             // in the last row
	copies []time.Duration // by column: when the copy of that row was written which it has
}

func (r *router) startSensing() error {
	r.neighbors.Limit, r.unreachable.Limit = r.cfg.NeighborLimit, r.cfg.NeighborLimit
	r.neighbors.OnExpire = func(netip.Addr, *neighbor) { r.changes++ }
	r.unreachable.Hold = r.cfg.BeaconInterval
	socket, err := r.node.Listen(beaconPort, func(m routing.Message) { r.hear(m.From, m.Signal) })
	beacons := r.node.Counter("hello_packets")
	r.beacon = r.node.Every(r.cfg.BeaconInterval, r.cfg.BeaconInterval/4, func() {
		beacons.Add(1)
		socket.Broadcast(nil)
	})
	r.node.OnOverhear(func(p *routing.Packet, _ netip.Addr) {
		if r.hear(p.From(), p.Signal()); !p.Control() {
			r.lastData = r.node.Now()
		}
	})
	r.node.OnLinkFailure(func(addr netip.Addr, _ *routing.Packet) { r.neighbors.Delete(addr) })
	return err
}

func (r *router) hold() time.Duration { return 3 * r.cfg.BeaconInterval }

func (r *router) hear(from netip.Addr, signal routing.Signal) *neighbor {
	if !from.IsValid() {
		return nil
	}
	now := r.node.Now()
	n := r.neighbors.Put(now, from, now+r.hold())
	if !n.known {
		n.known = true
		r.changes++
	}
	n.signal, n.heard = signal, now
	return n
}

// writeRow brings this node's own row up to date.
func (r *router) writeRow() {
	now, reference := r.node.Now(), math.Pow(10, r.cfg.SignalAt100/10)
	// The last row's order mostly holds, which spares the board its sorting.
	r.links = slices.DeleteFunc(r.links, func(l blackboard.Link) bool { return r.neighbors.Get(now, l.From) == nil })
	for addr, n := range r.neighbors.All(now) {
		if n.place >= len(r.links) || r.links[n.place].From != addr {
			var listed bool
			if n.place, listed = slices.BinarySearchFunc(r.links, addr, func(l blackboard.Link, addr netip.Addr) int { return l.From.Compare(addr) }); !listed {
				r.links = slices.Insert(r.links, n.place, blackboard.Link{From: addr})
			}
		}
		affinity := r.hold()
		if n.signal > 0 {
			affinity = r.Affinity(blackboard.Distance(float64(n.signal), reference, r.cfg.PathLoss))
		}
		r.links[n.place].Affinity = max(0, affinity-(now-n.heard))
	}
	r.buf = append(r.buf[:0], r.occupancy)
	if r.cfg.Payload != nil {
		r.buf = append(r.buf, r.cfg.Payload(r.node)...)
	}
	r.board.Write(now, r.links, r.buf)
}
