package agenda

import (
	"math"
	"time"
)

// A key of a handful has an item's time above its place, so that the least key names the first item.
const (
	placeBits  = 5
	handfulMax = 1 << placeBits
	timeBits   = 63 - placeBits
)

// handful holds a few items in no order. Setting and removing one takes no comparison, and finding the first takes no
// branch. That suits the stations of a wifi network, whose events are mostly withdrawn before they are due.
// An item's slot is the complement of its place, and so negative.
type handful struct {
	len    int
	keys   [handfulMax]int64
	orders [handfulMax]uint64
	items  [handfulMax]*Item
}

func (h *handful) hasRoomFor(at time.Duration) bool { return h.len < handfulMax && at>>timeBits == 0 }

// add takes an item that is not queued.
func (h *handful) add(it *Item, at time.Duration, order uint64) {
	place := uint(h.len) % handfulMax
	h.len++
	h.keys[place] = int64(at)<<placeBits | int64(place)
	h.orders[place] = order
	h.items[place] = it
	it.at = at
	it.slot = ^int32(place)
}

// remove moves the last item into the place of one that it has.
func (h *handful) remove(it *Item) {
	h.len--
	place := uint(^it.slot) % handfulMax
	last := uint(h.len) % handfulMax
	h.keys[place] = h.keys[last]&^(handfulMax-1) | int64(place)
	h.orders[place] = h.orders[last]
	h.items[place] = h.items[last]
	h.items[place].slot = it.slot
	it.slot = 0
}

// first returns the entry that comes first. There must be one.
func (h *handful) first() Entry {
	var least, second int64 = math.MaxInt64, math.MaxInt64
	for _, key := range h.keys[:h.len] {
		second = min(second, max(least, key))
		least = min(least, key)
	}
	at := least >> placeBits
	place := uint(least) % handfulMax
	if second>>placeBits == at {
		place = h.firstSetFor(at, place)
	}
	return Entry{time.Duration(at), h.orders[place], h.items[place]}
}

// firstSetFor returns the place of the item that was set first of those with one time, given the place of any of them.
func (h *handful) firstSetFor(at int64, place uint) uint {
	for other, key := range h.keys[:h.len] {
		if key>>placeBits == at && h.orders[other] < h.orders[place] {
			place = uint(other)
		}
	}
	return place
}
