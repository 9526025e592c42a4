package agenda

import (
	"time"

	"github.com/hopkit/hopkit/internal/shortcut"
)

// Horizon is beyond a frame's time on the air and a broadcast's jitter, and short of any periodic timer.
const Horizon = 20 * time.Millisecond

// Tiered orders items as an [Agenda] does. It keeps those that are set for soon apart, so that they
// do not climb past all the others and back.
type Tiered struct {
	soon, later Agenda
	sets        uint64
	// hole keeps the place of the last item popped. Most events set another for very soon, which then
	// starts at the top, where it belongs.
	hole Item
	// few stands in for soon while that would be short. Only one of them has items.
	few handful
}

// Set schedules it, or moves it if it is queued. The present time only chooses the tier.
func (t *Tiered) Set(it *Item, now, at time.Duration) {
	t.sets++
	if it.slot < 0 {
		t.few.remove(it)
	}
	switch {
	case at-now >= Horizon:
		t.setIn(&t.later, it, at)
	case len(t.soon.heap) == 0 && t.few.hasRoomFor(at) && shortcut.FewEvents.On():
		t.later.Remove(it)
		t.few.add(it, at, t.sets)
	default:
		t.spill()
		t.setIn(&t.soon, it, at)
	}
}

func (t *Tiered) setIn(tier *Agenda, it *Item, at time.Duration) {
	if it.Queued() && t.tierOf(it) != tier {
		t.Remove(it)
	}
	if !it.Queued() && tier == &t.soon {
		it.slot = t.hole.slot
		t.hole.slot = 0
	}
	tier.set(it, at, t.sets)
}

// spill moves the items of few to soon.
func (t *Tiered) spill() {
	for i, it := range t.few.items[:t.few.len] {
		it.slot = 0
		t.soon.set(it, it.at, t.few.orders[i])
	}
	t.few.len = 0
}

// SetFirst schedules it ahead of all that Set schedules for the same time.
func (t *Tiered) SetFirst(it *Item, at time.Duration) {
	t.Remove(it)
	t.later.set(it, at, 0)
}

// Remove takes it off the agenda, if it is on it.
func (t *Tiered) Remove(it *Item) {
	if it.slot < 0 {
		t.few.remove(it)
	} else if it.Queued() {
		t.tierOf(it).Remove(it)
	}
}

// Pop removes and returns the first item, if it is due by now.
func (t *Tiered) Pop(now time.Duration) *Item {
	if it := t.firstOfFew(); it != nil {
		if it.at > now {
			return nil
		}
		t.few.remove(it)
		return it
	}
	front := t.front()
	if front != &t.soon || front.first > now {
		return front.Pop(now)
	}
	it := front.heap[0].item
	front.heap[0].item = &t.hole
	t.hole.slot = 1
	it.slot = 0
	return it
}

// Peek returns the first item, or nil.
func (t *Tiered) Peek() *Item {
	if it := t.firstOfFew(); it != nil {
		return it
	}
	return t.front().Peek()
}

// firstOfFew returns the first of all items if few has it, and otherwise nil.
func (t *Tiered) firstOfFew() *Item {
	if t.few.len == 0 {
		return nil
	}
	first := t.few.first()
	if len(t.later.heap) > 0 && t.later.first <= first.at && t.later.heap[0].before(&first) != 0 {
		return nil
	}
	return first.item
}

func (t *Tiered) front() *Agenda {
	if t.hole.Queued() {
		t.soon.Remove(&t.hole)
	}
	if len(t.soon.heap) == 0 || len(t.later.heap) > 0 && t.later.heap[0].before(&t.soon.heap[0]) != 0 {
		return &t.later
	}
	return &t.soon
}

func (t *Tiered) tierOf(it *Item) *Agenda {
	if h := t.soon.heap; int(it.slot) <= len(h) && h[it.slot-1].item == it {
		return &t.soon
	}
	return &t.later
}
