package link

import (
	"net/netip"
	"time"

	"github.com/flynn/noise"
	"go.uber.org/zap"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
)

const (
	// The wait before a handshake's datagram is repeated doubles from the first of these to the second.
	firstRepeat, lastRepeat = 250 * time.Millisecond, 2 * time.Second
	// attemptLife is how long a handshake may take before it starts anew.
	attemptLife = 10 * time.Second
	// attemptGap spaces the handshakes with one address.
	attemptGap = time.Second

	// foundLimit bounds the addresses that beacons have added. Each is kept for foundLife after its last sign of life.
	foundLimit = 256
	foundLife  = 30 * time.Second
)

// target is an address that this station dials, whenever no fresh link leads to the member there.
type target struct {
	at       netip.AddrPort
	isListed bool          // among the configured peers
	until    time.Duration // if it is not
	// isProven says that it may be sent to at will. A beacon's source may be forged, so it earns only one hello.
	isProven bool
	isSelf   bool
	isWarned bool

	reached netip.Addr // who was last there
	attempt *attempt   // nil between handshakes
	dialAt  time.Duration
}

// attempt is the dialling end of a handshake.
type attempt struct {
	index   uint32
	state   *noise.HandshakeState
	first   []byte   // Noise's first message
	session *session // once the reply has come

	last           []byte // the datagram to repeat
	wait, repeatAt time.Duration
	until          time.Duration
}

// pursue starts, repeats or gives up the handshake with a target.
func (s *station) pursue(now time.Duration, t *target) {
	n := s.neighbors[t.reached]
	if n != nil {
		t.until = now + foundLife
	}
	if !t.isListed && now >= t.until {
		s.abandon(t)
		delete(s.targets, t.at)
		return
	}
	if t.attempt != nil && now >= t.attempt.until {
		s.giveUp(t, "a peer does not answer: it is away, or is of another team")
	}
	isFresh := n != nil && now < n.heardAt+redialSilence && now < n.newest().began+rekeyAge
	switch {
	case !t.isProven, t.isSelf:
	case t.attempt != nil && now >= t.attempt.repeatAt:
		s.repeat(now, t)
	case t.attempt == nil && !isFresh && now >= t.dialAt:
		s.dial(now, t)
	}
}

// giveUp ends a handshake that has failed. It warns once, until one succeeds.
func (s *station) giveUp(t *target, warning string) {
	s.abandon(t)
	if t.isListed && !t.isWarned {
		t.isWarned = true
		s.log.Warn(warning, zap.Stringer("peer", t.at))
	}
}

func (s *station) abandon(t *target) {
	if t.attempt != nil && t.attempt.session != nil {
		delete(s.sessions, t.attempt.index)
	}
	t.attempt = nil
}

func (s *station) dial(now time.Duration, t *target) {
	if s.roster.Standing() != nil {
		return
	}
	cfg := s.noise
	cfg.Initiator = true
	// These fail only for a pattern with a shared key, or out of turn.
	state, _ := noise.NewHandshakeState(cfg)
	first, _, _, _ := state.WriteMessage(nil, nil)
	t.attempt = &attempt{index: random(), state: state, first: first, until: now + attemptLife}
	t.dialAt = now + attemptGap
	s.advance(now, t, s.team.handshake(kindHello, t.attempt.index, first))
}

// advance sends the next datagram of a handshake.
func (s *station) advance(now time.Duration, t *target, b []byte) {
	t.attempt.last = b
	t.attempt.wait = firstRepeat
	s.repeat(now, t)
}

func (s *station) repeat(now time.Duration, t *target) {
	a := t.attempt
	s.post(a.last, t.at)
	a.repeatAt = now + a.wait
	a.wait = min(2*a.wait, lastRepeat)
}

// awaiting returns the target whose hello a datagram answers, or nil. The answer of a host with several addresses may
// come from any of them.
func (s *station) awaiting(d datagram, source netip.AddrPort) *target {
	awaits := func(t *target) bool {
		return t.attempt != nil && t.attempt.index == d.index && t.attempt.session == nil
	}
	if t := s.targets[source]; t != nil && awaits(t) {
		return t
	}
	for _, t := range s.targets {
		if t.isListed && awaits(t) {
			return t
		}
	}
	return nil
}

func (s *station) takeCookie(now time.Duration, d datagram, source netip.AddrPort) routing.Reason {
	t := s.awaiting(d, source)
	if t == nil {
		return refusal.NoSession
	}
	t.isProven = true
	hello := s.team.handshake(kindHello, d.index, t.attempt.first, d.body)
	isFirst := isZero(t.attempt.last[headLen+firstLen:][:cookieLen])
	if isFirst {
		s.advance(now, t, hello)
	} else {
		t.attempt.last = hello // for the next repeat, so that cookies cannot set the pace
	}
	return ""
}

func isZero(cookie []byte) bool { return [cookieLen]byte(cookie) == [cookieLen]byte{} }

func (s *station) takeReply(now time.Duration, d datagram, source netip.AddrPort) (routing.Reason, error) {
	t := s.awaiting(d, source)
	if t == nil {
		return refusal.NoSession, nil
	}
	a := t.attempt
	t.attempt = nil // Noise cannot go on after a bad message
	theirs := be.Uint32(d.body)
	payload, _, _, err := a.state.ReadMessage(nil, d.body[indexLen:])
	if err != nil {
		return refusal.Forged, nil //nolint:nilerr // the reason says all
	}
	t.dialAt = now + attemptLife // unless it succeeds
	pass, err := identify(a.state, payload)
	if err != nil {
		return refusal.BadPass, err
	}
	t.isSelf = pass.Member().Addr() == s.self && s.answers.Get(now, theirs) != nil
	if t.isSelf {
		return "", nil
	}
	if why, err := s.admit(pass); why != "" {
		return why, err
	}
	third, seal, open, err := a.state.WriteMessage(nil, s.showPass())
	if err != nil || s.sessions[a.index] != nil {
		return refusal.Forged, err
	}
	t.attempt = a
	t.dialAt = now + attemptGap
	a.session = newSession(now, pass, a.index, theirs, seal, open)
	a.session.target = t
	s.sessions[a.index] = a.session
	s.advance(now, t, s.team.handshake(kindFinish, theirs, third))
	return "", nil
}

// confirm ends a handshake at the dialling end, when the first datagram has come under its keys.
func (s *station) confirm(now time.Duration, on *session, source netip.AddrPort) bool {
	t := on.target
	_, err := s.roster.Lookup(on.addr)
	hasRoom := s.neighbors[on.addr] != nil || len(s.neighbors) < NeighborLimit
	if err != nil || !hasRoom {
		s.abandon(t)
		return false
	}
	on.target = nil
	t.attempt = nil
	t.reached = on.addr
	t.isWarned = false
	s.adopt(now, on, source)
	return true
}

func (s *station) beacon() []byte { return s.team.handshake(kindBeacon, s.run) }

func (s *station) takeBeacon(now time.Duration, d datagram, source netip.AddrPort) {
	if d.index == s.run {
		return
	}
	t := s.targets[source]
	if t != nil && t.isProven {
		t.until = now + foundLife
		return
	}
	if !s.gate.admitsBeacon(now) || t == nil && s.countFound() >= foundLimit {
		s.refusals.Note(refusal.Busy, source, nil)
		return
	}
	if t == nil {
		t = &target{at: source}
		s.targets[source] = t
	}
	t.until = now + foundLife
	if t.attempt == nil {
		s.dial(now, t)
	} else {
		s.repeat(now, t)
	}
}

func (s *station) countFound() (found int) {
	for _, t := range s.targets {
		if !t.isListed {
			found++
		}
	}
	return found
}
