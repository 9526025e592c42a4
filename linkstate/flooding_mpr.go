package linkstate

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/table"
)

// MPRFlooding is the default forwarding of RFC 3626 §3.4.1: a node handles a message once, and passes it
// on only if that first copy came from a neighbour that has chosen it as a multipoint relay.
// It must not be copied after first use.
type MPRFlooding struct {
	// Hold is how long a message is remembered, default 30 s. Of one originator's, the last 64 are.
	Hold time.Duration
	// Limit bounds the originators, default [table.DefaultLimit]. At the bound none is forgotten, since its floods would
	// then go round again and push others out in turn. Of further originators, the last DefaultLimit messages are remembered.
	Limit int
	// AnyCopy passes a message on at the first copy that comes from a selector, even if another has come before it.
	AnyCopy bool

	// By originator rather than by message: in a large network this is most of a node's memory.
	origins intern.Table[netip.Addr]
	recent  []recentSightings // by the originator's number; zero where that is free
	older   [][]sighting      // likewise, as far as any originator has needed it; oldest first
	sweepAt time.Duration
	// overflow says which messages have been passed on, of the originators that there is no room for.
	overflow *table.Map[flood, sighting]
}

type flood struct {
	origin netip.Addr
	seq    uint16
}

// sighting packs a sequence number and a flag below the time, in units of 131 µs, until which it is remembered.
type sighting int64

const (
	sequenceBits     = 0xffff
	passedOn         = 0x10000
	lowBits          = passedOn | sequenceBits
	maxPerOriginator = 64
	// usualPerOriginator is enough for TCs at the usual rate.
	usualPerOriginator = 8
	// sweepGap is the least time between two searches for originators to forget.
	sweepGap = time.Second
)

// recentSightings are the latest of one originator, newest first. They fill one line of a processor's cache.
type recentSightings [usualPerOriginator]sighting

// past reports whether a sighting has been forgotten, or is none.
func (s sighting) past(now time.Duration) bool { return time.Duration(s|lowBits) < now || s == 0 }

func (s sighting) isOf(now time.Duration, seq uint16) bool { return uint16(s) == seq && !s.past(now) }

// Receive takes a copy of a message from a symmetric neighbour, and says what to do with it.
func (f *MPRFlooding) Receive(now time.Duration, origin netip.Addr, seq uint16, fromSelector bool) (handle, forward bool) {
	s, handle := f.sight(now, origin, seq)
	forward = (handle || f.AnyCopy) && fromSelector && *s&passedOn == 0
	if forward {
		*s |= passedOn
	}
	return handle, forward
}

// sight returns the sighting of a message, which it makes if the message is new.
func (f *MPRFlooding) sight(now time.Duration, origin netip.Addr, seq uint16) (s *sighting, isNew bool) {
	id, known := intern.FindAddr(&f.origins, origin)
	if !known {
		return f.sightFirst(now, flood{origin, seq})
	}
	recent := &f.recent[id]
	for i := range recent {
		if recent[i].isOf(now, seq) {
			return &recent[i], false
		}
	}
	if oldest := recent[len(recent)-1]; !oldest.past(now) {
		f.older = lengthened(f.older, int(id)+1)
		for i, s := range slices.Backward(f.older[id]) {
			if s.isOf(now, seq) {
				return &f.older[id][i], false
			}
		}
		f.retire(now, id, oldest)
	}
	copy(recent[1:], recent[:])
	recent[0] = f.newSighting(now, seq)
	return &recent[0], true
}

// sightFirst is sight for an originator that has no place yet.
func (f *MPRFlooding) sightFirst(now time.Duration, message flood) (s *sighting, isNew bool) {
	if f.overflow != nil {
		if known := f.overflow.Get(now, message); known != nil {
			return known, false
		}
	}
	if now >= f.sweepAt {
		f.sweep(now)
	}
	if f.origins.Len() >= limitOr(f.Limit) {
		if f.overflow == nil {
			f.overflow = new(table.Map[flood, sighting])
		}
		return f.overflow.Put(now, message, now+f.hold()), true
	}
	id := f.origins.Add(message.origin)
	f.recent = lengthened(f.recent, int(id)+1)
	f.recent[id][0] = f.newSighting(now, message.seq)
	return &f.recent[id][0], true
}

func (f *MPRFlooding) hold() time.Duration { return cmp.Or(max(f.Hold, 0), 30*time.Second) }

func (f *MPRFlooding) newSighting(now time.Duration, seq uint16) sighting {
	const used = lowBits + 1 // so that none is zero
	return max(sighting(now+f.hold())&^lowBits, used) | sighting(seq)
}

// retire adds a sighting to an originator's older ones, and drops those that are too old or too many.
func (f *MPRFlooding) retire(now time.Duration, id int32, s sighting) {
	older := f.older[id]
	dropped := max(0, len(older)+1+usualPerOriginator-maxPerOriginator)
	for dropped < len(older) && older[dropped].past(now) {
		dropped++
	}
	kept := copy(older, older[dropped:])
	f.older[id] = append(older[:kept], s)
}

// sweep frees the places of the originators of which no message is remembered.
func (f *MPRFlooding) sweep(now time.Duration) {
	f.sweepAt = now + sweepGap
	for id := range f.recent {
		if latest := f.recent[id][0]; latest != 0 && latest.past(now) { // and so are all its older ones
			f.origins.Remove(int32(id))
			f.recent[id] = recentSightings{}
		}
	}
}
