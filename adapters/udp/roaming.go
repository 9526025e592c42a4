package udp

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	// keepAlivePeriod lets one datagram be lost within the 30 seconds for which impatient NATs keep a mapping.
	keepAlivePeriod = 10 * time.Second
	// guestLife is how long a guest that says nothing keeps its place.
	guestLife = time.Minute
	// trialLimit is the most addresses that are being challenged. At the bound the one that is silent longest gives way.
	trialLimit = 4096
	// moveLogPause spaces the log's lines about one neighbour's address.
	moveLogPause = time.Second
)

// roaming is what a station needs for [Config.Roaming]. A guest is a peer that is not listed.
type roaming struct {
	log    *zap.Logger
	guests table.Map[netip.AddrPort, netip.Addr] // with their main addresses
	// Each path has its own nonce, so that an answer proves the address too. It has its own pace as well, so that
	// a recording which is played from elsewhere does not use up that of the true neighbour.
	trials table.Map[path, handshake]
}

// path is an address at which a neighbour seems to be.
type path struct {
	neighbor netip.Addr
	endpoint netip.AddrPort
}

func (s *station) startRoaming(cfg Config) {
	r := &roaming{log: cfg.Node.Logger}
	r.trials.Limit = trialLimit
	r.guests.Limit = cfg.Node.NeighborLimit
	r.guests.OnExpire = func(endpoint netip.AddrPort, _ *netip.Addr) { s.forget(endpoint) }
	s.neighbors.Limit += r.guests.Limit // so that guests do not displace listed peers
	s.roaming = r
}

// guests yields the guests' endpoints and main addresses. A station that does not roam has none.
func (s *station) guests(now time.Duration) iter.Seq2[netip.AddrPort, *netip.Addr] {
	return func(yield func(netip.AddrPort, *netip.Addr) bool) {
		if s.roaming != nil {
			s.roaming.guests.All(now)(yield)
		}
	}
}

func (s *station) isGuest(now time.Duration, endpoint netip.AddrPort) bool {
	return s.roaming != nil && s.roaming.guests.Get(now, endpoint) != nil
}

// noteListed frees the place of a guest that has become a listed peer.
func (s *station) noteListed(endpoint netip.AddrPort) {
	if s.roaming != nil {
		s.roaming.guests.Delete(endpoint)
	}
}

func (s *station) isListed(endpoint netip.AddrPort) bool {
	_, listed := slices.BinarySearchFunc(s.everyone, endpoint, netip.AddrPort.Compare)
	return listed
}

// authenticateRoaming decides whether a sealed datagram from any address is fresh. That alone does not move its sender,
// since it may be the copy of one that was lost. Only the answer to a challenge at the new address does.
func (s *station) authenticateRoaming(now time.Duration, d datagram, source netip.AddrPort) routing.Reason {
	s.roaming.guests.Expire(now)
	n := s.neighbors.Get(now, d.from)
	proven := n.hasSession(d)
	if proven && !n.takeCounter(d) {
		return Replayed
	}
	if !s.hasRoom(now, d.from, n, source) {
		return peersFull
	}
	if proven {
		s.noteAlive(now, d.from, n)
	}
	isKnownPath := proven && n.endpoint == source
	if isKnownPath && d.kind == kindFrame {
		return ""
	}
	h := s.roaming.trials.Put(now, path{d.from, source}, now+nonceLife)
	if n != nil && h.issued < n.provenAt {
		h.nonceUntil = 0 // or an answer that was held back could undo the later proof
	}
	if h.takeAnswer(now, d) {
		s.settle(now, d, source)
		return ""
	}
	s.answer(now, h, d, source)
	if !isKnownPath {
		s.challenge(now, h, d.from, source)
	}
	if proven || d.kind == kindChallenge {
		return ""
	}
	return Unproven
}

// hasRoom reports whether a neighbour, whose record may be nil, could be a peer at an endpoint.
func (s *station) hasRoom(now time.Duration, addr netip.Addr, n *neighbor, endpoint netip.AddrPort) bool {
	guests := &s.roaming.guests
	return guests.Len(now) < guests.Limit || s.isGuest(now, endpoint) || s.isListed(endpoint) || s.holdsPlace(now, addr, n)
}

// holdsPlace reports whether a neighbour, whose record may be nil, is a guest.
func (s *station) holdsPlace(now time.Duration, addr netip.Addr, n *neighbor) bool {
	if n == nil {
		return false
	}
	holder := s.roaming.guests.Get(now, n.endpoint)
	return holder != nil && *holder == addr
}

func (s *station) noteAlive(now time.Duration, addr netip.Addr, n *neighbor) {
	s.neighbors.Put(now, addr, now+neighborLife)
	if s.holdsPlace(now, addr, n) {
		s.roaming.guests.Put(now, n.endpoint, now+guestLife)
	}
}

// settle takes an answer that proves its sender's session, and that the sender gets what is sent to an endpoint.
func (s *station) settle(now time.Duration, answer datagram, endpoint netip.AddrPort) {
	r := s.roaming
	n := s.neighbors.Put(now, answer.from, now+neighborLife)
	if !n.hasSession(answer) {
		n.beginSession(answer)
	}
	n.provenAt = s.counter
	if s.holdsPlace(now, answer.from, n) {
		r.guests.Delete(n.endpoint)
	}
	if !s.isListed(endpoint) {
		*r.guests.Put(now, endpoint, now+guestLife) = answer.from
	}
	if n.endpoint != endpoint && now >= n.logAt {
		n.logAt = now + moveLogPause
		r.log.Info("a peer has proven the key at a new address", zap.Stringer("neighbor", answer.from), zap.Stringer("peer", endpoint))
	}
	n.endpoint = endpoint
}

// keepAlive greets the listed peers, which keeps this node's NAT open, and shows them if its mapping has changed.
// It challenges the guests, whose answers do the same for theirs even if they do not roam themselves.
func (s *station) keepAlive(now time.Duration) {
	s.roaming.guests.Expire(now)
	s.greet(s.everyone...)
	for endpoint, addr := range s.guests(now) {
		_ = s.write(s.encode(kindChallenge, *addr, make([]byte, nonceLen)), endpoint) // the next period brings another
	}
}
