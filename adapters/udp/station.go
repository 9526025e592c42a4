package udp

import (
	"math"
	"net/netip"
	"time"

	"golang.zx2c4.com/wireguard/replay"

	"github.com/hopkit/hopkit/adapters/internal/entropy"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	neighborLife = 10 * time.Minute
	nonceLife    = 5 * time.Second
	// handshakeGap spaces the challenges to one neighbour and the answers to it, since a recording can
	// provoke either.
	handshakeGap = 50 * time.Millisecond
)

// station is the overlay's side of one node, without sockets or a clock. It is not safe for concurrent use.
type station struct {
	self     netip.Addr
	codec    *codec
	everyone []netip.AddrPort
	write    func(b []byte, to netip.AddrPort) error

	session, counter uint64
	neighbors        table.Map[netip.Addr, neighbor]
	roaming          *roaming // nil without [Config.Roaming]
	buf              []byte
}

type neighbor struct {
	endpoint netip.AddrPort // zero until a datagram from it has been believed

	session uint64
	floor   uint64 // the counter of the answer that proved the session
	window  *replay.Filter

	handshake handshake // a station that roams has one for each path instead

	// These are for a station that roams.
	provenAt uint64        // the station's counter when the endpoint was proven
	logAt    time.Duration // the earliest time to log a new endpoint
}

// hasSession reports whether a datagram is of the session that a neighbour, which may be nil, has proven.
func (n *neighbor) hasSession(d datagram) bool {
	return n != nil && n.window != nil && n.session == d.session
}

func (n *neighbor) beginSession(answer datagram) {
	n.session = answer.session
	n.floor = answer.counter
	n.window = new(replay.Filter)
}

// takeCounter reports whether a datagram of the proven session is new. It is so only once.
func (n *neighbor) takeCounter(d datagram) bool {
	return d.counter > n.floor && n.window.ValidateCounter(d.counter, math.MaxUint64)
}

// handshake is the state of the challenges to a neighbour, and of the answers to its own.
type handshake struct {
	nonce                            uint64
	issued                           uint64 // the station's counter when the nonce was drawn
	nonceUntil, challengeAt, replyAt time.Duration
}

// takeAnswer reports whether a datagram answers the open challenge, which it then closes.
func (h *handshake) takeAnswer(now time.Duration, d datagram) bool {
	if d.kind != kindAnswer || now >= h.nonceUntil || be.Uint64(d.body) != h.nonce {
		return false
	}
	h.nonceUntil = 0
	return true
}

func newStation(cfg Config, write func([]byte, netip.AddrPort) error) *station {
	self := cfg.Node.Addr.Addr()
	s := &station{self: self, codec: newCodec(self, cfg.Key), everyone: cfg.Peers, write: write, session: entropy.Uint64()}
	if cfg.Group.IsValid() {
		s.everyone = []netip.AddrPort{cfg.Group}
	}
	s.neighbors.Limit = cfg.Node.NeighborLimit
	if cfg.Roaming {
		s.startRoaming(cfg)
	}
	return s
}

// send writes a frame to its next hop. If that is not known it goes to everyone, and the others ignore it.
func (s *station) send(now time.Duration, f *routing.Frame) (err error) {
	b := s.encode(kindFrame, f.To, f.Data)
	if n := s.neighbors.Get(now, f.To); n != nil && n.endpoint.IsValid() {
		return s.write(b, n.endpoint)
	}
	for _, peer := range s.everyone {
		if failure := s.write(b, peer); failure != nil {
			err = failure
		}
	}
	for guest := range s.guests(now) {
		if failure := s.write(b, guest); failure != nil {
			err = failure
		}
	}
	return err
}

func (s *station) encode(kind uint8, to netip.Addr, body []byte) []byte {
	s.counter++
	s.buf = s.codec.encode(s.buf, datagram{kind, s.self, to, s.session, s.counter, body})
	return s.buf
}

// receive returns the frame in b, or the reason to drop it, or neither if b was the station's own business.
func (s *station) receive(now time.Duration, b []byte, source netip.AddrPort) (routing.Frame, routing.Reason) {
	d, why := s.codec.decode(b)
	if why == "" && d.from == s.self && (s.codec.mac == nil || d.session != s.session) {
		why = AddressConflict // unless the link knows the source for its own
	}
	if why != "" || d.from == s.self || d.to.IsValid() && d.to != s.self {
		return routing.Frame{}, why
	}
	if s.roaming != nil {
		why = s.authenticateRoaming(now, d, source)
	} else {
		why = s.believe(now, d, source)
	}
	if why != "" || d.kind != kindFrame {
		return routing.Frame{}, why
	}
	return routing.Frame{Data: d.body, From: d.from, To: d.to}, ""
}

// believe takes a datagram from a listed peer or from the group, unless it returns a reason not to.
func (s *station) believe(now time.Duration, d datagram, source netip.AddrPort) routing.Reason {
	n := s.neighbors.Put(now, d.from, now+neighborLife)
	if s.codec.mac != nil {
		why := s.authenticate(now, n, d, source)
		if why != "" || d.kind != kindFrame {
			return why
		}
	}
	n.endpoint = source
	return ""
}

// authenticate decides whether a datagram that bears the key's seal is also fresh.
func (s *station) authenticate(now time.Duration, n *neighbor, d datagram, source netip.AddrPort) routing.Reason {
	proven := n.hasSession(d)
	if proven && !n.takeCounter(d) {
		return Replayed
	}
	if n.handshake.takeAnswer(now, d) {
		if !proven {
			n.endpoint = source
			n.beginSession(d)
		}
		return ""
	}
	s.answer(now, &n.handshake, d, source)
	if proven {
		return ""
	}
	s.challenge(now, &n.handshake, d.from, source)
	if d.kind == kindChallenge {
		return ""
	}
	return Unproven
}

// answer replies to a datagram if that is a challenge. A greeting needs no answer.
func (s *station) answer(now time.Duration, h *handshake, d datagram, source netip.AddrPort) {
	if d.kind == kindChallenge && d.to.IsValid() && now >= h.replyAt {
		h.replyAt = now + handshakeGap
		_ = s.write(s.encode(kindAnswer, d.from, d.body), source) // the neighbour will ask again
	}
}

func (s *station) challenge(now time.Duration, h *handshake, addr netip.Addr, endpoint netip.AddrPort) {
	if now < h.challengeAt {
		return
	}
	// The nonce outlives repeats, or no answer would be in time on a slow path.
	if now >= h.nonceUntil {
		h.nonce = entropy.Uint64()
		h.issued = s.counter
		h.nonceUntil = now + nonceLife
	}
	h.challengeAt = now + handshakeGap
	_ = s.write(s.encode(kindChallenge, addr, be.AppendUint64(nil, h.nonce)), endpoint) // its next frame brings another
}

// forget ends unicasts to an endpoint.
func (s *station) forget(endpoint netip.AddrPort) {
	for _, n := range s.neighbors.All(0) {
		if n.endpoint == endpoint {
			n.endpoint = netip.AddrPort{}
		}
	}
}

// greet makes peers challenge a node that is new to them, before it has frames to lose.
func (s *station) greet(peers ...netip.AddrPort) {
	if s.codec.mac == nil {
		return
	}
	b := s.encode(kindChallenge, netip.Addr{}, make([]byte, nonceLen))
	for _, peer := range peers {
		_ = s.write(b, peer) // its next frame brings a challenge too
	}
}
