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
)

// How many neighbours a node must hear send a packet, to stay silent.
const (
	// quorum holds outside the relay set, so that one lost frame does not end a flood.
	quorum = 2
	// blindQuorum holds where HELLOs are out of date, and on a slow link, which has none.
	blindQuorum = 3
	// relayQuorum holds within the relay set while nodes move. In a still network a relay never stays silent.
	relayQuorum = 4
)

// ownCargo stores a packet whose flood starts at this node.
func (r *router) ownCargo(p *routing.Packet) cargo {
	return cargo{packet: r.node.Store(p), hopLimit: p.HopLimit()}
}

// cargo is what a flood carries: a stored packet, or else a message.
type cargo struct {
	packet   *routing.Packet
	message  []byte
	hopLimit uint8 // with which it leaves this node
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
	timer     *routing.Timer
	window    time.Duration
	stage     stage
	busyAt    time.Duration // the router's busy time when the timer was set
	postponed int           // times in the present stage

	speakers    []netip.Addr // the neighbours that have sent it; a zero Addr for each copy whose link cannot tell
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
	r.wait(f, r.relayWait(f.window, signal))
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

// hearCopy notes a further copy of a flood.
func (r *router) hearCopy(id packetID, from netip.Addr) {
	if f := r.floods[id]; f != nil {
		r.addSpeaker(f, from)
	} else {
		r.near.hear(from)
	}
}

func (r *router) addSpeaker(f *flood, from netip.Addr) {
	r.near.hear(from)
	isRepeat := from.IsValid() && slices.Contains(f.speakers, from)
	if !isRepeat && len(f.speakers) < speakerLimit {
		f.speakers = append(f.speakers, from)
	}
}

// decide ends a flood's present wait.
func (r *router) decide(f *flood) {
	mustSend := r.mustSend(f)
	if mustSend && r.postpone(f) {
		return
	}
	switch {
	case mustSend:
		r.attempt(f)
	case f.stage == relayTurn && r.isBackup(f):
		f.stage = backupTurn
		r.wait(f, f.window+r.node.Jitter(f.window))
	default:
		r.close(f)
	}
}

func (r *router) mustSend(f *flood) bool {
	switch f.stage {
	case relayTurn:
		return r.isRelay(f)
	case backupTurn:
		return r.isBackup(f)
	default:
		return r.lacksEcho(f)
	}
}

// isRelay reports whether this node is in a flood's relay set.
func (r *router) isRelay(f *flood) bool {
	link, heard := r.node.Link(), len(f.speakers)
	switch {
	case r.cfg.Classic || link.PartlySlow: // no HELLO tells who waits on the slow link
		return true
	case link.Slow():
		return heard < blindQuorum
	case !r.near.isKnown() || len(r.near.bridges()) > 0:
		return true
	case heard < blindQuorum && r.near.hasOldLists():
		return true
	}
	switch r.near.churn() {
	case outdated:
		return heard < blindQuorum
	case moving:
		// On a quiet channel a node need not wait for the backups' turn.
		stepsIn := heard < quorum && f.postponed == 0
		return stepsIn || heard < relayQuorum && !r.near.isCovered(f.speakers)
	default:
		return !r.near.isCovered(f.speakers)
	}
}

// isBackup reports whether a node outside the relay set has heard too little to stay silent. A relay that it
// counts on may have left, or have missed the packet.
func (r *router) isBackup(f *flood) bool {
	heard := len(f.speakers)
	mayMissRelay := heard < blindQuorum && r.near.isKnown()
	return heard < quorum || mayMissRelay && !r.near.haveAllHeard(f.speakers)
}

// lacksEcho reports whether a broadcast may have been lost where the flood has no other way.
func (r *router) lacksEcho(f *flood) bool {
	knowsWhomToAwait := r.near.isKnown() && r.near.churn() != outdated && !slices.Contains(f.speakers, netip.Addr{})
	if !knowsWhomToAwait {
		heardNoMore := len(f.speakers) == f.heardBefore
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
	mayBeEchoed := c.hopLimit > 1
	if r.cfg.Classic || !mayBeEchoed || f.attempts == r.cfg.Attempts {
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
	r.wait(f, max(echoWindows*f.window, leastEchoWait)+r.node.Jitter(f.window))
}

func (r *router) broadcast(c cargo) {
	if c.message != nil {
		r.socket.Post(routing.Envelope{HopLimit: c.hopLimit}, c.message)
	} else {
		r.node.Dispatch(c.packet, routing.Broadcast())
	}
}
