package marp

import (
	"cmp"
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/blackboard"
)

var errBriefcase = errors.New("marp: a briefcase cannot be read to its end")

// wanderer is the mobile agent. All its state is its briefcase, which is borrowed.
type wanderer struct{ briefcase []byte }

func (w *wanderer) AppendBinary(b []byte) ([]byte, error) { return append(b, w.briefcase...), nil }

func (w *wanderer) UnmarshalBinary(b []byte) error {
	w.briefcase = b
	return nil
}

// Arrive follows §5.2 and §6.
func (w *wanderer) Arrive(at *agent.Visit, r *router) {
	now := r.node.Now()
	briefcase := w.briefcase
	w.briefcase = nil // its loan ends with this call
	switch at.Why() {
	case agent.Overheard:
		if r.readsOverheard() {
			r.noteHops(at)
			r.unpack(briefcase, at.From())
		}
		return
	case agent.Arrived:
		r.noteHops(at)
		r.unpack(briefcase, at.From())
		r.unreachable.Clear(at.From())
		r.board.Visit(now)
	case agent.Failed:
		r.unreachable.Add(now, at.Unreached())
	case agent.Woke:
		if r.retires(at) {
			return
		}
		if next, ok := r.board.Depart(now, r.reachable()); ok {
			r.packed = r.pack(next)
			w.briefcase = r.packed
			at.Migrate(next)
			return
		}
	}
	at.Dwell(r.timeToMigrate())
}

func (r *router) unpack(briefcase []byte, from netip.Addr) {
	sender := r.holdingsOf(from)
	teller := int32(nobody)
	r.lastRows = 0
	note := func(row *blackboard.Row) {
		r.lastRows++
		if teller == nobody { // a new neighbour gets its number from this very briefcase
			teller = r.numberOf(from)
		}
		if row.Node != r.board.Self { // which always travels
			r.noteHeard(sender, row, teller)
		}
	}
	// A fault ends the briefcase, and what came before it is sound.
	if r.board.Unpack(briefcase, r.node.Now(), note) != nil {
		r.node.Ignore(from, errBriefcase)
	}
}

// reachable returns the neighbours that an agent can hope to reach.
func (r *router) reachable() []netip.Addr {
	now := r.node.Now()
	r.addrs = r.addrs[:0]
	for addr, n := range r.runtime.Neighbors() {
		if !r.unreachable.Has(now, addr) && !r.gone(n) {
			r.addrs = append(r.addrs, addr)
		}
	}
	return r.addrs
}

// pack fills one frame with the rows in which the receiver is furthest behind, or more if the node's own row leaves
// no room for another. As published it takes them all (§6).
func (r *router) pack(to netip.Addr) []byte {
	now := r.node.Now()
	receiver := r.holdingsOf(to)
	room := min(r.runtime.FrameRoom(), maxBriefcase)
	if r.cfg.AsPublished {
		room = maxFrames * r.runtime.FrameRoom()
	}
	r.writeRow()
	audible := r.audibleTo(to)
	r.wanted = r.wanted[:0]
	for row := range r.board.Rows(now) {
		w := wantedRow{row, math.MaxInt64}
		if row.Node != r.node.Addr() {
			w.behind = r.worth(receiver, audible, row)
		}
		if w.behind > 0 && row.Node != to || r.cfg.AsPublished {
			r.wanted = append(r.wanted, w)
		}
	}
	slices.SortStableFunc(r.wanted, func(a, b wantedRow) int { return cmp.Compare(b.behind, a.behind) })
	r.rows = r.rows[:0]
	for _, w := range r.wanted {
		r.rows = append(r.rows, w.row)
	}
	briefcase, packed := r.board.Pack(r.packed[:0], now, r.rows, room)
	if carriesNoNews := packed == 1 && len(r.rows) > 1; carriesNoNews {
		briefcase, packed = r.board.Pack(briefcase[:0], now, r.rows, r.roomBeyond(len(briefcase)))
	}
	for _, row := range r.rows[:packed] {
		r.noteSent(receiver, row)
	}
	r.lastSize = len(briefcase)
	return briefcase
}

// roomBeyond returns the room of the frames that a node's own row takes, and of one more for the rows of others.
func (r *router) roomBeyond(ownRow int) int {
	frame := r.runtime.FrameRoom()
	frames := (ownRow+frame-1)/frame + 1
	return min(frames, maxFrames) * frame
}

const maxFrames = 32

// Longer frames are hit by hidden terminals too often.
const maxBriefcase = 1400

type wantedRow struct {
	row    *blackboard.Row
	behind time.Duration
}
