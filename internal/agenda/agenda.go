// Package agenda is the priority queue behind timers and simulated events.
//
// It is not container/heap because it is the simulator's innermost loop: keys lie beside each other,
// and no comparison goes through an interface.
package agenda

import (
	"math/bits"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
)

// Item is something that can be scheduled. Its owner embeds it, so scheduling allocates nothing.
type Item struct {
	Fire func()
	at   time.Duration
	slot int32 // position in the heap plus one; zero when not queued; negative in a handful
	ID   int32 // for an owner that would rather not allocate a Fire
}

// At returns the time that the item was last set to.
func (it *Item) At() time.Duration { return it.at }

// Queued reports whether the item is on an agenda.
func (it *Item) Queued() bool { return it.slot != 0 }

// DueBy reports whether the item is queued for no later than at.
func (it *Item) DueBy(at time.Duration) bool { return it.slot != 0 && it.at <= at }

// Entry is an item's place on an agenda.
type Entry struct {
	at    time.Duration
	order uint64
	item  *Item
}

// before is one if a comes first, and else zero. It is arithmetic, because a branch could not be predicted.
func (a *Entry) before(b *Entry) int {
	const sign = 1 << 63
	_, borrow := bits.Sub64(a.order, b.order, 0)
	_, borrow = bits.Sub64(uint64(a.at)^sign, uint64(b.at)^sign, borrow)
	return int(borrow)
}

// Agenda orders items by time, and within one time by when they were set. The zero value is empty.
type Agenda struct {
	heap  []Entry
	first time.Duration // of heap[0], so that finding nothing due reads no further memory
	sets  uint64
}

// In returns an empty agenda that uses room until it needs more.
func In(room []Entry) Agenda { return Agenda{heap: room[:0]} }

const arity = 4

// Len returns the number of queued items.
func (a *Agenda) Len() int { return len(a.heap) }

// Next returns the earliest time on the agenda.
func (a *Agenda) Next() (time.Duration, bool) {
	if len(a.heap) == 0 {
		return 0, false
	}
	return a.first, true
}

// Peek returns the first item, or nil.
func (a *Agenda) Peek() *Item {
	if len(a.heap) == 0 {
		return nil
	}
	return a.heap[0].item
}

// Set schedules it, or moves it if it is queued.
func (a *Agenda) Set(it *Item, at time.Duration) {
	a.sets++
	a.set(it, at, a.sets)
}

func (a *Agenda) set(it *Item, at time.Duration, order uint64) {
	it.at = at
	if it.slot == 0 {
		a.heap = intern.Append(a.heap, Entry{at, order, it})
		it.slot = int32(len(a.heap))
		if it.slot == 1 {
			a.first = at
			return
		}
	}
	a.place(int(it.slot)-1, Entry{at, order, it})
}

// Remove takes it off the agenda, if it is on it.
func (a *Agenda) Remove(it *Item) {
	if it.slot == 0 {
		return
	}
	hole, end := int(it.slot)-1, len(a.heap)-1
	last := a.heap[end]
	a.heap[end] = Entry{}
	it.slot = 0
	a.heap = a.heap[:end]
	if hole < end {
		a.place(hole, last)
	}
}

// Pop removes and returns the first item, if it is due by now.
func (a *Agenda) Pop(now time.Duration) *Item {
	if len(a.heap) == 0 || a.first > now {
		return nil
	}
	return a.pop()
}

// pop is apart so that Pop's usual answer, nothing, is inlined.
func (a *Agenda) pop() *Item {
	it := a.heap[0].item
	a.Remove(it)
	return it
}

// place moves the hole at i to where e belongs, and fills it.
func (a *Agenda) place(i int, e Entry) {
	h, start := a.heap, i
	for i > 0 && e.before(&h[(i-1)/arity]) != 0 {
		i = a.move((i-1)/arity, i)
	}
	for first := arity*i + 1; i >= start && first < len(h); first = arity*i + 1 {
		least := first
		if first+arity <= len(h) {
			c := (*[arity]Entry)(h[first:])
			left := c[1].before(&c[0])
			right := 2 + c[3].before(&c[2])
			least += left + (right-left)&-c[right&3].before(&c[left&3])
		} else {
			for c := first + 1; c < len(h); c++ {
				least += (c - least) & -h[c].before(&h[least])
			}
		}
		if h[least].before(&e) == 0 {
			break
		}
		i = a.move(least, i)
	}
	h[i] = e
	e.item.slot = int32(i + 1)
	if i == 0 || start == 0 {
		a.first = h[0].at
	}
}

func (a *Agenda) move(from, to int) int {
	a.heap[to] = a.heap[from]
	a.heap[to].item.slot = int32(to + 1)
	return from
}
