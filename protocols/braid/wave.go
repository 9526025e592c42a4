package braid

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
)

// wave is what a node has seen of one request. A flood leaves one at every node, so it is kept small.
type wave struct {
	home     netip.Addr
	expires  time.Duration
	copies   uint16
	echoes   uint16 // the copies whose senders had heard several themselves
	accepted bool   // one copy has been handled; the later ones only show further ways home
	onRadio  bool   // that copy came with a signal strength
	sent     uint8  // how often this node has broadcast a thorough request
	answered bool   // a reply has been heard
	waysHome
	launched time.Duration // at its home
	senders  []netip.Addr  // of the copies, for a thorough request
}

// noteCopy counts a copy of a request, and remembers who has sent it if the request is thorough.
func (w *wave) noteCopy(a *ant, from netip.Addr) {
	if w.copies == math.MaxUint16 {
		return
	}
	w.copies++
	if a.isEcho {
		w.echoes++
	}
	mustRemember := a.phase == thoroughRequest && !slices.Contains(w.senders, from)
	if mustRemember && len(w.senders) < senderLimit {
		w.senders = append(w.senders, from)
	}
}

// waveLog holds a node's waves, oldest first. Nearly every ant belongs to one of the last few, so a list is quicker
// than a table. It also gives its memory back after a burst of floods.
type waveLog struct {
	limit   int // at which the oldest gives way
	waves   []*wave
	serials []uint32 // of their ants, apart from the waves so that a search reads little memory
}

// keep returns the wave of an ant, which it adds if there is none, and makes it last until some time.
func (l *waveLog) keep(now time.Duration, id agent.ID, until time.Duration) *wave {
	w := l.find(now, id)
	if w == nil {
		l.makeRoom(now)
		w = &wave{home: id.Home}
		l.waves = append(l.waves, w)
		l.serials = append(l.serials, id.Serial)
	}
	w.expires = until
	return w
}

func (l *waveLog) find(now time.Duration, id agent.ID) *wave {
	for i, serial := range slices.Backward(l.serials) {
		if serial != id.Serial {
			continue
		}
		if w := l.waves[i]; w.home == id.Home && now < w.expires {
			return w
		}
	}
	return nil
}

// makeRoom drops the oldest waves while they have expired, or the log is full.
func (l *waveLog) makeRoom(now time.Duration) {
	for len(l.waves) > 0 && (l.waves[0].expires <= now || len(l.waves) >= l.limit) {
		l.waves[0] = nil
		l.waves = l.waves[1:]
		l.serials = l.serials[1:]
	}
}

// waveOf returns what this node has seen of the request that an ant belongs to, and keeps that for an ant's life.
func (n *nest) waveOf(at *agent.Visit) *wave {
	now := n.node.Now()
	return n.waves.keep(now, at.ID(), now+paced(antLife, n.slowest))
}
