package gossip

import (
	"errors"
	"math"
	"net/netip"
	"time"

	"golang.org/x/time/rate"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/roster"
)

const (
	// A neighbour is asked again about the same difference after this long. One on a slow link waits for slowNewsGap.
	askGap = time.Second
	// One neighbour can make a member send or check so many messages and records in a second, or at once.
	workRate, workBurst = 500, 500
	// supplyLimit bounds the records in answer to one list. The next round brings another list.
	supplyLimit = 64

	neighborMemory = time.Minute
)

var errBadRecord = errors.New("a pass or a revocation is forged, of another team, or beyond the limit")

type neighbor struct {
	work *rate.Limiter

	// The last difference that it was asked about.
	ours, theirs uint64
	askAgainAt   time.Duration
}

// neighbor returns one record for all that have no pass, since on an open link anybody can invent addresses.
func (g *Gossip) neighbor(addr netip.Addr) *neighbor {
	if g.members[idOf(addr)] == nil {
		addr = netip.Addr{}
	}
	now := g.node.Now()
	n := g.neighbors.Put(now, addr, now+neighborMemory)
	if n.work == nil {
		n.work = rate.NewLimiter(workRate, workBurst)
	}
	return n
}

func (g *Gossip) affords(n *neighbor, work int) bool {
	return n.work.AllowN(time.Time{}.Add(g.node.Now()), work)
}

// rosterWork is what a walk through all records counts for.
func (g *Gossip) rosterWork() int { return 1 + g.roster.Len()/membersPerPeriod }

// compare lists this member's records for a neighbour that has others.
func (g *Gossip) compare(from netip.Addr, digest uint64) {
	if digest == g.digest {
		return
	}
	n := g.neighbor(from)
	now := g.node.Now()
	isRepeat := n.ours == g.digest && n.theirs == digest && now < n.askAgainAt
	if isRepeat || !g.affords(n, g.rosterWork()) {
		return
	}
	if !g.isOnOverlay(from) && !g.takeTurn(from, digest) {
		return
	}
	n.ours = g.digest
	n.theirs = digest
	n.askAgainAt = now + askGap
	if g.node.LinkTo(from).Slow() {
		n.askAgainAt = now + slowNewsGap
		g.hastenSlowRound() // so that it notices the difference too
	}
	for _, m := range lists(g.roster.Hashes(), g.room()/hashLen-2) {
		g.post(routing.Envelope{To: from}, m)
	}
}

// lists cuts sorted hashes into messages that together cover all numbers.
func lists(hashes []uint64, perMessage int) []message {
	var all []message
	low := uint64(0)
	for len(hashes) > perMessage {
		high := hashes[perMessage-1]
		all = append(all, message{kind: kindHave, low: low, high: high, hashes: hashes[:perMessage]})
		low = high + 1
		hashes = hashes[perMessage:]
	}
	return append(all, message{kind: kindHave, low: low, high: math.MaxUint64, hashes: hashes})
}

// supply sends a neighbour the records that its list lacks.
func (g *Gossip) supply(to netip.Addr, list *message) {
	n := g.neighbor(to)
	if !g.affords(n, 1) {
		return
	}
	missing := g.roster.Missing(list.low, list.high, list.hashes)
	missing = missing[:min(len(missing), supplyLimit)]
	if len(missing) == 0 || !g.affords(n, len(missing)) {
		return
	}
	switch {
	case g.isOnOverlay(to):
		g.sendRecords(routing.Envelope{To: to}, missing)
	case g.node.LinkTo(to).Slow():
		g.sendSlowly(to, missing)
	default:
		g.putOnAir(missing)
	}
}

func (g *Gossip) sendRecords(env routing.Envelope, records []roster.Record) {
	for len(records) > 0 {
		count := fitting(records, g.room())
		g.post(env, message{kind: kindRecords, records: records[:count]})
		records = records[count:]
	}
	g.Greet() // with the heartbeats that were of no use without these passes
}

// fitting returns how many of the records fit into a message, and at least one.
func fitting(records []roster.Record, room int) int {
	for i, record := range records {
		room -= 2 + len(record)
		if room < 0 {
			return max(i, 1)
		}
	}
	return len(records)
}

func (g *Gossip) take(from netip.Addr, records []roster.Record) {
	n := g.neighbor(from)
	for _, record := range records {
		if !g.isOnOverlay(from) {
			g.noteOnAir(record)
		}
		if g.roster.Has(record) || !g.affords(n, 1) {
			continue
		}
		if g.roster.Take(record) != nil {
			g.node.Ignore(from, errBadRecord)
		}
	}
	g.Refresh()
}
