package smf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

const (
	// floodLimit bounds the floods that wait at a node. A further one is relayed at once.
	floodLimit = 1024
	// speakerLimit bounds the neighbours that are noted as having sent one flood.
	speakerLimit = 32

	// frameOverhead is what a frame costs besides its IP packet, in bytes: a preamble and a link header.
	frameOverhead     = 90
	slowFrameOverhead = 24
	// broadcastRate is the most bits a second that a broadcast is taken to have, since Wi-Fi sends it at a basic rate.
	broadcastRate = 2e6
)

var (
	// windowFrames is the length of a contention window, in airtimes of the packet.
	windowFrames = 8
	// quorum is the neighbours that a node outside the relay set must hear send a packet, to stay silent.
	quorum = 2
	// blindQuorum takes its place where HELLOs are out of date, or were never sent.
	blindQuorum = 3
	slowQuorum  = 2
	// ackWindows is how many windows a node listens for its packet to be passed on.
	ackWindows = 4
)

// The signals in dBm at which a node on a slow link waits least and most. They span what LoRa radios receive.
const weakSignal, strongSignal = -130.0, -100.0

// cargo is what a flood carries: a stored packet, or else a message.
type cargo struct {
	packet   *routing.Packet
	message  []byte
	hopLimit uint8 // of the message
}

func (c *cargo) size() int {
	if c.packet != nil {
		return len(c.packet.Bytes())
	}
	return len(c.message)
}

// stage is what a flood waits for.
type stage uint8

const (
	relayTurn  stage = iota // the turn of the relay set
	backupTurn              // the turn of the other nodes
	echo                    // a neighbour to pass on what this node has sent
)

// flood is a packet that this node may yet broadcast.
type flood struct {
	id packetID
	cargo
	timer  *routing.Timer
	window time.Duration
	stage  stage

	speakers    []netip.Addr // the neighbours that have sent it; a zero Addr for each copy whose link cannot tell
	hasStranger bool         // one of them was not known as a neighbour
	attempts    int          // this node's broadcasts
	heardBefore int          // the speakers before the first of those
}

// launch broadcasts a flood that starts at this node.
func (r *router) launch(id packetID, c cargo) {
	if f := r.open(id, c); f != nil {
		r.attempt(f)
	}
}

// consider takes the first copy of a flood, and waits to hear who else relays it.
func (r *router) consider(id packetID, c cargo, from netip.Addr, signal routing.Signal) {
	f := r.open(id, c)
	if f == nil {
		return
	}
	r.addSpeaker(f, from)
	wait := r.node.Jitter(f.window)
	if r.node.Link().Slow() && !r.cfg.Classic {
		wait += r.signalDelay(signal, f.window)
	}
	f.timer.Reset(wait)
}

// signalDelay lets the farthest nodes go first, since they reach the most new ground (Meshtastic's rule).
func (r *router) signalDelay(signal routing.Signal, window time.Duration) time.Duration {
	if signal == 0 {
		return r.node.Jitter(window)
	}
	strength := (signal.DBm() - weakSignal) / (strongSignal - weakSignal)
	return time.Duration(min(max(strength, 0), 1) * float64(window))
}

// open makes a flood wait at this node. If there is no room it broadcasts the cargo at once, and returns nil.
func (r *router) open(id packetID, c cargo) *flood {
	if len(r.floods) == floodLimit || r.floods[id] != nil {
		r.broadcast(c)
		return nil
	}
	f := r.spareFlood()
	*f = flood{id: id, cargo: c, timer: f.timer, window: r.windowFor(c.size()), speakers: f.speakers[:0]}
	r.floods[id] = f
	return f
}

func (r *router) spareFlood() *flood {
	if last := len(r.spare) - 1; last >= 0 {
		f := r.spare[last]
		r.spare = r.spare[:last]
		return f
	}
	f := new(flood)
	f.timer = r.node.NewTimer(func() { r.decide(f) })
	return f
}

func (r *router) close(f *flood) {
	r.node.Forget(f.packet)
	f.cargo = cargo{}
	delete(r.floods, f.id)
	r.spare = append(r.spare, f)
}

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
	return time.Duration(float64(windowFrames*8*(size+overhead)) / rate * float64(time.Second))
}

// hearCopy notes a further copy of a flood.
func (r *router) hearCopy(id packetID, from netip.Addr) {
	if f := r.floods[id]; f != nil {
		r.addSpeaker(f, from)
	} else {
		r.near.hear(from)
	}
}

func (r *router) addSpeaker(f *flood, from netip.Addr) {
	wasKnown := r.near.hear(from)
	f.hasStranger = f.hasStranger || !wasKnown
	isRepeat := from.IsValid() && slices.Contains(f.speakers, from)
	if !isRepeat && len(f.speakers) < speakerLimit {
		f.speakers = append(f.speakers, from)
	}
}

// decide ends a flood's present wait.
func (r *router) decide(f *flood) {
	switch {
	case r.mustSend(f):
		r.attempt(f)
	case f.stage == relayTurn && len(f.speakers) < r.quorum(f):
		f.stage = backupTurn
		f.timer.Reset(f.window + r.node.Jitter(f.window))
	default:
		r.close(f)
	}
}

func (r *router) mustSend(f *flood) bool {
	switch f.stage {
	case relayTurn:
		return r.isRelay(f)
	case backupTurn:
		return len(f.speakers) < r.quorum(f)
	default:
		return r.lacksEcho(f)
	}
}

// isRelay reports whether this node is in a flood's relay set.
func (r *router) isRelay(f *flood) bool {
	switch {
	case r.cfg.Classic:
		return true
	case r.node.Link().Slow():
		return len(f.speakers) < slowQuorum
	case !r.near.isKnown():
		return true
	case r.isOutdated(f):
		return false
	default:
		return !r.near.isCovered(f.speakers) || len(r.near.bridges()) > 0
	}
}

// isOutdated reports whether nodes have moved since the neighbours' last HELLOs, and those are not recent.
func (r *router) isOutdated(f *flood) bool { return f.hasStranger && !r.near.isRecent() }

func (r *router) quorum(f *flood) int {
	switch {
	case r.node.Link().Slow():
		return slowQuorum
	case r.isOutdated(f):
		return blindQuorum
	default:
		return quorum
	}
}

// lacksEcho reports whether a broadcast may have been lost where the flood has no other way.
func (r *router) lacksEcho(f *flood) bool {
	heardNoMore := len(f.speakers) == f.heardBefore
	knowsWhomToAwait := r.near.isKnown() && !r.isOutdated(f)
	if !knowsWhomToAwait {
		return heardNoMore && len(f.speakers) < quorum
	}
	isSilent := func(bridge netip.Addr) bool { return !slices.Contains(f.speakers, bridge) }
	return len(f.speakers) == 0 || slices.ContainsFunc(r.near.bridges(), isSilent)
}

// attempt broadcasts a flood, and listens for its echo if it may be sent again.
func (r *router) attempt(f *flood) {
	if f.attempts == 0 {
		f.heardBefore = len(f.speakers)
	}
	f.attempts++
	c := f.cargo
	if r.cfg.Classic || f.attempts == r.cfg.Attempts {
		f.packet = nil
		r.broadcast(c)
		r.close(f)
		return
	}
	if c.packet != nil {
		c.packet = r.node.Store(c.packet)
	}
	r.broadcast(c)
	f.stage = echo
	f.timer.Reset(time.Duration(ackWindows)*f.window + r.node.Jitter(f.window))
}

func (r *router) broadcast(c cargo) {
	if c.message != nil {
		r.socket.Post(routing.Envelope{HopLimit: c.hopLimit}, c.message)
	} else {
		r.node.Dispatch(c.packet, routing.Broadcast())
	}
}
