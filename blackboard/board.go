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

// Row is what one node has written about itself, besides its [Board.Links].
type Row struct {
	Node netip.Addr
	// Life tells the node's restarts apart, since its token starts again with each.
	Life uint16
	// Token is the recency token: about how often agents have left the node. It never falls within a life.
	Token   uint64
	Written time.Duration
	Payload []byte // anything, such as its battery or its queue
}

// Link is a directed link into a row's node, with its affinity when the row was written.
// A board keeps that between zero and [MaxAffinity].
type Link struct {
	From     netip.Addr
	Affinity time.Duration
}

// Fresher reports whether r should replace other, a row of the same node. Tokens decide within one life,
// and time across lives. Of two copies of one row, the one that seems older is the safer, and wins.
func (r *Row) Fresher(other *Row) bool {
	switch {
	case r.Life != other.Life:
		return r.Written > other.Written || r.Written == other.Written && r.Life > other.Life
	case r.Token != other.Token:
		return r.Token > other.Token
	}
	return r.Written < other.Written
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
	// OneWay lets [Board.StablePath] use a link that only its receiving end lists.
	OneWay bool
	// Avoid, if set, names links that [Board.LikelyPaths] and [Board.StablePath] must not take in that direction.
	// It may change between searches.
	Avoid func(from, to netip.Addr) bool

	rows      []*entry // in order of address
	nodes     intern.Table[netip.Addr]
	numbered  []int32
	byNumber  []*entry // nil for a node without a row
	collectAt int

	marks   []mark // scratch
	numbers []int32
	arcs    []arc
	carried Row
	ways    []way
	open    []int32
	path    table.Path

	token     uint64
	lastVisit time.Duration
	visited   bool
	history   [3]netip.Addr // the latest first
}

func (b *Board) current(now time.Duration, r *Row) bool {
	if b.MaxAge == 0 {
		return now-r.Written < 30*time.Second
	}
	return now-r.Written < b.MaxAge
}

func (b *Board) counts(now time.Duration, e *entry) bool { return e != nil && b.current(now, &e.Row) }

func (b *Board) avoids(from, to *entry) bool { return b.Avoid != nil && b.Avoid(from.Node, to.Node) }

// stored returns a node's row, however old.
func (b *Board) stored(node netip.Addr) *entry {
	if number, ok := intern.FindAddr(&b.nodes, node); ok {
		return b.byNumber[number]
	}
	return nil
}

// Row returns a node's row, or nil.
func (b *Board) Row(now time.Duration, node netip.Addr) *Row {
	if r := b.stored(node); b.counts(now, r) {
		return &r.Row
	}
	return nil
}

// Number returns a small number that stands for a node, for a caller that keeps a slice beside the board.
// Every node has one that a row mentions, or that [Board.Unpack] is carrying. Once no row does, another node may get it.
func (b *Board) Number(node netip.Addr) (number int, ok bool) {
	found, ok := intern.FindAddr(&b.nodes, node)
	return int(found), ok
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

// Links returns the nodes that a node's row says it hears, in order of address.
func (b *Board) Links(now time.Duration, node netip.Addr) (links []Link) {
	if e := b.stored(node); b.counts(now, e) {
		links = slices.Grow(links, len(e.arcs))
		for _, a := range e.arcs {
			links = append(links, Link{b.addr(a), a.affinity()})
		}
	}
	return links
}

// Merge copies a row of another node onto the board if it is fresher, and reports whether it was.
// It keeps [MaxPayload] bytes of the payload.
func (b *Board) Merge(now time.Duration, row *Row, links []Link) bool {
	return b.wants(now, row, b.stored(row.Node)) && b.put(now, row, links)
}

func (b *Board) wants(now time.Duration, row *Row, old *entry) bool {
	return row.Node != b.Self && b.current(now, row) && (!b.counts(now, old) || row.Fresher(&old.Row))
}

// Write replaces the board's own row, under its present token. Call [Board.Depart] before it is copied
// anywhere, so that no two versions share a token.
func (b *Board) Write(now time.Duration, links []Link, payload []byte) {
	b.put(now, &Row{b.Self, b.Life, b.token, now, payload}, links)
}

func (b *Board) put(now time.Duration, row *Row, links []Link) bool {
	b.collect()
	b.arcs = b.arcs[:0]
	for _, l := range links {
		b.arcs = append(b.arcs, newArc(b.number(l.From), max(0, min(l.Affinity, MaxAffinity))))
	}
	e := b.store(now, b.number(row.Node), row)
	if e != nil {
		b.setArcs(e, b.arcs)
	}
	return e != nil
}

// store enters a row, and leaves its links to the caller. It returns nil if there is no room.
func (b *Board) store(now time.Duration, number int32, row *Row) *entry {
	e := b.byNumber[number]
	if e == nil {
		if !b.makeRoom(now, row) {
			return nil
		}
		e = &entry{Row: Row{Node: row.Node}, number: number}
		i, _ := slices.BinarySearchFunc(b.rows, e, func(x, y *entry) int { return x.Node.Compare(y.Node) })
		b.rows = slices.Insert(b.rows, i, e)
		b.byNumber[number] = e
	}
	e.Life = row.Life
	e.Token = row.Token
	e.Written = row.Written
	e.Payload = append(e.Payload[:0], row.Payload[:min(len(row.Payload), MaxPayload)]...)
	return e
}

func (b *Board) makeRoom(now time.Duration, row *Row) bool {
	var oldest *entry
	if len(b.rows) >= cmp.Or(max(b.Limit, 0), table.DefaultLimit) {
		oldest = slices.MinFunc(b.rows, func(x, y *entry) int { return cmp.Compare(x.Written, y.Written) })
		if oldest.Written > row.Written {
			return false
		}
	}
	b.rows = slices.DeleteFunc(b.rows, func(r *entry) bool {
		gone := r == oldest || !b.current(now, &r.Row)
		if gone {
			b.byNumber[r.number] = nil
		}
		return gone
	})
	return true
}
