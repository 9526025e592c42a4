package smf

import (
	"net/netip"
	"slices"
	"time"
)

const (
	// A sender is remembered for far longer than a packet of its can wait for a route, or in a slow link's queues.
	senderMemory     = 2 * time.Minute
	slowSenderMemory = 30 * time.Minute

	// windowSize is how many of a sender's latest numbers are told apart. An older one counts as a duplicate.
	windowSize = 2048
	// lifeSpan is the distance between two numbers from which they belong to different lives of their sender.
	lifeSpan = 1 << 20
	// lifeLimit bounds the lives of one sender that are remembered.
	lifeLimit = 4
	// sourceLimit bounds the source addresses for which one node sends, so that it cannot fill the others' tables.
	sourceLimit = 16
	// relayBurstFactor lets a relay pass packets that were sent at the allowed rate, and have bunched on their way.
	relayBurstFactor = 2
)

// allowance is a rate and a burst.
type allowance struct {
	gap   time.Duration // between packets
	burst int
}

// bucket is a token bucket, kept as the time at which it is full again.
type bucket struct{ fullAt time.Duration }

func (b *bucket) take(now time.Duration, a allowance) bool {
	fullAt := max(b.fullAt, now) + a.gap
	if fullAt-now > time.Duration(a.burst)*a.gap {
		return false
	}
	b.fullAt = fullAt
	return true
}

// marks say what a node has done with a packet. One that came by a tunnel is delivered, and may yet come as a flood.
type marks uint8

const (
	delivered marks = 1 << iota
	flooded

	markBits     = 2
	allMarks     = delivered | flooded
	marksPerByte = 8 / markBits
)

// window has the marks of the latest numbers of one life of a sender.
type window struct {
	newest number
	marks  [windowSize / marksPerByte]marks
}

// place returns where the marks of a number are.
func (w *window) place(n number) (cell *marks, shift number) {
	return &w.marks[n%windowSize/marksPerByte], n % marksPerByte * markBits
}

// mark adds marks to a number, and returns those that are new.
func (w *window) mark(n number, add marks) marks {
	ahead := n.minus(w.newest)
	if ahead <= -windowSize {
		return 0
	}
	for back := range min(ahead, windowSize) {
		cell, shift := w.place(n - number(back))
		*cell &^= allMarks << shift
	}
	if ahead > 0 {
		w.newest = n
	}
	cell, shift := w.place(n)
	added := add &^ (*cell >> shift)
	*cell |= add << shift
	return added
}

// sender is what a node knows of one source address.
type sender struct {
	lives  []window // the latest last
	relays bucket
}

func (s *sender) windowFor(n number) *window {
	for i := range s.lives {
		if distance := n.minus(s.lives[i].newest); -lifeSpan < distance && distance < lifeSpan {
			return &s.lives[i]
		}
	}
	if len(s.lives) == lifeLimit {
		s.lives = slices.Delete(s.lives, 0, 1)
	}
	s.lives = append(s.lives, window{newest: n})
	return &s.lives[len(s.lives)-1]
}

// packetID names a packet, or a flooded message, in the whole network.
type packetID struct {
	source netip.Addr
	number number
}

func (r *router) memory() time.Duration {
	if r.node.Link().Slow() {
		return slowSenderMemory
	}
	return senderMemory
}

// mark adds marks to a packet, and returns those that are new. It reports false if its sender has no room. No sender
// is evicted, since its packets would then go round again.
func (r *router) mark(id packetID, add marks) (added marks, ok bool) {
	now := r.node.Now()
	s := r.senders.Get(now, id.source)
	if s == nil {
		if r.senders.Len(now) >= r.cfg.SenderLimit {
			return 0, false
		}
		s = r.senders.Put(now, id.source, now+r.memory())
	}
	added = s.windowFor(id.number).mark(id.number, add)
	if added != 0 {
		r.senders.Put(now, id.source, now+r.memory())
	}
	return added, true
}

// mayRelay charges a sender that has just been marked for one relayed packet, and reports whether it could pay.
func (r *router) mayRelay(source netip.Addr) bool {
	now := r.node.Now()
	a := r.cfg.allowance(r.node.Link())
	a.burst *= relayBurstFactor
	return r.senders.Get(now, source).relays.take(now, a)
}

// newID numbers and marks a packet of this node's own. It reports false if the node may not send one now.
func (r *router) newID(source netip.Addr, add marks) (packetID, bool) {
	now := r.node.Now()
	hasRoom := r.sources.Get(now, source) != nil || r.sources.Len(now) < sourceLimit
	if !hasRoom || !r.sent.take(now, r.cfg.allowance(r.node.Link())) {
		return packetID{}, false
	}
	r.sources.Put(now, source, now+r.memory())
	r.number = r.number.next()
	id := packetID{source, r.number}
	r.mark(id, add) // without room, the node refuses the echoes too
	return id, true
}
