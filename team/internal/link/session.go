package link

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/flynn/noise"
	"go.uber.org/zap"
	"golang.org/x/time/rate"
	"golang.zx2c4.com/wireguard/replay"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
)

const (
	// NeighborLimit bounds the neighbours. At the bound a new one is refused.
	NeighborLimit = 1024
	// sessionLimit per neighbour leaves room for both ends to rekey at once.
	sessionLimit = 4

	// keepalive is far below the time for which a NAT keeps a mapping, and makes a new mapping known soon.
	keepalive = 2 * time.Second
	// After so much silence the end that has dialled does so again, and then both give the neighbour up.
	redialSilence, lostSilence = 5 * time.Second, 20 * time.Second
	// The end that has dialled makes new keys at the first age. No session is used beyond the second.
	rekeyAge, sessionLife = 2 * time.Minute, 10 * time.Minute
)

// session has the keys of one handshake.
type session struct {
	addr          netip.Addr
	name          string
	index, theirs uint32
	began         time.Duration
	seal, open    noise.Cipher
	counter       uint64 // of the next datagram to send
	window        replay.Filter
	nextFresh     uint64 // one more than the highest counter that has come

	neighbor *neighbor // nil until the other end is known to have the keys
	target   *target   // what was dialled, until then
}

type neighbor struct {
	addr            netip.Addr
	name            string
	endpoint        netip.AddrPort
	sessions        []*session // it is sent to on the last
	heardOn         *session   // the one that it sends on
	heardAt, sentAt time.Duration
	hellos          *rate.Limiter
}

func (n *neighbor) newest() *session { return n.sessions[len(n.sessions)-1] }

func newSession(now time.Duration, pass identity.Pass, index, theirs uint32, seal, open *noise.CipherState) *session {
	return &session{addr: pass.Member().Addr(), name: pass.Name(), index: index, theirs: theirs, began: now, seal: seal.Cipher(), open: open.Cipher()}
}

// adopt makes a session the one that its neighbour is sent to on.
func (s *station) adopt(now time.Duration, fresh *session, source netip.AddrPort) {
	n := s.neighbors[fresh.addr]
	if n == nil {
		n = &neighbor{addr: fresh.addr, name: fresh.name, endpoint: source, hellos: rate.NewLimiter(endpointRate, endpointBurst)}
		s.neighbors[n.addr] = n
		s.log.Info("a link is open", zap.String("name", n.name), zap.Stringer("at", source))
	}
	if len(n.sessions) == sessionLimit {
		s.dropOldestSession(n)
	}
	n.sessions = append(n.sessions, fresh)
	n.heardAt = now
	s.follow(n, source)
	fresh.neighbor = n
	s.sessions[fresh.index] = fresh
	s.onOpen()
}

func (s *station) dropOldestSession(n *neighbor) {
	delete(s.sessions, n.sessions[0].index)
	n.sessions = slices.Delete(n.sessions, 0, 1)
}

func (s *station) follow(n *neighbor, source netip.AddrPort) {
	if n.endpoint != source {
		s.log.Debug("a neighbour has moved", zap.String("name", n.name), zap.Stringer("at", source))
		n.endpoint = source
	}
}

// send writes a frame to its next hop, or to every neighbour. As on a radio, one for an absent next hop is just lost.
func (s *station) send(now time.Duration, f *routing.Frame) (err error) {
	if n := s.neighbors[f.To]; n != nil {
		return s.sendTo(now, n, kindUnicast, f.Data)
	}
	if f.To.IsValid() {
		return nil
	}
	for _, n := range s.neighbors {
		if failure := s.sendTo(now, n, kindBroadcast, f.Data); failure != nil {
			err = failure
		}
	}
	return err
}

func (s *station) sendTo(now time.Duration, n *neighbor, k kind, payload []byte) error {
	n.sentAt = now
	return s.write(s.seal(n.newest(), k, payload), n.endpoint)
}

// seal returns a datagram that is good until the next call.
func (s *station) seal(on *session, k kind, payload []byte) []byte {
	head := be.AppendUint64(appendHead(s.buf[:0], k, on.theirs), on.counter)
	s.buf = on.seal.Encrypt(head, on.counter, head, payload)
	on.counter++
	return s.buf
}

func (s *station) open(now time.Duration, d datagram, head []byte, source netip.AddrPort) (routing.Frame, routing.Reason) {
	on := s.sessions[d.index]
	if on == nil {
		return routing.Frame{}, refusal.NoSession
	}
	counter, sealed := be.Uint64(d.body), d.body[counterLen:]
	payload, err := on.open.Decrypt(sealed[:0], counter, head, sealed)
	if err != nil {
		return routing.Frame{}, refusal.Forged
	}
	if !on.window.ValidateCounter(counter, math.MaxUint64) {
		return routing.Frame{}, refusal.Replayed
	}
	if d.kind == kindGoodbye {
		s.takeGoodbye(now, on, payload)
		return routing.Frame{}, ""
	}
	if on.neighbor == nil && !s.confirm(now, on, source) {
		return routing.Frame{}, refusal.BadPass
	}
	s.hear(now, on, counter, source)
	switch d.kind {
	case kindUnicast:
		return routing.Frame{Data: payload, From: on.addr, To: s.self}, ""
	case kindBroadcast:
		return routing.Frame{Data: payload, From: on.addr}, ""
	}
	return routing.Frame{}, ""
}

// hear follows a neighbour only on its latest datagram, so that one which was held back cannot move it.
func (s *station) hear(now time.Duration, on *session, counter uint64, source netip.AddrPort) {
	n := on.neighbor
	n.heardAt = now
	if isFirst := on.nextFresh == 0; isFirst {
		n.heardOn = on
	}
	if counter < on.nextFresh {
		return
	}
	on.nextFresh = counter + 1
	if on == n.heardOn {
		s.follow(n, source)
	}
}

func (s *station) takeGoodbye(now time.Duration, on *session, payload []byte) {
	var revocation identity.Revocation
	if revocation.UnmarshalBinary(payload) == nil {
		_ = s.roster.Revoke(revocation) // one of another team says nothing
	}
	switch {
	case on.neighbor == nil:
		on.target.dialAt = now + attemptLife
		s.giveUp(on.target, "a peer refuses this member: its pass is revoked, has expired by that peer's clock, or there is no room")
	case on == on.neighbor.newest(): // a goodbye comes on each session, and that of an earlier life may come late
		s.lose(on.neighbor, "it has said goodbye")
	}
}

// goodbye returns the last datagram of a session. A member that is revoked learns why, so that it can tell its user.
func (s *station) goodbye(on *session) []byte {
	var cause []byte
	if revocation, ok := s.roster.Revocation(on.addr); ok {
		cause, _ = revocation.MarshalBinary() // it has been checked
	}
	return s.seal(on, kindGoodbye, cause)
}

func (s *station) part(n *neighbor, why string) {
	for _, on := range n.sessions {
		s.post(s.goodbye(on), n.endpoint)
	}
	s.lose(n, why)
}

func (s *station) lose(n *neighbor, why string) {
	for len(n.sessions) > 0 {
		s.dropOldestSession(n)
	}
	delete(s.neighbors, n.addr)
	s.log.Info("a link is closed", zap.String("name", n.name), zap.Stringer("at", n.endpoint), zap.String("why", why))
}

// tend ends a link that must not go on, and keeps any other alive.
func (s *station) tend(now time.Duration, n *neighbor) {
	_, err := s.roster.Lookup(n.addr)
	switch {
	case err != nil:
		s.part(n, err.Error())
		return
	case now >= n.heardAt+lostSilence:
		s.lose(n, "it is silent")
		return
	case now >= n.newest().began+sessionLife:
		s.part(n, "its keys are too old")
		return
	}
	for now >= n.sessions[0].began+sessionLife {
		s.dropOldestSession(n)
	}
	if now >= n.sentAt+keepalive {
		_ = s.sendTo(now, n, kindKeepalive, nil) // another follows
	}
}

func (s *station) leave() {
	for _, n := range s.neighbors {
		s.part(n, "this member leaves")
	}
}
