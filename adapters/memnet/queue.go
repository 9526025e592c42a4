package memnet

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// transmitter holds a radio's frames. Those that wait go by rank: priority messages, then control, then data.
type transmitter struct {
	current *frame
	queue   []*frame
	room    [4]*frame // for the first of the queue, so that one read from memory brings them
}

func rank(f *frame) int {
	switch {
	case f.Priority:
		return 0
	case f.Control:
		return 1
	default:
		return 2
	}
}

func (t *transmitter) push(on *field, f *frame) {
	if t.queue == nil {
		t.queue = t.room[:0]
	}
	i := len(t.queue)
	for i > 0 && rank(t.queue[i-1]) > rank(f) {
		i--
	}
	if i == len(t.queue) {
		t.queue = append(t.queue, f)
	} else {
		t.queue = slices.Insert(t.queue, i, f)
	}
	if len(t.queue) > on.queueLimit {
		last := t.queue[on.queueLimit]
		t.queue = t.queue[:on.queueLimit]
		on.discard(last, routing.QueueFull)
	}
}

// take makes the first frame of the queue the current one, and returns it, or nil.
func (t *transmitter) take() *frame {
	t.current = nil
	if len(t.queue) > 0 {
		t.current = t.queue[0]
		t.queue = append(t.queue[:0], t.queue[1:]...)
	}
	return t.current
}

// clear drops all the frames.
func (t *transmitter) clear(c *channel) {
	if t.current != nil {
		c.discard(t.current, routing.NodeDown)
	}
	for _, f := range t.queue {
		c.discard(f, routing.NodeDown)
	}
	t.current = nil
	t.queue = nil
}
