package marp

import "time"

const (
	// Among many neighbours a node overhears some ten briefcases a second. If those mostly hold the same rows,
	// and neighbours come and go no faster than usual, it reads one in this time.
	readingGap = time.Second
	// A node that has needed a path within attentionSpan reads more often.
	attentiveGap, attentionSpan = 150 * time.Millisecond, 2 * time.Second
	// With fewer neighbours than this, briefcases are too rare to pass over.
	leastCrowd = 12
	// On a board that takes more briefcases than this, each holds other rows than the last.
	mostBriefcasesPerBoard = 4
)

// bystander is what decides which of the overheard briefcases a node reads.
type bystander struct {
	attentiveUntil time.Duration
	lastReading    time.Duration
	lastRows       int // in the last briefcase that was read
}

// readsOverheard reports whether the briefcase that has just been overheard is to be read.
// On links that may be lossy a node misses many as it is, and needs each to tell an agent from its twin.
func (r *router) readsOverheard() bool {
	now := r.node.Now()
	gap := readingGap
	if now < r.attentiveUntil {
		gap = attentiveGap
	}
	calm := min(1, usualChurn/r.churn)
	isDue := float64(now-r.lastReading) >= float64(gap)*calm*calm
	mayBeLossy := !r.node.Link().Signal || r.signalsFade()
	rowsRepeat := len(r.links) >= leastCrowd && r.lastRows*mostBriefcasesPerBoard >= len(r.columns)
	if !isDue && !mayBeLossy && rowsRepeat {
		return false
	}
	r.lastReading = now
	return true
}
