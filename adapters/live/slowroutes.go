package live

import (
	"errors"
	"hash/crc32"
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/live/internal/backbone"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	// A round comes at most once in leastInterval, however fast the link. The first quickRounds may come sooner,
	// since it takes two or three to learn that a link leads both ways.
	leastInterval = 10 * time.Second
	quickInterval = 4 * time.Second
	quickRounds   = 3
	// floodDelay is the longest that a record waits for others before it goes on over the fast links.
	floodDelay = 250 * time.Millisecond
	// loopMemory is how long a packet that took a slow hop is recognised if it comes back.
	loopMemory = 30 * time.Second
	// shortestLoop is the hops that it has spent by then. One fewer is a packet with the same bytes on a longer path.
	shortestLoop = 2
)

var errRecordCut = errors.New("live: the routes do not all fit in a frame, and the furthest are not announced on slow links")

// slowRoutes is the router of a node whose protocol has called [routing.Node.DelegateSlowLinks]. It asks the
// protocol first, and routes what that cannot over the slow links of the mesh.
type slowRoutes struct {
	node     *Node
	host     *routing.Node // for its randomness, and for what is ignored
	networks []netip.Prefix
	backbone *backbone.Backbone

	rounds          int
	inRounds        bool // the next round is set
	floodIsDue      bool
	passedSlowLinks table.Map[packetKey, uint8] // with what hop limit; bounded by the map's default
}

type packetKey struct {
	src, dst netip.Addr
	sum      uint32
}

// DelegateSlowLinks serves [routing.Node.DelegateSlowLinks].
func (a adapter) DelegateSlowLinks(networks []netip.Prefix) {
	n := a.node
	if n.router != nil {
		n.cfg.Logger.Warn("the protocol has delegated its slow links after its start, which is too late")
		return
	}
	if n.slowRoutes == nil {
		n.slowRoutes = &slowRoutes{node: n}
	}
	n.slowRoutes.networks = append(n.slowRoutes.networks, networks...)
}

// extend returns the protocol, with routes over slow links if it asks for them.
func (n *Node) extend(protocol routing.Protocol) routing.Protocol {
	if protocol == nil {
		return nil
	}
	return func(host *routing.Node) (routing.Router, error) {
		router, err := protocol(host)
		n.router = router
		if err != nil || router == nil {
			return router, err
		}
		n.learnAbilities(router)
		s := n.slowRoutes
		if s == nil {
			return router, nil
		}
		s.host = host
		s.backbone = backbone.New(n.Addr(), router, s.networks, uint16(n.started.Unix()))
		s.startRounds()
		return s, nil
	}
}

// Unwrap shows the protocol's router to [routing.Find].
func (s *slowRoutes) Unwrap() routing.Router { return s.node.router }

func (s *slowRoutes) Route(p *routing.Packet) routing.Verdict {
	n := s.node
	verdict := n.router.Route(p)
	if s.backbone.IsEmpty(n.now) || verdict == routing.Hold() {
		return verdict
	}
	way, ok := s.backbone.Lookup(n.now, p.Dst())
	if !ok || verdict != routing.Pass() && !way.Narrows {
		return verdict
	}
	if !way.Slow {
		return routing.Forward(way.Next)
	}
	if s.hasLooped(p) {
		return routing.Drop(routing.NoRoute)
	}
	if h := n.tally.neighbors.Get(n.now, way.Next); h != nil {
		h.prefersSlow = true // it may be heard on a fast link that works only one way
	}
	return routing.Forward(way.Next)
}

// hasLooped reports whether a packet has taken a slow hop from here before. Nodes may disagree for a whole round,
// and a packet that spent its hop limit on a slow link would fill that for many seconds.
func (s *slowRoutes) hasLooped(p *routing.Packet) bool {
	now := s.node.now
	key := packetKey{p.Src(), p.Dst(), crc32.ChecksumIEEE(p.Payload())}
	hopLimit := p.HopLimit()
	if earlier := s.passedSlowLinks.Get(now, key); earlier != nil && int(hopLimit)+shortestLoop <= int(*earlier) {
		return true
	}
	*s.passedSlowLinks.Put(now, key, now+loopMemory) = hopLimit
	return false
}

// Routes yields the protocol's routes, and then those over slow links.
func (s *slowRoutes) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for route := range s.node.router.Routes() {
			if !yield(route) {
				return
			}
		}
		s.backbone.Routes(s.host.Now())(yield)
	}
}

// startRounds starts the announcements, if the node has a slow link.
func (s *slowRoutes) startRounds() {
	if s.node.hasSlow && !s.inRounds {
		s.inRounds = true
		s.rounds = 0
		s.node.cfg.Logger.Info("routes cross slow links in paced rounds, which other implementations do not understand")
		s.node.after(s.host.Jitter(quickInterval), s.round)
	}
}

// round announces this node on its slow links, and passes on the records that neighbours there would miss.
// The more that is, and the more nodes share the air, the later the next round comes.
func (s *slowRoutes) round() {
	n := s.node
	if !n.hasSlow {
		s.inRounds = false
		s.sayGoodbye()
		return
	}
	room := s.room(true)
	round, whole := s.backbone.NextRound(n.now, room)
	if !whole {
		s.host.Ignore(netip.Addr{}, errRecordCut)
	}
	s.rounds++
	forAir, forDuty := s.timeToAfford(backbone.Pack(round, room))
	interval := max(leastInterval, forAir, forDuty)
	s.backbone.Promise(round, interval)
	if s.rounds <= quickRounds { // which the burst of a duty cycle covers
		interval = max(quickInterval, forAir)
	}
	s.broadcast(round, true)
	s.floodSoon()
	n.after(interval-interval/4+s.host.Jitter(interval/2), s.round) // so that rounds which collide do not again
}

// timeToAfford returns how long this node takes to earn the airtime of some messages, on the link where that is longest:
// from its portion of the air alone, and within its duty cycle too.
func (s *slowRoutes) timeToAfford(messages [][]byte) (forAir, forDuty time.Duration) {
	n := s.node
	for _, a := range n.links {
		if a.failed || !a.slow {
			continue
		}
		var air time.Duration
		for _, m := range messages {
			air += a.budget.airtime(s.headers() + len(m))
		}
		portion := a.budget.portion(n.now, idleShare)
		forAir = max(forAir, time.Duration(float64(air)/portion))
		forDuty = max(forDuty, time.Duration(float64(air)/a.budget.withinDuty(portion, idleShare)))
	}
	return forAir, forDuty
}

// headers returns the bytes of a frame that come before its records.
func (s *slowRoutes) headers() int { return ip.HeaderLen(s.node.Addr()) + ip.UDPHeaderLen + 1 }

// room returns the bytes of records that fit in a frame on all the slow links, or on all the fast ones.
func (s *slowRoutes) room(slow bool) int {
	mtu := usualMTU
	for _, a := range s.node.links {
		if !a.failed && a.slow == slow {
			mtu = min(mtu, a.MTU)
		}
	}
	return mtu - s.headers()
}

// broadcast sends records on all the slow links, or on all the fast ones.
func (s *slowRoutes) broadcast(records []*backbone.Record, slow bool) {
	for _, body := range backbone.Pack(records, s.room(slow)) {
		for _, a := range s.node.links {
			if a.slow == slow {
				s.node.sendMessage(a, netip.Addr{}, append([]byte{kindRecords}, body...))
			}
		}
	}
}

func (s *slowRoutes) receive(on *attachment, from netip.Addr, body []byte) {
	if err := s.backbone.Receive(s.node.now, from, on.slow, body); err != nil {
		s.host.Ignore(from, err)
	}
	s.offerIPv4()
	s.floodSoon()
}

// floodSoon passes the new records on over the fast links, to the nodes that have no slow one.
func (s *slowRoutes) floodSoon() {
	if s.floodIsDue {
		return
	}
	s.floodIsDue = true
	s.node.after(s.host.Jitter(floodDelay), func() {
		s.floodIsDue = false
		s.broadcast(s.backbone.TakeNew(s.node.now), false)
	})
}

// sayGoodbye tells the others that this node has no slow links any more, if it has announced any.
func (s *slowRoutes) sayGoodbye() {
	if s.rounds == 0 {
		return
	}
	s.rounds = 0
	goodbye := []*backbone.Record{s.backbone.Goodbye()}
	s.broadcast(goodbye, true)
	s.broadcast(goodbye, false)
}
