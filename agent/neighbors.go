package agent

import (
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// Neighbor says when a neighbour was last heard, and with what signal.
type Neighbor struct {
	Heard  time.Duration // when
	Signal routing.Signal
	// Fading is how fast the signal has been falling, in dB a second. It is negative while the two approach.
	Fading float64

	sampled time.Duration
	sample  float64 // in dBm
}

const (
	// Beacons would fill the air of a crowd, so beyond this many neighbours they come less often.
	fewNeighbors = 20
	// Signals that are closer together in time than this say little about movement.
	leastSampleGap = 300 * time.Millisecond
)

// sensing is a node's live neighbours.
type sensing struct {
	neighbors table.Map[netip.Addr, Neighbor]
	interval  time.Duration // between beacons, as stretched by a crowd
	beacon    *routing.Timer
	links     *linkquality.Monitor // nil until WatchLinks
	unheeding bool
}

func (rt *Runtime) startSensing() {
	rt.neighbors.Limit = rt.cfg.HeardLimit
	rt.interval = time.Second
	rt.node.OnLinkFailure(rt.noteFailure)
}

// Announce starts HELLO beacons: the node sends one whenever its neighbours cannot have heard it for an interval.
// Among more than 20 neighbours the interval grows in proportion. From then on any frame that the node overhears
// shows a neighbour too. A second call replaces the interval, and there is no call that ends the beacons.
func (rt *Runtime) Announce(interval time.Duration) {
	if rt.beacon != nil {
		rt.beacon.Stop()
	}
	interval = max(interval, time.Millisecond)
	beacons := rt.node.Counter("hello_packets")
	rt.interval = interval
	rt.beacon = rt.node.NewTimer(func() {
		rt.interval = interval * time.Duration(max(rt.neighbors.Len(rt.node.Now()), fewNeighbors)) / fewNeighbors
		beacons.Add(1)
		rt.frame = rt.header(frameBeacon, 0)
		rt.socket.Broadcast(rt.frame)
		rt.putOffBeacon()
	})
	rt.beacon.Reset(rt.node.Jitter(interval / 4))
	rt.startOverhearing()
}

// IgnoreNeighbors is for a protocol that keeps its own list of neighbours. The runtime then has none, which saves a
// look-up for each frame. The monitor of [Runtime.WatchLinks] still learns of every frame.
func (rt *Runtime) IgnoreNeighbors() { rt.unheeding = true }

func (rt *Runtime) putOffBeacon() {
	if rt.beacon != nil {
		rt.beacon.Reset(rt.interval - rt.node.Jitter(rt.interval/4))
	}
}

// Heard records a frame from a neighbour, which keeps that neighbour live. The runtime does so itself for agents,
// beacons and what it overhears, so call it for the data and the messages that the protocol receives.
func (rt *Runtime) Heard(from netip.Addr, signal routing.Signal) {
	if rt.unheeding && rt.links == nil || !from.IsValid() {
		return
	}
	now := rt.node.Now()
	if rt.links != nil {
		rt.links.Heard(now, from, signal)
	}
	if rt.unheeding {
		return
	}
	n := rt.neighbors.Put(now, from, now+3*rt.interval)
	if first := n.Signal == 0; signal > 0 && (first || now-n.sampled >= leastSampleGap) {
		sample := signal.DBm()
		if !first {
			n.Fading = (n.sample - sample) / (now - n.sampled).Seconds()
		}
		n.sample = sample
		n.sampled = now
	}
	n.Heard = now
	n.Signal = signal
}

// Neighbors yields the live neighbours, longest known first. A neighbour is live until the link reports that a frame
// did not reach it, or it has been silent for three intervals of [Runtime.Announce], or without those for 3 s.
func (rt *Runtime) Neighbors() iter.Seq2[netip.Addr, Neighbor] {
	return func(yield func(netip.Addr, Neighbor) bool) {
		for addr, n := range rt.neighbors.All(rt.node.Now()) {
			if !yield(addr, *n) {
				return
			}
		}
	}
}

// Neighbor looks up a neighbour, and reports false if it is not live: see [Runtime.Neighbors].
func (rt *Runtime) Neighbor(addr netip.Addr) (_ Neighbor, live bool) {
	if n := rt.neighbors.Get(rt.node.Now(), addr); n != nil {
		return *n, true
	}
	return Neighbor{}, false
}

// Ease lengthens a wait under congestion: by half for each frame in the node's queue, to eight times at most. An agent
// that dwells for that long leaves a busy medium to the data. Where the link does not tell its queue, the wait stays.
func (rt *Runtime) Ease(wait time.Duration) time.Duration {
	length, _, _ := rt.node.Queue()
	return wait + wait/2*time.Duration(min(length, 14))
}
