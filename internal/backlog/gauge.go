// Package backlog counts the frames that a socket has sent and that still wait in the kernel.
//
// The kernel says only how much memory they take. A [Gauge] remembers what each of the latest frames costs, and
// works out how many of them that is.
package backlog

import "time"

const (
	// writeLimit is how many writes a gauge remembers. A socket of the default size holds under 400 of the smallest.
	writeLimit = 1024
	// readingLife is how long a queue is taken not to have drained. It bounds the system calls of a busy node.
	readingLife = 250 * time.Microsecond
	// fullFrame is the size of the frames in which a socket's room is stated: Ethernet's largest.
	fullFrame = 1514
)

// memory is the kernel's account of one socket, in bytes.
type memory interface {
	used() int
	room() int
	cost(frameSize int) int
}

// write is one buffer in the kernel, which may be several merged frames.
type write struct{ cost, frames int32 }

// Gauge follows one socket's queue, which it takes to be first in, first out. A nil Gauge cannot tell.
// It is not safe for concurrent use.
type Gauge struct {
	memory memory
	limit  int

	writes       [writeLimit]write // a ring
	oldest, kept int
	cost, frames int // of all that are kept

	readAt time.Time // zero if there has been a write since
}

func newGauge(m memory) *Gauge {
	return &Gauge{memory: m, limit: max(m.room()/m.cost(fullFrame), 1)}
}

// Sent notes a write that the kernel has taken: its size with all headers, and how many frames it will be cut into.
func (g *Gauge) Sent(size, frames int) {
	if g == nil {
		return
	}
	if g.kept == writeLimit {
		g.forgetOldest()
	}
	cost := g.memory.cost(size)
	g.writes[(g.oldest+g.kept)%writeLimit] = write{int32(cost), int32(frames)}
	g.kept++
	g.cost += cost
	g.frames += frames
	g.readAt = time.Time{}
}

// Refused notes that the kernel had no room for a write. That shows the limit, which a queueing discipline may set
// far below the socket's.
func (g *Gauge) Refused() {
	if length, _ := g.Queue(); length > 0 {
		g.limit = length
	}
}

// Queue returns how many frames wait, and how many can. The limit is zero if the gauge cannot tell.
func (g *Gauge) Queue() (length, limit int) {
	if g == nil {
		return 0, 0
	}
	if g.kept > 0 && time.Since(g.readAt) >= readingLife {
		g.read()
	}
	return g.frames, g.limit
}

// read forgets the writes that have left. Costs are estimates, so it keeps the number that comes nearest.
func (g *Gauge) read() {
	used := g.memory.used()
	for g.kept > 0 && g.cost-int(g.writes[g.oldest].cost)/2 > used {
		g.forgetOldest()
	}
	g.limit = max(g.limit, g.frames)
	g.readAt = time.Now()
}

func (g *Gauge) forgetOldest() {
	gone := g.writes[g.oldest]
	g.oldest = (g.oldest + 1) % writeLimit
	g.kept--
	g.cost -= int(gone.cost)
	g.frames -= int(gone.frames)
}
