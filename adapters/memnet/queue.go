package memnet

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// queue holds the frames that wait for a radio: priority messages, then control, then data.
type queue struct {
	frames []*frame
	room   [4]*frame // for the first, so that they lie beside the radio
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

func (q *queue) push(a *air, f *frame) {
	if q.frames == nil {
		q.frames = q.room[:0]
	}
	i := len(q.frames)
	for i > 0 && rank(q.frames[i-1]) > rank(f) {
		i--
	}
	q.frames = slices.Insert(q.frames, i, f)
	if len(q.frames) > a.queueLimit {
		last := q.frames[a.queueLimit]
		q.frames = q.frames[:a.queueLimit]
		a.net.discard(last, routing.QueueFull)
	}
}

func (q *queue) pop() *frame {
	if len(q.frames) == 0 {
		return nil
	}
	f := q.frames[0]
	q.frames = slices.Delete(q.frames, 0, 1)
	return f
}

// clear drops the frame in hand, if any, and all that wait.
func (q *queue) clear(n *Network, current *frame) {
	if current != nil {
		n.discard(current, routing.NodeDown)
	}
	for _, f := range q.frames {
		n.discard(f, routing.NodeDown)
	}
	q.frames = nil
}
