package aodv

import (
	"iter"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

// AODV's own reasons for dropping a packet.
const (
	dropRebooting   routing.Reason = "rebooting"
	dropSearchLimit routing.Reason = "search-limit"
)

type router struct {
	node           *routing.Node
	cfg            *Config
	seq, requestID uint32
	rebootWait     *routing.Timer // nil unless this node has to wait
	searches, idle []*search
	activeUntil    time.Duration // while this node is part of an active route

	requests  table.Duplicates[requestKey]
	replies   table.Duplicates[replyKey]
	routes    table.Routes[upkeep]
	neighbors linkstate.Neighbors
	blacklist linkstate.Blacklist
	links     table.Map[netip.Addr, link]

	helloTimer, lossTimer, linkTimer *routing.Timer

	socket       *routing.Socket
	rreqs, rerrs rateLimit
	out          []byte        // the message being sent
	lost         []unreachable // storage for decoding
	report       errorReport
	count        counters
}

type entry = table.Entry[upkeep]

// upkeep is what AODV adds to a route.
type upkeep struct {
	precursors  precursors
	upstream    int           // hops from the source of the last packet that it carried
	repairUntil time.Duration // while a broken route is worth repairing
	detourAfter time.Duration // from when to look again for a way round a slow link
}

type counters struct{ rreq, rrep, rerr, hello, discoveries, repairs, malformed *routing.Counter }

func start(node *routing.Node, cfg *Config) (routing.Router, error) {
	r := &router{
		node: node, cfg: cfg, seq: node.InitialSequence(), requestID: node.InitialSequence(),
		rreqs: rateLimit{perSecond: cfg.RREQRateLimit}, rerrs: rateLimit{perSecond: cfg.RERRRateLimit},
	}
	r.count = counters{
		node.Counter("rreq_packets"), node.Counter("rrep_packets"), node.Counter("rerr_packets"), node.Counter("hello_packets"),
		node.Counter("route_discoveries"), node.Counter("local_repairs"), node.Counter("malformed_messages"),
	}
	r.routes.Retain = cfg.DeletePeriod
	r.requests.Hold = cfg.pathDiscoveryTime()
	r.routes.Limit = cfg.TableLimit
	r.requests.Limit = cfg.TableLimit
	r.neighbors.Limit = cfg.TableLimit
	r.links.Limit = cfg.TableLimit
	r.replies.Hold = cfg.ringTraversalTime(0)
	r.replies.Limit = cfg.TableLimit
	r.blacklist.Hold = cfg.blacklistTimeout()
	r.blacklist.Limit = cfg.TableLimit

	var err error
	r.socket, err = node.Listen(Port, r.receive)
	if err != nil {
		return nil, err
	}
	node.OnLinkFailure(r.linkFailed)
	node.OnArrival(func(p *routing.Packet) routing.Verdict {
		r.carried(p)
		return routing.Pass()
	})
	r.helloTimer = node.NewTimer(r.sendHello)
	r.lossTimer = node.NewTimer(r.loseNeighbors)
	r.linkTimer = node.NewTimer(r.checkLinks)
	if cfg.Hellos {
		r.helloTimer.Reset(node.Jitter(cfg.HelloInterval))
	}
	if !node.ColdStart() {
		r.rebootWait = node.NewTimer(func() {
			r.rebootWait = nil
			node.Release(netip.Addr{})
		})
		r.rebootWait.Reset(cfg.DeletePeriod) // §6.13
		node.Log().Info("aodv: silent at first, in case neighbours remember an earlier life; a cold start skips this", zap.Duration("for", cfg.DeletePeriod))
	}
	return r, nil
}

func (r *router) Route(p *routing.Packet) routing.Verdict {
	now := r.node.Now()
	dst := p.Dst()
	if r.rebootWait != nil {
		if p.Originated() {
			return routing.Hold()
		}
		r.rebootWait.Reset(r.cfg.DeletePeriod)
		r.reportNoRoute(dst, nil, netip.Addr{})
		return routing.Drop(dropRebooting)
	}
	upstream := r.carried(p)
	e := r.routes.Entry(now, dst)
	if e != nil {
		r.routes.Extend(now, e, now+r.cfg.ActiveRouteTimeout)
		e.Extra.precursors.add(p.From())
		if e.Valid() {
			e.Extra.upstream = upstream
			if e.Next != dst {
				r.extendDirect(e.Next)
			}
			r.verifyLink(e.Next)
			if r.linksMayDiffer() {
				r.seekDetour(e)
			}
			return routing.Forward(e.Next)
		}
	}
	switch s := r.searchFor(dst); {
	case s != nil && (s.repair || p.Originated()):
		return routing.Hold()
	case p.Originated():
		return r.discover(dst, e)
	case s == nil && e != nil && now < e.Extra.repairUntil:
		return r.repair(e)
	}
	r.reportNoRoute(dst, e, p.From())
	return routing.Drop(routing.NoRoute)
}

// linksMayDiffer reports whether the node may have fast and slow links, as any live node may.
func (r *router) linksMayDiffer() bool { return r.node.Link().Foreign }

// carried keeps the way back to a packet's source alive (§6.2), and returns the hops from there.
func (r *router) carried(p *routing.Packet) (upstream int) {
	now := r.node.Now()
	r.activeUntil = now + r.cfg.ActiveRouteTimeout
	if !p.From().IsValid() {
		return 0
	}
	if p.Failures() == 0 {
		r.heard(p.From())
		r.extendDirect(p.From())
	}
	// Those downstream refresh their route to the source through us, so we must remember its number.
	back := r.routes.Entry(now, p.Src())
	if back == nil {
		return hopsTravelled(p)
	}
	until := now
	if back.Next == p.From() {
		until += r.cfg.ActiveRouteTimeout
	}
	r.routes.Extend(now, back, until)
	if back.Valid() && back.Next == p.From() {
		return back.Hops
	}
	return hopsTravelled(p)
}

// hopsTravelled guesses from the hop limit, which hosts start at 64, 128 or 255.
func hopsTravelled(p *routing.Packet) int {
	const defaultHopLimit = 64
	left := int(p.HopLimit())
	if left > 2*defaultHopLimit {
		return 256 - left
	}
	return (2*defaultHopLimit-left)%defaultHopLimit + 1
}

func (r *router) extendDirect(neighbor netip.Addr) {
	now := r.node.Now()
	if e := r.routes.Lookup(now, neighbor); e != nil && e.Next == neighbor {
		r.routes.Extend(now, e, now+r.cfg.ActiveRouteTimeout)
	}
}

// RouteTo serves [routing.RouteTo].
func (r *router) RouteTo(dst netip.Addr) (routing.Route, bool) {
	if e := r.routes.Lookup(r.node.Now(), dst); e != nil {
		return routing.HostRoute(dst, e.Next, e.Hops), true
	}
	return routing.Route{}, false
}

func (r *router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for e := range r.routes.All(r.node.Now()) {
			if !yield(routing.HostRoute(e.Dst, e.Next, e.Hops)) {
				return
			}
		}
	}
}

func (r *router) receive(m routing.Message) {
	var in message
	if len(m.Payload) > 0 && m.Payload[0] == typeRERR {
		in.rerr.lost = r.lost
	}
	if err := in.decode(m.Payload, wire.AddrSize(r.node.Addr())); err != nil {
		r.count.malformed.Add(1)
		r.node.Ignore(m.From, err)
		return
	}
	r.noteOwnSequence(&in)
	if r.rebootWait != nil {
		return
	}
	r.heard(m.From)
	switch in.kind {
	case typeRREQ:
		r.receiveRequest(&m, &in.rreq)
	case typeRREP:
		if reply := in.rrep; reply.dst == m.From && (reply.origin == reply.dst || m.Dst != r.node.Addr()) {
			r.receiveHello(reply)
		} else {
			r.receiveReply(m.From, reply)
		}
	case typeRERR:
		r.lost = in.rerr.lost
		r.receiveError(m.From, &in.rerr)
	case typeRREPAck:
		r.proveLink(m.From)
	}
}

// noteOwnSequence catches up with what others hold for this node: they raise it when a route breaks,
// and remember it across our reboot (§6.1, §6.13).
func (r *router) noteOwnSequence(m *message) {
	switch self := r.node.Addr(); {
	case m.kind == typeRREQ && m.rreq.dst == self && !m.rreq.unknownSeq:
		r.seq = table.Newest(m.rreq.dstSeq, r.seq)
	case m.kind == typeRREP && m.rrep.dst == self:
		r.seq = table.Newest(m.rrep.dstSeq, r.seq)
	}
}

// learn offers a route to the table, and sends on the packets that waited for it.
func (r *router) learn(route table.Route) *entry {
	e, taken := r.routes.Offer(r.node.Now(), route)
	if taken && e.Valid() {
		e.Extra.repairUntil = 0
		r.found(e)
	}
	return e
}

// broadcast sends r.out on all links.
func (r *router) broadcast(ttl int, count *routing.Counter) {
	r.post(routing.Envelope{HopLimit: uint8(ttl)}, count)
}

// post broadcasts r.out after a jitter. Any broadcast stands in for the next HELLO (§6.9).
func (r *router) post(env routing.Envelope, count *routing.Counter) {
	count.Add(1)
	env.Delay = r.node.Jitter(r.cfg.MaxJitter)
	r.socket.Post(env, r.out)
	if r.cfg.Hellos {
		r.scheduleHello()
	}
}
