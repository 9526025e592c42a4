package gossip

import (
	"cmp"
	"net/netip"
	"slices"
	"time"
)

const (
	// missedRounds is how many periods a neighbour may be silent. Each further hop adds a quarter of one.
	missedRounds = 4
	// patienceLimit bounds how long one heartbeat keeps a member in reach.
	patienceLimit = time.Hour
	// goneRounds is how many whole rounds repeat that a member is gone.
	goneRounds = 2
)

// presence is the latest heartbeat of a member.
type presence struct {
	beat
	addr    netip.Addr
	via     netip.Addr // the neighbour that it came from; zero if none has
	heardAt time.Duration

	isNews bool
	// A member that is gone is named in so many more whole rounds, and in the next that goes out on slow links.
	repeats    int
	isSlowNews bool
}

func (p *presence) isInReach() bool { return p.patience > 0 }

// compareBeats orders heartbeats as serial numbers (RFC 1982).
func compareBeats(a, b beat) int {
	isGone := func(x beat) int { return 1 - cmp.Compare(x.patience, 0) }
	return cmp.Or(int(int32(a.number-b.number)), isGone(a)-isGone(b))
}

func (g *Gossip) hear(from netip.Addr, b beat) {
	p := g.members[b.id]
	if p == nil {
		return // its pass comes first, and then another round
	}
	b.hops = g.hopsVia(from, b)
	order := compareBeats(b, p.beat)
	switch {
	case p == g.self && order > 0:
		p.number = b.number + 1
		g.tell(p)
	case p == g.self, order > 0 && g.canWait(p, from, b):
	case order > 0 || !p.via.IsValid():
		g.adopt(from, p, b)
	case order == 0 && b.hops < p.hops:
		p.via = from
		p.hops = b.hops
	case order < 0 && b.patience > 0 && !p.isInReach():
		g.tell(p) // if it has restarted, it will jump past this number
	case order < 0 && p.addr == from && p.number-b.number > 1:
		g.Greet() // this neighbour has restarted, and knows of nobody
	}
}

func (g *Gossip) adopt(from netip.Addr, p *presence, b beat) {
	wasInReach := p.isInReach()
	if b.patience > 0 && g.node.LinkTo(from).Slow() {
		b.patience = max(b.patience+slowPeriod/4, missedRounds*slowPeriod)
	}
	b.patience = min(b.patience, patienceLimit)
	p.beat = b
	p.via = from
	p.heardAt = g.node.Now()
	if p.isInReach() == wasInReach {
		return
	}
	g.roster.SetReach(p.addr, p.isInReach())
	g.tell(p)
	if p.addr == from && p.isInReach() {
		g.Greet()
	}
}

// tell puts a member into the next round.
func (g *Gossip) tell(p *presence) {
	p.markAsNews()
	g.announce()
}

func (p *presence) markAsNews() {
	p.isNews = true
	p.isSlowNews = true
	p.repeats = goneRounds
}

func (g *Gossip) expire(now time.Duration) {
	for _, p := range g.members {
		if p != g.self && p.isInReach() && now >= p.heardAt+p.patience {
			p.patience = 0
			p.markAsNews()
			g.roster.SetReach(p.addr, false)
		}
	}
}

func (g *Gossip) countInReach() (inReach int) {
	for _, p := range g.members {
		if p.isInReach() {
			inReach++
		}
	}
	return inReach
}

// beats returns the heartbeats for a round, and notes that they are told.
func (g *Gossip) beats(isFull, onSlowLinks bool) []beat {
	var beats []beat
	for _, p := range g.members {
		isDue := p.isNews || isFull && (p.isInReach() || p.repeats > 0) || onSlowLinks && p.isSlowNews
		if !isDue {
			continue
		}
		p.isNews = false
		p.isSlowNews = p.isSlowNews && !onSlowLinks
		if isFull {
			p.repeats = max(p.repeats-1, 0)
		}
		b := p.beat
		if p.isInReach() {
			b.patience = max(b.patience+g.period/4, missedRounds*g.period)
		}
		beats = append(beats, b)
	}
	slices.SortFunc(beats, func(a, b beat) int { return cmp.Compare(a.id, b.id) })
	return beats
}
