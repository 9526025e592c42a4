package linkstate

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/table"
)

// MPRFlooding is the default forwarding of RFC 3626 §3.4.1: a node handles a message once, and passes it
// on only if that first copy came from a neighbour that has chosen it as a multipoint relay.
// It must not be copied after first use.
type MPRFlooding struct {
	// Hold is how long a message is remembered, default 30 s. Of one originator's, the last 64 are.
	Hold time.Duration
	// Limit bounds the originators, default [table.DefaultLimit]. At the bound one that has long been silent goes.
	Limit int

	// By originator rather than by message: in a large network this is most of a node's memory.
	seen table.Map[netip.Addr, originator]
}

type originator struct {
	until time.Duration // as in the table
	seen  []sighting
	room  [8]sighting // enough for TCs at the usual rate
}

// sighting packs a sequence number below the time, in units of 65.5 µs, until which it is remembered.
type sighting int64

const (
	sequenceBits     = 0xffff
	maxPerOriginator = 64
)

func (s sighting) past(now time.Duration) bool { return time.Duration(s|sequenceBits) < now }

// Receive takes a copy of a message from a symmetric neighbour, and says what to do with it.
func (f *MPRFlooding) Receive(now time.Duration, origin netip.Addr, seq uint16, fromSelector bool) (handle, forward bool) {
	o := f.seen.Get(now, origin)
	if o != nil {
		for _, s := range slices.Backward(o.seen) {
			if uint16(s) == seq && !s.past(now) {
				return false, false
			}
		}
	}
	hold := cmp.Or(max(f.Hold, 0), 30*time.Second)
	until := (now + hold) | sequenceBits
	if o == nil || o.until < until {
		f.seen.Limit = f.Limit
		o = f.seen.Put(now, origin, until+hold) // for longer than needed, so that most messages need not
		if o.until = until + hold; o.seen == nil {
			o.seen = o.room[:0]
		}
	}
	old := max(0, len(o.seen)-maxPerOriginator+1)
	for old < len(o.seen) && o.seen[old].past(now) {
		old++
	}
	o.seen = append(o.seen[:copy(o.seen, o.seen[old:])], sighting(until)&^sequenceBits|sighting(seq))
	return true, fromSelector
}
