package meshtest

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"net"
	"slices"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// Do runs f as a callback of the node's protocol, as [live.Node.Do] does. It returns [net.ErrClosed] unless the node is
// running. The rules of [Mesh.Do] apply to f.
func (n *Node) Do(f func(routing.Router)) error {
	err := net.ErrClosed
	meshErr := n.mesh.try(func(network *memnet.Network) {
		if n.isRunning() {
			err = network.Do(n.number, func() { f(network.Router(n.number)) })
		}
	})
	return cmp.Or(meshErr, err)
}

// Done is closed when the node has stopped, as [live.Node.Done] is: by [Mesh.Crash] or [Mesh.Restart], by an empty
// battery, or at the end of the mesh. After a restart it returns a new channel.
func (n *Node) Done() <-chan struct{} { return n.await().done }

func (n *Node) await() (l *life) {
	n.mesh.read(func() {
		l = n.present()
		n.mesh.awaited[n] = struct{}{}
	})
	return l
}

// Watch yields the node's neighbours and routes, and then each change to them, as [live.Node.Watch] does. It ends with
// ctx, or when the node has stopped and everything has been reported as removed. A restart stops the node too.
func (n *Node) Watch(ctx context.Context) iter.Seq[live.Change] {
	return func(yield func(live.Change) bool) {
		if n.mesh.checkOutside() != nil {
			return
		}
		l := n.await()
		live.Follow(ctx, l.done, func() (s live.Status, stirred <-chan struct{}) {
			n.mesh.read(func() {
				s = n.routingStatus(l)
				stirred = l.nextStir()
			})
			return s, stirred
		})(yield)
	}
}

// Status reports the node's state, as [live.Node.Status] does. A node that has stopped keeps its counts and has no
// routes, and a restart begins new counts. Its neighbours have no signal.
//
// A callback may call it. The counts of the node's ports are then those of the last call outside one.
func (n *Node) Status() (s live.Status) {
	var l *life
	var ports *live.Node
	n.mesh.read(func() {
		l = n.present()
		ports = l.ports
	})
	// The holder of the ports' lock may be waiting for the mesh.
	asksPorts := ports != nil && !n.mesh.mu.Inside()
	var portStatus live.Status
	if asksPorts {
		portStatus = ports.Status()
	}
	n.mesh.read(func() {
		if asksPorts {
			l.portStatus = portStatus
		} else if l.portStatus.MTU == 0 {
			l.portStatus = n.unusedPorts()
		}
		s = n.routingStatus(l)
		addPorts(&s, &l.portStatus)
	})
	return s
}

// storeGauge is a [routing.Carrier] that tells how many packets it holds.
type storeGauge interface{ Stored() int }

// routingStatus returns the part of a status that the simulated node knows.
func (n *Node) routingStatus(l *life) live.Status {
	network := n.mesh.net
	now := network.Now()
	t := l.traffic
	s := live.Status{
		UptimeS: (now - l.began).Seconds(), Neighbors: []live.Neighbor{}, Routes: []live.Route{}, Traffic: t, Drops: maps.Clone(l.drops),
		Links:    []live.LinkStatus{n.linkStatus(t)},
		Counters: maps.Collect(simaccess.Of(network).Counters(n.number)), Ignored: simaccess.Of(network).Ignored(n.number),
	}
	if store, ok := routing.Find[storeGauge](network.Router(n.number)); ok && !l.ended {
		s.Stored = store.Stored()
	}
	for addr, h := range l.neighbors.All(now) {
		s.Neighbors = append(s.Neighbors, live.Neighbor{Addr: addr, SilentS: (now - h.last).Seconds(), Frames: h.frames})
	}
	for r := range network.Routes(n.number) {
		if !l.ended {
			r.Path = slices.Clone(r.Path)
			s.Routes = append(s.Routes, live.Route(r))
		}
	}
	slices.SortFunc(s.Neighbors, func(a, b live.Neighbor) int { return a.Addr.Compare(b.Addr) })
	slices.SortStableFunc(s.Routes, func(a, b live.Route) int { return a.Dst.Compare(b.Dst) })
	return s
}

func (n *Node) linkStatus(t live.Traffic) live.LinkStatus {
	link, queued, limit := simaccess.Of(n.mesh.net).Link(n.number)
	return live.LinkStatus{
		Name: "mesh", MTU: link.MTU, FramesIn: t.DataIn + t.ControlIn, FramesOut: t.DataOut + t.ControlOut,
		Feedback: link.Feedback, Outcomes: link.Outcomes, Signal: link.Signal, Overhearing: link.Overhearing,
		Wired: link.Wired, RateBPS: link.Rate, Queue: queued, QueueLimit: limit,
	}
}

// addPorts adds what the real node behind the ports knows.
func addPorts(s, ports *live.Status) {
	s.Addr = ports.Addr
	s.MTU = ports.MTU
	s.Groups = ports.Groups
	s.Traffic.Sent = ports.Traffic.Sent
	s.Traffic.Delivered = ports.Traffic.Delivered
	s.Traffic.ICMPErrors = ports.Traffic.ICMPErrors
	for why, count := range ports.Drops {
		s.Drops[why] += count
	}
}

// unusedPorts returns the status of ports that have done nothing. It does not keep them, since a node with ports is
// taken for a program's, and is sent ICMP errors.
func (n *Node) unusedPorts() live.Status {
	s, err := newStack(n)
	if err != nil { // ListenPacket reports it
		return live.Status{}
	}
	defer s.close()
	return s.ports.Status()
}
