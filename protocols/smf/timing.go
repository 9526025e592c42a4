package smf

import (
	"time"

	"github.com/hopkit/hopkit/routing"
)

const (
	// frameOverhead is what a frame costs besides its IP packet, in bytes: a preamble and a link header.
	frameOverhead     = 90
	slowFrameOverhead = 24
	// broadcastRate is the most bits a second that a broadcast is taken to have, since Wi-Fi sends it at a basic rate.
	broadcastRate = 1e6
	// basicRateShare is the most that a basic rate is taken to be of the link's. A low guess would see an idle channel as busy.
	basicRateShare = 0.5

	// A contention window has room for one frame from each neighbour, within these bounds. In a shorter one, nodes
	// would queue their copies before they have heard each other's.
	leastWindowFrames, mostWindowFrames = 8, 32
	// echoWindows is how many windows a node listens for its packet to be passed on. A backup waits up to three.
	echoWindows = 4
	// leastEchoWait allows for the round trip of a link that is no radio, such as a tunnel through the Internet.
	leastEchoWait = 100 * time.Millisecond
	// postponeLimit bounds how often a busy channel lengthens one wait.
	postponeLimit = 16

	// The signals in dBm at which a node on a slow link waits least and most. They span what LoRa radios receive.
	weakSignal, strongSignal = -130.0, -100.0
)

// airtime estimates how long a broadcast of so many bytes takes.
func (r *router) airtime(size int) time.Duration {
	link := r.node.Link()
	rate := broadcastRate
	if link.Rate > 0 && (link.Rate < rate || link.Wired) {
		rate = link.Rate
	}
	overhead := frameOverhead
	if link.Slow() {
		overhead = slowFrameOverhead
	}
	return transmissionTime(size+overhead, rate)
}

func transmissionTime(bytes int, rate float64) time.Duration {
	return time.Duration(float64(8*bytes) / rate * float64(time.Second))
}

// windowFor returns the contention window for a packet of so many bytes.
func (r *router) windowFor(size int) time.Duration {
	frames := leastWindowFrames
	if r.near.isKnown() {
		frames = min(max(len(r.near.all), leastWindowFrames), mostWindowFrames)
	}
	return time.Duration(frames) * r.airtime(size)
}

// wait begins a stage of a flood.
func (r *router) wait(f *flood, d time.Duration) {
	f.busyAt = r.busy
	f.postponed = 0
	f.timer.Reset(d)
}

// noteBusy adds a copy that was heard to the channel's busy time. A link that does not tell its rate counts as idle.
func (r *router) noteBusy(size int) {
	if link := r.node.Link(); link.Rate > 0 {
		r.busy += transmissionTime(size+frameOverhead, link.Rate*basicRateShare)
	}
}

// postpone lengthens a flood's wait by the time for which the channel has been busy, or while the node's own frames
// queue, and reports whether it did. The copies that would keep this node silent are then stuck in others' queues.
// Without it, load would make every node relay, and so add to the load.
func (r *router) postpone(f *flood) bool {
	if r.cfg.Classic || r.node.Link().Slow() || f.postponed == postponeLimit {
		return false
	}
	wait := min(r.busy-f.busyAt, f.window)
	if queued, _, ok := r.node.Queue(); ok && queued > 0 {
		wait = max(wait, r.node.Jitter(f.window))
	}
	if wait == 0 {
		return false
	}
	f.postponed++
	f.busyAt = r.busy
	f.timer.Reset(wait)
	return true
}

// relayWait returns how long a node listens before its turn. On a slow link the farthest go first, since they reach
// the most new ground (Meshtastic's rule).
func (r *router) relayWait(window time.Duration, signal routing.Signal) time.Duration {
	wait := r.node.Jitter(window)
	switch {
	case r.cfg.Classic || !r.node.Link().Slow():
		return wait
	case signal == 0:
		return wait + r.node.Jitter(window)
	}
	strength := (signal.DBm() - weakSignal) / (strongSignal - weakSignal)
	return wait + time.Duration(min(max(strength, 0), 1)*float64(window))
}
