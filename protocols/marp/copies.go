package marp

import (
	"math"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/table"
)

// columns numbers the rows of which some neighbour is known to have a copy. It indexes neighbor.copies.
type columns struct {
	table.Map[netip.Addr, int] // the number plus one
	free                       []int
	made                       int
}

const noCopy = time.Duration(math.MinInt64)

func (r *router) column(node netip.Addr) int {
	now, c := r.node.Now(), &r.columns
	number := c.Put(now, node, now+r.cfg.RowLifetime)
	switch last := len(c.free) - 1; {
	case *number > 0:
	case last < 0:
		c.made++
		*number = c.made
	default:
		*number, c.free = c.free[last], c.free[:last]
		for _, n := range r.neighbors.All(math.MinInt64) {
			if *number <= len(n.copies) {
				n.copies[*number-1] = noCopy
			}
		}
	}
	return *number - 1
}

func (r *router) note(n *neighbor, row *blackboard.Row) {
	column := r.column(row.Node)
	if n.copies == nil {
		n.copies = make([]time.Duration, 0, r.columns.made)
	}
	for len(n.copies) <= column {
		n.copies = append(n.copies, noCopy)
	}
	n.copies[column] = row.Written
}

// copyAt returns when the copy of a node's row was written that a neighbour has, if that one still counts.
func (r *router) copyAt(n *neighbor, node netip.Addr) (written time.Duration, ok bool) {
	now := r.node.Now()
	number := r.columns.Get(now, node)
	if number == nil || *number > len(n.copies) {
		return 0, false
	}
	written = n.copies[*number-1]
	return written, now < written+r.cfg.RowLifetime
}
