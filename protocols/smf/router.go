package smf

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

type router struct {
	node   *routing.Node
	cfg    Config
	socket *routing.Socket
	buf    []byte

	number  number // of this node's last packet
	sent    bucket
	sources table.Map[netip.Addr, struct{}] // for which it has sent
	senders table.Map[netip.Addr, sender]

	floods map[packetID]*flood
	spare  []*flood
	busy   time.Duration // the airtime of all the copies that the node has heard

	near neighborhood
	membership
}

func start(node *routing.Node, cfg Config) (routing.Router, error) {
	r := &router{node: node, cfg: cfg, floods: map[packetID]*flood{}}
	// A live node's initial sequence comes from its clock, and so differs between lives even if its seed does not.
	r.number = number(node.Rand().Uint64() + uint64(node.InitialSequence())*lifeSpan*2).next()
	r.senders.Limit = cfg.SenderLimit
	var err error
	r.socket, err = node.Listen(port, r.receiveMessage)
	if err != nil {
		return nil, err
	}
	r.near.init(node, &r.cfg, r.socket)
	r.startMembership()
	node.OnGiveUp(r.takeOver)
	return r, nil
}

// Route leaves unicasts to the other layers.
func (r *router) Route(*routing.Packet) routing.Verdict { return routing.Pass() }

// Routes yields nothing: a flood has no routes.
func (r *router) Routes() iter.Seq[routing.Route] { return func(func(routing.Route) bool) {} }

// GroupsOnly is for [routing.RoutesUnicast].
func (r *router) GroupsOnly() bool { return true }

// RouteGroup implements [routing.GroupRouter].
func (r *router) RouteGroup(p *routing.Packet) routing.Verdict {
	if p.Originated() && !p.From().IsValid() {
		return r.originate(p)
	}
	if p.Protocol() != ipProtocol {
		return routing.Pass()
	}
	h, err := decodeHeader(p.Payload())
	if err != nil {
		r.node.Ignore(p.From(), err)
		return routing.Drop(routing.Malformed)
	}
	if h.kind == kindTunneled {
		return r.receiveTunneled(p, h)
	}
	return r.receiveFlooded(p, h)
}

// originate sends a packet of this node's host.
func (r *router) originate(p *routing.Packet) routing.Verdict {
	if members := r.tunnelEnds(p); len(members) > 0 {
		room := headerLen + tunnelHeaderLen(p.Dst())
		return r.node.Fit(p, room, func(piece *routing.Packet) routing.Verdict { return r.sendByTunnels(piece, members) })
	}
	return r.node.Fit(p, headerLen, r.sendByFlood)
}

func (r *router) sendByFlood(p *routing.Packet) routing.Verdict {
	id, ok := r.newID(p.Src(), allMarks)
	if !ok {
		return routing.Drop(rateLimit)
	}
	if err := r.addHeader(p, kindFlooded, id); err != nil {
		return routing.Drop(routing.TooBig)
	}
	r.near.noteFlood(len(p.Bytes()))
	r.launch(id, r.ownCargo(p))
	return routing.Absorb()
}

func (r *router) addHeader(p *routing.Packet, k kind, id packetID) error {
	r.buf = header{next: p.Protocol(), kind: k, number: id.number}.append(r.buf[:0])
	return p.SetHeader(ipProtocol, 0, r.buf)
}

func (r *router) receiveFlooded(p *routing.Packet, h header) routing.Verdict {
	r.noteBusy(len(p.Bytes()))
	id := packetID{p.Src(), h.number}
	added, ok := r.mark(id, allMarks)
	if !ok {
		return routing.Drop(rateLimit)
	}
	if added&flooded == 0 {
		r.hearCopy(id, p.From())
		return routing.Absorb()
	}
	r.noteFallback(id, p.Dst())
	switch {
	case p.HopLimit() <= 1:
		r.node.Dispatch(r.node.Store(p), routing.Drop(routing.HopLimit))
	case !r.mayRelay(id.source):
		r.node.Dispatch(r.node.Store(p), routing.Drop(rateLimit))
	default:
		r.near.noteFlood(len(p.Bytes()))
		r.consider(id, cargo{packet: r.node.Store(p), hopLimit: p.HopLimit() - 1}, p.From(), p.Signal())
	}
	return r.deliver(p, h, added)
}

// deliver hands a packet to the host as its sender wrote it, unless the host has had it or does not want it.
func (r *router) deliver(p *routing.Packet, h header, added marks) routing.Verdict {
	isWanted := r.node.IsEveryone(p.Dst()) || r.isMember(p.Dst())
	if added&delivered == 0 || !isWanted || p.Src() == r.node.Addr() {
		return routing.Absorb()
	}
	if err := p.SetHeader(h.next, headerLen, nil); err != nil {
		return routing.Drop(routing.Malformed)
	}
	if v := r.node.Join(p); v != routing.Pass() {
		return v
	}
	return routing.Deliver()
}

func (r *router) isMember(group netip.Addr) bool { return slices.Contains(r.node.Groups(), group) }

func (r *router) receiveMessage(in routing.Message) {
	m, err := decodeMessage(in.Payload, wire.AddrSize(r.node.Addr()))
	switch {
	case err != nil:
		r.node.Ignore(in.From, err)
	case m.kind.isHello():
		r.near.receiveHello(in, &m)
	case m.kind == kindLeave:
		r.receiveLeave(m.group, in.Src)
	default:
		r.receiveNotice(in, &m)
	}
}

// receiveNotice takes a copy of a query, a join or a complaint. Those are flooded as data is, and count against the same rate.
func (r *router) receiveNotice(in routing.Message, m *message) {
	id := packetID{m.origin, m.number}
	added, _ := r.mark(id, allMarks)
	if added == 0 {
		r.hearCopy(id, in.From)
		return
	}
	if m.origin == r.node.Addr() || !r.mayRelay(m.origin) {
		return
	}
	if in.HopLimit > 1 {
		r.consider(id, cargo{message: slices.Clone(in.Payload), hopLimit: in.HopLimit - 1}, in.From, in.Signal)
	}
	switch m.kind {
	case kindQuery:
		r.receiveQuery(m)
	case kindComplaint:
		r.receiveComplaint(m)
	default:
		r.receiveJoin(m, noticeHopLimit-int(in.HopLimit)+1)
	}
}

// sendNotice floods a message. It reports false if the node may not send one now.
func (r *router) sendNotice(m message) bool {
	id, ok := r.newID(r.node.Addr(), allMarks)
	if ok {
		m.origin = id.source
		m.number = id.number
		r.launch(id, cargo{message: m.append(nil), hopLimit: noticeHopLimit})
	}
	return ok
}
