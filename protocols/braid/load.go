package braid

import "time"

// These values were tuned in the arenas loaded and crowd on bare links.
const (
	// busyCopies is how many copies of requests a node may have heard lately before the air counts as busy.
	busyCopies = 30
	// loadMemory is the time in which that count falls to a half.
	loadMemory = time.Second
)

// floodLoad is a count of the copies of requests that a node has heard, which fades with time.
type floodLoad struct {
	copies  float64 // as of the last update
	updated time.Duration
	memory  time.Duration
}

// add counts copies that have come over a link of some pace.
func (l *floodLoad) add(now time.Duration, copies int, pace float64) {
	l.copies = l.faded(now) + float64(copies)
	l.updated = now
	l.memory = paced(loadMemory, pace)
}

// faded returns what is left of the count.
func (l *floodLoad) faded(now time.Duration) float64 {
	if l.copies == 0 {
		return 0
	}
	age := float64(now-l.updated) / float64(l.memory)
	return l.copies / (1 + age)
}

// level returns the count as a multiple of that at which the air is busy.
func (l *floodLoad) level(now time.Duration) float64 { return l.faded(now) / busyCopies }

func (l *floodLoad) isBusy(now time.Duration) bool { return l.level(now) > 1 }
