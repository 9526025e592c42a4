package gossip

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
	"github.com/hopkit/hopkit/team/internal/roster"
)

const (
	// A record waits for a random part of airDelay before it is broadcast, and is not broadcast again within airGap.
	airDelay, airGap = 200 * time.Millisecond, 500 * time.Millisecond
	// On a slow link a record is not sent to the same neighbour again within slowAirGap.
	slowAirGap = time.Minute
	// airLimit bounds the records that wait. Those beyond it are asked for again.
	airLimit = 256
)

// air keeps the members that share a medium from all sending each other the same records.
type air struct {
	due   []roster.Record
	timer *routing.Timer
	sent  table.Map[sending, struct{}] // lately; bounded by the map's default

	// One neighbour is asked at a time. The turn ends with the answer, and then the latest that had to wait is asked.
	turn         *routing.Timer
	next         netip.Addr
	digestOfNext uint64
}

// takeTurn reports whether a neighbour may be asked now.
func (g *Gossip) takeTurn(from netip.Addr, digest uint64) bool {
	a := &g.air
	if a.turn.Active() {
		a.next = from
		a.digestOfNext = digest
		return false
	}
	a.turn.Reset(airDelay)
	return true
}

func (g *Gossip) endTurn() {
	next := g.air.next
	g.air.next = netip.Addr{}
	if next.IsValid() && !g.hasLeft {
		g.compare(next, g.air.digestOfNext)
	}
}

type sending struct {
	hash uint64
	to   netip.Addr // zero for all
}

// sendSlowly uses unicasts, which a slow link repeats by itself. A lost broadcast would take minutes to make up for.
func (g *Gossip) sendSlowly(to netip.Addr, records []roster.Record) {
	now := g.node.Now()
	isUnderWay := func(r roster.Record) bool { return g.air.sent.Get(now, sending{r.Hash(), to}) != nil }
	records = slices.DeleteFunc(records, isUnderWay)
	records = records[:min(len(records), fitting(records, g.room()))]
	for _, record := range records {
		g.air.sent.Put(now, sending{record.Hash(), to}, now+slowAirGap)
	}
	g.sendRecords(routing.Envelope{To: to}, records)
}

func (g *Gossip) putOnAir(records []roster.Record) {
	a := &g.air
	for _, record := range records {
		isDue := slices.ContainsFunc(a.due, record.Equal)
		if !isDue && a.sent.Get(g.node.Now(), sending{hash: record.Hash()}) == nil && len(a.due) < airLimit {
			a.due = append(a.due, record)
		}
	}
	if !a.timer.Active() {
		a.timer.Reset(g.node.Jitter(airDelay))
	}
}

// noteOnAir takes note of a record that another member has broadcast.
func (g *Gossip) noteOnAir(record roster.Record) {
	if g.air.turn.Active() {
		g.air.turn.Reset(0)
	}
	g.air.due = slices.DeleteFunc(g.air.due, record.Equal)
}

func (g *Gossip) broadcastRecords() {
	a := &g.air
	now := g.node.Now()
	for _, record := range a.due {
		a.sent.Put(now, sending{hash: record.Hash()}, now+airGap)
	}
	g.sendRecords(routing.Envelope{FastOnly: true}, a.due)
	a.due = nil
}
