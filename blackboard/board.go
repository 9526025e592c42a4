package blackboard

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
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

	rows     []*entry // in order of address
	nodes    intern.Table[netip.Addr]
	byNumber []*entry
	ranks    []int32 // by number: the place in rows
	epoch    uint64  // rises whenever the numbers change
	marks    []mark  // storage for StablePath
	queue    []int32
	waiting  [][]arc // storage for eachLink

	token     uint64
	lastVisit time.Duration
	visited   bool
	history   [3]netip.Addr // the latest first
}

func (b *Board) current(now time.Duration, r *Row) bool {
	return now-r.Written < cmp.Or(b.MaxAge, 30*time.Second)
}

// stored returns a node's row, however old.
func (b *Board) stored(node netip.Addr) *entry {
	if number, ok := intern.FindAddr(&b.nodes, node); ok {
		return b.byNumber[number]
	}
	return nil
}

// Row returns a node's row, or nil.
func (b *Board) Row(now time.Duration, node netip.Addr) *Row {
	if r := b.stored(node); r != nil && b.current(now, &r.Row) {
		return &r.Row
	}
	return nil
}

// Rows yields the rows in order of address.
func (b *Board) Rows(now time.Duration) iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		for _, r := range b.rows {
			if b.current(now, &r.Row) && !yield(&r.Row) {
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
		r = &entry{Row: Row{Node: row.Node}, number: b.nodes.Add(row.Node)}
		i, _ := slices.BinarySearchFunc(b.rows, r, func(x, y *entry) int { return x.Node.Compare(y.Node) })
		if int(r.number) == len(b.byNumber) {
			b.byNumber, b.ranks = append(b.byNumber, nil), append(b.ranks, 0)
		}
		b.rows, b.byNumber[r.number] = slices.Insert(b.rows, i, r), r
		for rank, other := range b.rows {
			b.ranks[other.number] = int32(rank)
		}
		b.epoch++
	}
	r.Row = Row{row.Node, row.Life, row.Token, row.Written, append(r.Links[:0], row.Links...), append(r.Payload[:0], row.Payload...)}
	if byFrom := func(x, y Link) int { return x.From.Compare(y.From) }; !slices.IsSortedFunc(r.Links, byFrom) {
		slices.SortFunc(r.Links, byFrom)
	}
	b.resolve(r) // while the links are in the cache
	return true
}

func (b *Board) makeRoom(now time.Duration, row *Row) bool {
	var oldest *entry
	if len(b.rows) >= cmp.Or(max(b.Limit, 0), table.DefaultLimit) {
		if oldest = slices.MinFunc(b.rows, func(x, y *entry) int { return cmp.Compare(x.Written, y.Written) }); oldest.Written > row.Written {
			return false
		}
	}
	b.rows = slices.DeleteFunc(b.rows, func(r *entry) bool {
		gone := r == oldest || !b.current(now, &r.Row)
		if gone {
			b.nodes.Remove(r.number)
			b.byNumber[r.number] = nil
		}
		return gone
	})
	return true
}
