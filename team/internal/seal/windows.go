package seal

import (
	"cmp"
	"net/netip"
	"slices"
)

const (
	// windowLimit bounds the windows in a book. At the bound the one that ends earliest is closed.
	windowLimit = 64
	// A window remembers so many datagrams. One that more than these have overtaken is refused.
	stampLimit, waitingStampLimit = 512, 4096
)

// stamp orders the datagrams of one sender.
type stamp struct{ run, counter uint64 }

func (a stamp) compare(b stamp) int {
	return cmp.Or(cmp.Compare(a.run, b.run), cmp.Compare(a.counter, b.counter))
}

// book names the datagrams of one kind from one sender. Kinds are kept apart because they take unlike times to arrive.
type book struct {
	sender netip.Addr
	kind   Kind
}

type sighting struct {
	book    book
	channel uint64 // the receiving port or group
	stamp   stamp
}

// windows has what has been seen of a book. Whatever it has had to forget it takes as seen, so nothing passes twice.
type windows struct {
	open  []*window
	floor stamp // the latest of all that closed windows have seen
}

// window is for one run of the sender, and one channel. So a run whose clock was behind is still heard, and a port
// that is read slowly loses nothing to one that is busy.
type window struct {
	run, channel uint64
	floor        uint64   // counters up to this count as seen
	seen         []uint64 // in order
}

func (w *window) latest() stamp {
	if len(w.seen) == 0 {
		return stamp{w.run, w.floor}
	}
	return stamp{w.run, w.seen[len(w.seen)-1]}
}

// note reports whether a sighting is the first.
func (ws *windows) note(s sighting) bool {
	w := ws.find(s)
	if w == nil && s.stamp.compare(ws.floor) <= 0 {
		return false
	}
	if w == nil {
		w = ws.begin(s)
	}
	at, isSeen := slices.BinarySearch(w.seen, s.stamp.counter)
	if isSeen || s.stamp.counter <= w.floor {
		return false
	}
	w.seen = slices.Insert(w.seen, at, s.stamp.counter)
	if len(w.seen) > s.book.kind.stampLimit() {
		w.floor = w.seen[0]
		w.seen = w.seen[1:]
	}
	return true
}

func (k Kind) stampLimit() int {
	if k == Waiting {
		return waitingStampLimit
	}
	return stampLimit
}

func (ws *windows) find(s sighting) *window {
	for _, w := range ws.open {
		if w.run == s.stamp.run && w.channel == s.channel {
			return w
		}
	}
	return nil
}

func (ws *windows) begin(s sighting) *window {
	w := &window{run: s.stamp.run, channel: s.channel}
	if ws.floor.run == w.run {
		w.floor = ws.floor.counter
	}
	if len(ws.open) == windowLimit {
		earliest := slices.MinFunc(ws.open, func(a, b *window) int { return a.latest().compare(b.latest()) })
		ws.raiseFloor(earliest.latest())
		ws.open = slices.DeleteFunc(ws.open, func(each *window) bool { return each == earliest })
	}
	ws.open = append(ws.open, w)
	return w
}

func (ws *windows) raiseFloor(to stamp) {
	if to.compare(ws.floor) > 0 {
		ws.floor = to
	}
}
