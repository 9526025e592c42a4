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
	port = 6550
	// hopLimit is the highest, so that a message which has been relayed cannot pass for the relay's own (RFC 5082).
	hopLimit = 255
	// MinMTU holds the longest pass, with all headers.
	MinMTU = 400
	// messageLimit fits every link that carries IPv6.
	messageLimit = 1200

	// A team's rounds are basePeriod apart, and as much more for each membersPerPeriod in reach. So they take about
	// 600 bytes a second at most, however large it is.
	basePeriod       = 2 * time.Second
	membersPerPeriod = 80
	// News waits for up to newsJitter, so that more can join it, and for newsGap after the last round.
	newsJitter = 20 * time.Millisecond
	newsGap    = 40 * time.Millisecond
	// On a slow link these stand in for the period and for newsGap.
	slowPeriod  = 5 * time.Minute
	slowNewsGap = 15 * time.Second

	neighborLimit = 1024
)

// Gossip runs in a node's callbacks, and so must each of its methods.
type Gossip struct {
	node   *routing.Node
	socket *routing.Socket
	roster *roster.Roster
	team   uint32
	// isOnOverlay reports whether a member is a neighbour there.
	isOnOverlay func(netip.Addr) bool

	digest    uint64 // of the roster, when the members were last taken from it
	self      *presence
	members   map[uint64]*presence
	neighbors table.Map[netip.Addr, neighbor]
	air       air

	period                 time.Duration
	timer                  *routing.Timer
	lastRound, nextFull    time.Duration
	earliestSlow, nextSlow time.Duration
	slowWait               time.Duration
	hasLeft                bool
}

// Start begins to gossip on a node.
func Start(node *routing.Node, r *roster.Roster, isOnOverlay func(netip.Addr) bool) (g *Gossip, err error) {
	g = &Gossip{node: node, roster: r, isOnOverlay: isOnOverlay, period: basePeriod, members: map[uint64]*presence{}}
	g.team = uint32(idOf(r.Own().Founder().Addr()))
	g.air.timer = node.NewTimer(g.broadcastRecords)
	g.air.turn = node.NewTimer(g.endTurn)
	g.neighbors.Limit = neighborLimit
	g.self = &presence{beat: beat{id: idOf(node.Addr()), patience: patienceUnit}, addr: node.Addr()}
	g.socket, err = node.Listen(port, g.receive)
	if err != nil {
		return nil, err
	}
	g.timer = node.NewTimer(g.round)
	g.Refresh()
	return g, nil
}

// Refresh follows a change to the roster, if there has been one.
func (g *Gossip) Refresh() {
	digest := g.roster.Digest()
	if digest == g.digest {
		return
	}
	g.digest = digest
	members := map[uint64]*presence{}
	for _, addr := range g.roster.Addrs() {
		id := idOf(addr)
		members[id] = g.members[id]
		if members[id] == nil {
			members[id] = &presence{beat: beat{id: id}, addr: addr}
		}
	}
	members[g.self.id] = g.self
	g.members = members
	g.announce()
}

// Greet has a whole round sent soon, for a neighbour that is new.
func (g *Gossip) Greet() {
	g.nextFull = g.node.Now()
	g.announce()
}

// Leave tells the team that this member is gone, and ends the rounds.
func (g *Gossip) Leave() {
	g.hasLeft = true
	g.timer.Stop()
	g.air.timer.Stop()
	g.broadcast([]beat{{id: g.self.id, number: g.self.number}}, routing.Envelope{})
}

// announce has a round sent soon.
func (g *Gossip) announce() {
	if g.hasLeft {
		return
	}
	now := g.node.Now()
	g.timer.FireBy(max(now+g.node.Jitter(newsJitter), g.lastRound+newsGap))
	g.hastenSlowRound()
}

// hastenSlowRound starts the waits between slow rounds afresh. They double, as in Trickle (RFC 6206), so that a lost
// round with news is soon made up for.
func (g *Gossip) hastenSlowRound() {
	g.nextSlow = min(g.nextSlow, g.earliestSlow)
	g.slowWait = 2 * slowNewsGap
}

// round sends the news, or every heartbeat if that is due.
func (g *Gossip) round() {
	now := g.node.Now()
	g.expire(now)
	g.period = basePeriod * time.Duration(1+g.countInReach()/membersPerPeriod)
	onSlowLinks := now >= g.nextSlow
	isFull := now >= g.nextFull || onSlowLinks
	if isFull {
		g.self.number++
		g.nextFull = now + g.period - g.node.Jitter(g.period/8)
	}
	if onSlowLinks {
		g.earliestSlow = now + slowNewsGap + g.node.Jitter(slowNewsGap)
		g.slowWait = min(2*g.slowWait, slowPeriod)
		g.nextSlow = now + g.slowWait - g.node.Jitter(g.slowWait/2)
	}
	g.broadcast(g.beats(isFull, onSlowLinks), routing.Envelope{FastOnly: !onSlowLinks})
	g.lastRound = now
	g.timer.ResetAt(g.nextFull)
}

func (g *Gossip) room() int { return min(g.socket.MaxPayload(), messageLimit) - headLen }

func (g *Gossip) post(env routing.Envelope, m message) {
	m.team = g.team
	env.HopLimit = hopLimit
	g.socket.Post(env, m.encode())
}

func (g *Gossip) broadcast(beats []beat, env routing.Envelope) {
	m := message{kind: kindRound, digest: g.digest}
	if len(beats) == 0 {
		g.post(env, m)
	}
	for m.beats = range slices.Chunk(beats, (g.room()-hashLen)/beatLen) {
		g.post(env, m)
	}
}

func (g *Gossip) read(received routing.Message) (message, error) {
	if received.HopLimit != hopLimit {
		return message{}, errRelayed
	}
	m, err := decode(received.Payload)
	if err == nil && m.team != g.team {
		return message{}, errOtherTeam
	}
	return m, err
}

func (g *Gossip) receive(received routing.Message) {
	from := received.From
	if g.hasLeft || !from.IsValid() {
		return
	}
	m, err := g.read(received)
	if err != nil {
		g.node.Ignore(from, err)
		return
	}
	g.Refresh()
	switch m.kind {
	case kindRound:
		for _, b := range m.beats {
			g.hear(from, b)
		}
		g.compare(from, m.digest)
	case kindHave:
		g.supply(from, &m)
	case kindRecords:
		g.take(from, m.records)
	}
}
