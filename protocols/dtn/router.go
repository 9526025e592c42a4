package dtn

import (
	"errors"
	"fmt"
	"iter"
	"net/netip"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

// New returns the protocol courier, or with [Config.Policy] or [Config.Courier] a scheme of your own.
func New(cfg Config) routing.Protocol {
	return protocol(cfg, func(r *router) error {
		courier := cfg.Courier
		if cfg.Policy != nil {
			r.policy = cfg.Policy(&r.depot)
			if r.policy == nil {
				return errors.New("Policy returned nil")
			}
		} else {
			own := newCourier(r)
			r.policy = own
			if courier.register == nil {
				courier = own.agent()
			}
		}
		return r.employ(courier)
	})
}

// protocol returns a protocol whose routers get their policy from setUp.
func protocol(cfg Config, setUp func(*router) error) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		r := &router{node: node, cfg: cfg, self: node.Addr(), addrSize: wire.AddrSize(node.Addr())}
		if err := r.start(setUp); err != nil {
			return nil, fmt.Errorf("dtn: %w", err)
		}
		return r, nil
	}
}

type router struct {
	node     *routing.Node
	cfg      Config
	self     netip.Addr
	addrSize int
	socket   *routing.Socket
	depot    Depot

	policy Policy
	// classic is set for the three published schemes. They keep a packet that has arrived, hand over in the order of
	// arrival, and make room for any packet at the cost of any other.
	classic bool
	// summon sends this node's agent to a neighbour. It is nil if the scheme has none.
	summon func(to netip.Addr)

	neighborhood
	shelf
	exchanges
	crowd
	receiptBook
	reaches
	journal journal

	in, out message
	buf     []byte
	count   counters
}

type counters struct{ handOvers, pushedOut, receipts *routing.Counter }

func (r *router) start(setUp func(*router) error) error {
	node := r.node
	if err := r.cfg.resolve(node.Link()); err != nil {
		return err
	}
	socket, err := node.Listen(port, r.receive)
	if err != nil {
		return err
	}
	r.socket = socket
	r.depot.router = r
	r.count = counters{node.Counter("dtn_hand_overs"), node.Counter("dtn_pushed_out"), node.Counter("dtn_receipts")}
	r.journal.start(node, r.cfg.Store)
	r.startNeighborhood()
	r.startShelf()
	r.startExchanges()
	r.startCrowd()
	r.startReceipts()
	r.startReaches()
	if err := setUp(r); err != nil {
		return err
	}
	node.OnArrival(r.arrive)
	node.OnGiveUp(r.takeOver)
	node.OnLinkFailure(r.noteFailure)
	return r.restore()
}

// Route takes in a packet that a neighbour hands over. Any other goes to its destination if that is a neighbour.
func (r *router) Route(p *routing.Packet) routing.Verdict {
	if h, size, ok := r.headerOf(p); ok && !p.Originated() {
		if p.Failures() > 0 {
			return routing.Absorb() // the stored packet is offered again
		}
		if h.tunnelled { // a tunnel ends at its packet's destination
			return routing.Drop(routing.Malformed)
		}
		return r.receivePacket(p, h, size)
	}
	if c := r.contactWith(p.Dst()); c != nil && r.isUsable(c) {
		return routing.Forward(c.addr)
	}
	return routing.Pass()
}

// Routes yields the neighbours.
func (r *router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for _, c := range r.contacts {
			if r.isUsable(c) && !yield(routing.HostRoute(c.addr, c.addr, 1)) {
				return
			}
		}
	}
}

// HeaderSize implements [routing.HeaderSizer].
func (r *router) HeaderSize(protocol uint8, payload []byte) int {
	if protocol != ipProtocol {
		return 0
	}
	_, size, _ := decodeHeader(payload, r.addrSize)
	return size
}

func (r *router) headerOf(p *routing.Packet) (h header, size int, ok bool) {
	if p.Protocol() != ipProtocol || wire.AddrSize(p.Src()) != r.addrSize {
		return h, 0, false
	}
	h, size, err := decodeHeader(p.Payload(), r.addrSize)
	h.src = p.Src()
	h.dst = p.Dst()
	return h, size, err == nil
}

// unwrap takes the header off. It returns [routing.Pass] if that leaves a whole packet, and not just a piece of one.
func (r *router) unwrap(p *routing.Packet, h header, size int) routing.Verdict {
	if !wire.IsUnicast(h.src) || p.SetHeader(h.next, size, nil) != nil {
		return routing.Drop(routing.Malformed)
	}
	v := r.node.Join(p)
	if v == routing.Pass() && (p.Src() != h.src || p.Dst() != h.dst) {
		return routing.Drop(routing.Malformed)
	}
	return v
}

// dispatch sends a copy of a stored packet under a header, in pieces if need be. Extra is the room for a tunnel.
func (r *router) dispatch(p *Parcel, h header, extra int, v routing.Verdict) {
	packet := r.node.Store(p.packet)
	if packet == nil {
		return
	}
	r.buf = h.append(r.buf[:0])
	r.node.Dispatch(packet, r.node.Fit(packet, len(r.buf)+extra, func(piece *routing.Packet) routing.Verdict {
		r.buf[0] = piece.Protocol()
		if piece.SetHeader(ipProtocol, 0, r.buf) != nil {
			return routing.Drop(routing.TooBig)
		}
		return v
	}))
}

func (r *router) receive(from routing.Message) {
	m := &r.in
	if err := m.decode(from.Payload, r.addrSize); err != nil {
		r.node.Ignore(from.From, err)
		return
	}
	switch m.kind {
	case kindReceipt:
		r.receiveReceipt(from.Src, m.keys)
	case kindThanks:
		r.receiveThanks(m.keys)
	default:
		r.receiveFromNeighbor(from, m)
	}
}

func (r *router) receiveFromNeighbor(from routing.Message, m *message) {
	c := r.hear(from.From, m.greeting, from.Dst != r.self)
	r.learnReceipts(m.receipts)
	if c == nil {
		return
	}
	r.compareReceipts(c, m.digest)
	switch m.kind {
	case kindBeacon:
		r.learnHoldings(c, m.keys)
	case kindCall:
		r.answerCall(c)
	case kindOffer:
		r.answerOffer(c, m)
	case kindAnswer:
		r.receiveAnswer(c, m)
	case kindAck:
		r.receiveAck(c, m.keys[0], m.replies[0])
	default:
	}
	r.attend(c)
}

// compose returns the outgoing message, emptied.
func (r *router) compose(k kind) *message {
	r.out.reset(k)
	return &r.out
}

// post sends a message to neighbours, and returns its size.
func (r *router) post(to routing.Envelope, m *message) int {
	m.greeting = r.greet()
	r.buf = m.append(r.buf[:0])
	r.socket.Post(to, r.buf)
	return len(r.buf)
}

// messageRoom returns the bytes that a message may have besides its opening. On a slow link that is about one frame.
func (r *router) messageRoom() int {
	const slowMessage = 200
	room := r.socket.MaxPayload()
	if r.node.Link().Slow() {
		room = min(room, slowMessage)
	}
	return room - maxOpening
}
