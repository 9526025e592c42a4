package table

import (
	"time"

	"github.com/hopkit/hopkit/internal/intern"
)

// Duplicates remembers which messages have been seen. A key should name the originator as well as its
// number for the message. It must not be copied after first use.
type Duplicates[K comparable] struct {
	// Hold is how long a key is remembered after it was first seen. The default is 30 s.
	Hold time.Duration
	// Limit bounds the keys. A new key at the bound evicts the oldest.
	Limit int

	// The copies of a flooded message mostly come one after another, and are then known without a search.
	last      K
	lastUntil time.Duration

	keys           intern.Table[K]
	queue          []sighting // by the key's number, linked from oldest to newest
	oldest, newest int32
	due            time.Duration // no later than the oldest expires
}

type sighting struct {
	until time.Duration
	next  int32
}

// Seen reports whether key is remembered, and remembers it if not.
func (d *Duplicates[K]) Seen(now time.Duration, key K) bool {
	if now < d.lastUntil && key == d.last {
		return true
	}
	if now >= d.due {
		d.Len(now)
	}
	if _, seen := d.keys.Find(key); seen {
		return true
	}
	for d.keys.Len() >= limitOr(d.Limit, DefaultLimit) {
		d.dropOldest()
		d.due = 0
	}
	number := d.keys.Add(key)
	if int(number) == len(d.queue) {
		d.queue = append(d.queue, sighting{})
	}
	if d.keys.Len() == 1 {
		d.oldest, d.newest = number, number
	}
	d.queue[d.newest].next, d.newest = number, number
	d.last, d.lastUntil = key, now+limitOr(d.Hold, 30*time.Second)
	d.queue[number].until = d.lastUntil
	return false
}

// Len returns the number of keys.
func (d *Duplicates[K]) Len(now time.Duration) int {
	for d.keys.Len() > 0 && d.queue[d.oldest].until <= now {
		d.dropOldest()
	}
	if d.keys.Len() > 0 {
		d.due = d.queue[d.oldest].until
	}
	return d.keys.Len()
}

func (d *Duplicates[K]) dropOldest() {
	d.keys.Remove(d.oldest)
	d.oldest = d.queue[d.oldest].next
}
