package blackboard

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/internal/prefetch"
	"github.com/hopkit/hopkit/table"
)

// MaxPayload is the most bytes that a row can carry besides its links.
const MaxPayload = 255

// Row is what one node has written about itself.
type Row struct {
	Node netip.Addr
	// Life tells the node's restarts apart, since its token starts again with each.
	Life uint16
	// Token is the recency token: about how often agents have left the node. It never falls within a life.
	Token   uint64
	Written time.Duration
	Links   []Link // the nodes that it hears, in order of address
	Payload []byte // anything else, such as its battery or its queue
}

// Link is a directed link into a row's node, with its affinity when the row was written.
type Link struct {
	From     netip.Addr
	Affinity time.Duration
}

func (r *Row) prefetchLinks() {
	if n := len(r.Links); n > 0 {
		prefetch.Now(&r.Links[0], &r.Links[n-1])
	}
}

// Fresher reports whether r should replace other, a row of the same node. Tokens decide within one life,
// and time across lives. Of two copies of one row, the one that seems older is the safer, and wins.
func (r *Row) Fresher(other *Row) bool {
	if r.Life != other.Life {
		return cmp.Or(cmp.Compare(r.Written, other.Written), cmp.Compare(r.Life, other.Life)) > 0
	}
	return cmp.Or(cmp.Compare(r.Token, other.Token), cmp.Compare(other.Written, r.Written)) > 0
}

// Board holds the freshest row of each node. Set its fields before use. Rows that it returns are borrowed.
type Board struct {
	// Self owns the board, and alone writes its own row. It may be zero for a board that only collects.
	Self netip.Addr
	// Life should differ from that of Self's last run: draw it at random.
	Life uint16
	// MaxAge is how long a row counts, default 30 s.
	MaxAge time.Duration
	// ResetAfter is the time without a visit after which the token is reset, default 5 s.
	ResetAfter time.Duration
	// Limit bounds the rows, default [table.DefaultLimit]. At the bound the oldest gives way to a newer one.
	Limit int

	rows     []*Row // in order of address
	nodes    intern.Table[netip.Addr]
	byNumber []*Row
	marks    []mark // storage for StablePath
	queue    []int32

	token     uint64
	lastVisit time.Duration
	visited   bool
	history   [3]netip.Addr // the latest first
}

func (b *Board) current(now time.Duration, r *Row) bool {
	return r != nil && now-r.Written < cmp.Or(b.MaxAge, 30*time.Second)
}

// stored returns a node's row, however old.
func (b *Board) stored(node netip.Addr) *Row {
	if number, ok := intern.FindAddr(&b.nodes, node); ok {
		return b.byNumber[number]
	}
	return nil
}

// Row returns a node's row, or nil.
func (b *Board) Row(now time.Duration, node netip.Addr) *Row {
	if r := b.stored(node); b.current(now, r) {
		return r
	}
	return nil
}

// Rows yields the rows in order of address.
func (b *Board) Rows(now time.Duration) iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		for _, r := range b.rows {
			if b.current(now, r) && !yield(r) {
				return
			}
		}
	}
}

// Merge copies a row of another node onto the board if it is fresher, and reports whether it was.
func (b *Board) Merge(now time.Duration, row *Row) bool {
	if old := b.Row(now, row.Node); row.Node == b.Self || !b.current(now, row) || old != nil && !row.Fresher(old) {
		return false
	}
	return b.store(now, row)
}

// Write replaces the board's own row, under its present token. Call [Board.Depart] before it is copied
// anywhere, so that no two versions share a token.
func (b *Board) Write(now time.Duration, links []Link, payload []byte) {
	b.store(now, &Row{b.Self, b.Life, b.token, now, links, payload[:min(len(payload), MaxPayload)]})
}

func (b *Board) store(now time.Duration, row *Row) bool {
	r := b.stored(row.Node)
	if r == nil {
		if !b.makeRoom(now, row) {
			return false
		}
		r = &Row{Node: row.Node}
		i, _ := slices.BinarySearchFunc(b.rows, r, func(x, y *Row) int { return x.Node.Compare(y.Node) })
		number := b.nodes.Add(r.Node)
		if int(number) == len(b.byNumber) {
			b.byNumber = append(b.byNumber, nil)
		}
		b.rows, b.byNumber[number] = slices.Insert(b.rows, i, r), r
	}
	*r = Row{row.Node, row.Life, row.Token, row.Written, append(r.Links[:0], row.Links...), append(r.Payload[:0], row.Payload...)}
	if byFrom := func(x, y Link) int { return x.From.Compare(y.From) }; !slices.IsSortedFunc(r.Links, byFrom) {
		slices.SortFunc(r.Links, byFrom)
	}
	return true
}

func (b *Board) makeRoom(now time.Duration, row *Row) bool {
	var oldest *Row
	if len(b.rows) >= cmp.Or(max(b.Limit, 0), table.DefaultLimit) {
		if oldest = slices.MinFunc(b.rows, func(x, y *Row) int { return cmp.Compare(x.Written, y.Written) }); oldest.Written > row.Written {
			return false
		}
	}
	b.rows = slices.DeleteFunc(b.rows, func(r *Row) bool {
		gone := r == oldest || !b.current(now, r)
		if gone {
			number, _ := intern.FindAddr(&b.nodes, r.Node)
			b.nodes.Remove(number)
			b.byNumber[number] = nil
		}
		return gone
	})
	return true
}
