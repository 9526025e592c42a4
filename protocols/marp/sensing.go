package marp

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
)

type sensing struct {
	unreachable linkstate.Blacklist
	quality     *linkquality.Monitor // nil as published, and while signals are steady
	reference   float64              // the power at 100 m, in milliwatts
	parting     float64              // the speed at which any two nodes may part, in m/s
	changes     int                  // of neighbours, since the last census
}

const (
	// Bounds on a measured speed, in m/s. A signal that fades can make it seem any.
	leastParting, mostParting = 0.5, 100
	// The share by which one measurement corrects the speed.
	speedGain = 0.7
	// With this a link that costs 1.2 is good for 22 s, and one that costs 2 for less than half a second.
	// It was chosen by measurement on fading links.
	lifeDecay = 5
)

func (r *router) startSensing() {
	r.unreachable.Limit = r.cfg.NeighborLimit
	r.unreachable.Hold = r.cfg.BeaconInterval
	r.reference = math.Pow(10, r.cfg.SignalAt100/10)
	r.parting = 2 * r.cfg.Speed
	if r.cfg.AsPublished {
		r.parting = r.cfg.Speed // §4.1
	}
	if !r.cfg.AsPublished {
		r.startWatching()
	}
	r.runtime.Announce(r.cfg.BeaconInterval)
	r.node.OnOverhear(func(p *routing.Packet, _ netip.Addr) {
		if !p.Control() {
			r.lastData = r.node.Now()
		}
	})
}

// startWatching gives links a cost where signals tell no distance. Steady signals do tell it, and to follow every
// link in every overheard frame is costly. So a node that overhears waits until they fade.
func (r *router) startWatching() {
	watch := func() { r.quality = r.runtime.WatchLinks() }
	if link := r.node.Link(); link.Signal && link.Overhearing {
		linkquality.OnFading(r.node, watch)
	} else {
		watch()
	}
}

func (r *router) signalsFade() bool { return r.quality != nil && r.quality.Fading() }

// showsDistance reports whether a neighbour's last signal can be read as its distance.
func (r *router) showsDistance(n agent.Neighbor) bool {
	return n.Signal > 0 && !r.signalsFade()
}

// motion returns a neighbour's distance, and how fast that has been growing.
func (r *router) motion(n agent.Neighbor) (distance, speed float64) {
	distance = blackboard.Distance(float64(n.Signal), r.reference, r.cfg.PathLoss)
	return distance, distance * n.Fading * math.Ln10 / 10 / r.cfg.PathLoss
}

// affinity returns what is left of the predicted life of the link to a neighbour.
func (r *router) affinity(addr netip.Addr, n agent.Neighbor) time.Duration {
	return max(0, r.life(addr, n)-(r.node.Now()-n.Heard))
}

// life predicts how long the link to a neighbour lasts, from when that was last heard.
func (r *router) life(addr netip.Addr, n agent.Neighbor) time.Duration {
	if !r.showsDistance(n) {
		usual := time.Duration(min(1/r.churn, blackboard.MaxAffinity.Seconds()) * 1e9) // as long as links last here
		return min(usual, lifeAtCost(r.runtime.LinkCost(addr)))
	}
	distance, speed := r.motion(n)
	if !r.cfg.measuresSpeed {
		speed = 0
	}
	return blackboard.Affinity(r.cfg.Range, distance, max(r.parting, min(speed, mostParting)))
}

// lifeAtCost bounds the affinity of a link by its cost, which is how a path comes to avoid a lossy one.
func lifeAtCost(cost float64) time.Duration {
	return time.Duration(float64(blackboard.MaxAffinity) * math.Exp(-lifeDecay*(cost-1)))
}

// gone reports whether a neighbour has most likely left since it was last heard.
func (r *router) gone(n agent.Neighbor) bool {
	isParting := n.Fading > 0
	if !isParting || !r.showsDistance(n) || r.cfg.AsPublished {
		return false
	}
	distance, speed := r.motion(n)
	return distance+speed*(r.node.Now()-n.Heard+100*time.Millisecond).Seconds() > max(r.cfg.Range, distance+1)
}

// measureSpeed follows how fast the neighbours' distances change. Two nodes may part at half as much again.
func (r *router) measureSpeed() {
	var sum, count float64
	for _, n := range r.runtime.Neighbors() {
		if r.showsDistance(n) {
			_, speed := r.motion(n)
			sum += math.Abs(speed)
			count++
		}
	}
	if count > 0 {
		r.parting += (max(leastParting, min(1.5*sum/count, mostParting)) - r.parting) * speedGain
	}
}

// writeRow brings this node's own row up to date.
func (r *router) writeRow() {
	// The last row's order mostly holds, which spares the board its sorting.
	const unconfirmed = -1
	for i := range r.links {
		r.links[i].Affinity = unconfirmed
	}
	for addr, n := range r.runtime.Neighbors() {
		if r.gone(n) {
			continue
		}
		place := slices.IndexFunc(r.links, func(l blackboard.Link) bool { return l.From == addr })
		if place < 0 {
			place, _ = slices.BinarySearchFunc(r.links, addr, compareFrom)
			r.links = slices.Insert(r.links, place, blackboard.Link{From: addr})
			r.changes++
		}
		r.links[place].Affinity = r.affinity(addr, n)
	}
	before := len(r.links)
	r.links = slices.DeleteFunc(r.links, func(l blackboard.Link) bool { return l.Affinity == unconfirmed })
	r.changes += before - len(r.links)
	r.buf = append(r.buf[:0], r.occupancy)
	if r.cfg.Payload != nil {
		r.buf = append(r.buf, r.cfg.Payload(r.node)...)
	}
	r.board.Write(r.node.Now(), r.links, r.buf)
}

func compareFrom(l blackboard.Link, node netip.Addr) int { return l.From.Compare(node) }
