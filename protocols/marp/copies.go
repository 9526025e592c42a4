package marp

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/table"
)

// copies is what a node knows of the rows that its neighbours have. A copy goes by when its row was written, and a node
// by its [blackboard.Board.Number]. A node that inherits a number also inherits times, but from rows that have ended.
type copies struct {
	columns  []column                        // by the row's node
	byHolder table.Map[netip.Addr, holdings] // by neighbour
	audible  []bool                          // scratch: the nodes that a briefcase's receiver hears
}

type holdings []time.Duration // by the row's node

type column struct {
	// Where agents are overheard, most neighbours have the copy that this node has sent. Those that hear one of
	// the last two tellers mostly have the common copy too, which this node has heard twice.
	sent, heard, common time.Duration
	tellers             [2]int32
}

const (
	noCopy = time.Duration(math.MinInt64 / 2)
	nobody = -1
	// A board also numbers the nodes that its rows only list, and frees numbers late. So copies are followed for
	// more numbers than it has rows, up to this many times TableLimit.
	numbersPerRow = 4
)

// numberOf returns the number that a node goes by, or nobody.
func (r *router) numberOf(node netip.Addr) int32 {
	number, ok := r.board.Number(node)
	if !ok || number >= numbersPerRow*r.cfg.TableLimit {
		return nobody
	}
	return int32(number)
}

func (r *router) holdingsOf(neighbor netip.Addr) *holdings {
	now := r.node.Now()
	return r.byHolder.Put(now, neighbor, now+r.cfg.RowLifetime/3)
}

// noteHeard records that a neighbour has sent a row.
func (r *router) noteHeard(h *holdings, row *blackboard.Row, teller int32) {
	const sameCopy = 50 * time.Millisecond // ages are rounded at each hop
	if c := r.hold(h, row); c != nil {
		c.common = max(c.common, min(c.heard+sameCopy, row.Written))
		c.heard = max(c.heard, row.Written)
		c.tellers = [2]int32{teller, c.tellers[0]}
	}
}

// noteSent records that a neighbour is being sent a row.
func (r *router) noteSent(h *holdings, row *blackboard.Row) {
	if c := r.hold(h, row); c != nil {
		c.sent = row.Written
		c.heard = max(c.heard, row.Written)
	}
}

// hold enters a row among a neighbour's holdings. It returns the row's column, or nil if it can have none.
func (r *router) hold(h *holdings, row *blackboard.Row) *column {
	number := int(r.numberOf(row.Node))
	if number == nobody {
		return nil
	}
	for len(r.columns) <= number {
		r.columns = append(r.columns, column{noCopy, noCopy, noCopy, [2]int32{nobody, nobody}})
	}
	for len(*h) <= number {
		*h = append(*h, noCopy)
	}
	(*h)[number] = row.Written
	return &r.columns[number]
}

// audibleTo marks the nodes that a neighbour's row says it hears. The result is borrowed.
func (r *router) audibleTo(neighbor netip.Addr) []bool {
	r.audible = r.audible[:0]
	for _, l := range r.board.Links(r.node.Now(), neighbor) {
		number := int(r.numberOf(l.From))
		for len(r.audible) <= number {
			r.audible = append(r.audible, false)
		}
		if number != nobody {
			r.audible[number] = true
		}
	}
	return r.audible
}

// worth returns how much a neighbour would gain by a row, which is the time by which its copy is behind.
func (r *router) worth(h *holdings, audible []bool, row *blackboard.Row) time.Duration {
	number := int(r.numberOf(row.Node))
	oldest := r.node.Now() - r.cfg.RowLifetime
	if number == nobody || number >= len(r.columns) {
		return row.Written - oldest
	}
	has := oldest
	if number < len(*h) {
		has = max(has, (*h)[number])
	}
	if !r.overhears() {
		return row.Written - has
	}
	c := &r.columns[number]
	overheard := c.sent
	isAudible := func(teller int32) bool { return teller != nobody && int(teller) < len(audible) && audible[teller] }
	if slices.ContainsFunc(c.tellers[:], isAudible) {
		overheard = max(overheard, c.common)
	}
	const doubt = 32 // this neighbour may be the one that missed it
	return max(row.Written-max(has, overheard), (row.Written-has)/doubt)
}
