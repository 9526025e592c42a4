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

	// A contention window has room for one frame from each neighbour, within these bounds. In a shorter one, nodes
	// would queue their copies before they have heard each other's.
	leastWindowFrames, mostWindowFrames = 8, 32
	// echoWindows is how many windows a node listens for its packet to be passed on. A backup waits up to three.
	echoWindows = 4

	// The signals in dBm at which a node on a slow link waits least and most. They span what LoRa radios receive.
	weakSignal, strongSignal = -130.0, -100.0
)

// windowFor returns the contention window for a packet of so many bytes.
func (r *router) windowFor(size int) time.Duration {
	link := r.node.Link()
	rate := broadcastRate
	if link.Rate > 0 {
		rate = min(link.Rate, rate)
	}
	overhead := frameOverhead
	if link.Slow() {
		overhead = slowFrameOverhead
	}
	frames := leastWindowFrames
	if r.near.isKnown() {
		frames = min(max(len(r.near.all), leastWindowFrames), mostWindowFrames)
	}
	bits := 8 * frames * (size + overhead)
	return time.Duration(float64(bits) / rate * float64(time.Second))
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
