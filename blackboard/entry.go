package blackboard

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/internal/prefetch"
)

// entry is a row on a board, with its links once more in the form that searches want.
type entry struct {
	Row
	arcs   []arc // the links from nodes that have a row, as of epoch
	epoch  uint64
	number int32
}

type arc struct {
	from, rank int32 // of its row
	affinity   time.Duration
}

func (b *Board) arcs(e *entry) []arc {
	if e.epoch != b.epoch {
		b.resolve(e)
	}
	return e.arcs
}

// prefetchArcs spares a search of a small board its waits for memory, one row after another.
func (b *Board) prefetchArcs() {
	for _, e := range b.rows[:min(len(b.rows), 64)] {
		prefetch.Slice(e.arcs)
	}
}

func (b *Board) resolve(e *entry) {
	e.epoch, e.arcs = b.epoch, slices.Grow(e.arcs[:0], len(e.Links))
	for i := range e.Links {
		if number, known := intern.FindAddr(&b.nodes, e.Links[i].From); known {
			e.arcs = append(e.arcs, arc{number, b.ranks[number], e.Links[i].Affinity})
		}
	}
}
