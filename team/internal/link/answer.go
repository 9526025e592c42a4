package link

import (
	"crypto/hmac"
	"net/netip"
	"time"

	"github.com/flynn/noise"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
)

const (
	// A cookie holds in the period in which it was made, and in the next.
	cookiePeriod = 10 * time.Second
	// answerLife outlasts a cookie, so that a hello is not answered again once its handshake is over.
	answerLife = 2 * cookiePeriod
	// answerLimit bounds the handshakes that others have begun. At the bound the oldest gives way.
	answerLimit = 1024
)

// answer is the dialled end of a handshake.
type answer struct {
	source netip.AddrPort
	theirs uint32
	state  *noise.HandshakeState // nil once it is over
	reply  []byte
}

// cookie is for one hello from one source. It is good until the next call.
func (s *station) cookie(period time.Duration, d datagram, source netip.AddrPort) []byte {
	var room [64]byte
	b := be.AppendUint64(room[:0], uint64(period))
	b = be.AppendUint32(b, d.index)
	b, _ = source.AppendBinary(b) // it never fails
	return s.cookies.of(d.body[:firstLen], b)
}

// takeHello keeps nothing and computes no key until a cookie has shown that the source is real.
func (s *station) takeHello(now time.Duration, d datagram, source netip.AddrPort) routing.Reason {
	shown := d.body[firstLen:][:cookieLen]
	period := now / cookiePeriod
	if !hmac.Equal(shown, s.cookie(period, d, source)) && !hmac.Equal(shown, s.cookie(period-1, d, source)) {
		s.post(s.team.handshake(kindCookie, d.index, s.cookie(period, d, source)), source)
		return ""
	}
	index := be.Uint32(shown) // as good as random, and the same when the hello is repeated
	earlier := s.answers.Get(now, index)
	switch {
	case earlier != nil && earlier.state != nil && earlier.source == source:
		s.post(earlier.reply, source)
		return ""
	case earlier != nil, s.sessions[index] != nil:
		return refusal.Replayed
	case !s.gate.admitsHello(now, source, s.neighborAt(source)):
		return refusal.Busy
	}
	state, _ := noise.NewHandshakeState(s.noise) // it fails only for a pattern with a shared key
	if _, _, _, err := state.ReadMessage(nil, d.body[:firstLen]); err != nil {
		return refusal.Forged
	}
	second, _, _, err := state.WriteMessage(nil, s.showPass())
	if err != nil {
		return refusal.Forged
	}
	reply := s.team.handshake(kindReply, d.index, be.AppendUint32(nil, index), second)
	*s.answers.Put(now, index, now+answerLife) = answer{source: source, theirs: d.index, state: state, reply: reply}
	s.post(reply, source)
	return ""
}

func (s *station) neighborAt(endpoint netip.AddrPort) *neighbor {
	for _, n := range s.neighbors {
		if n.endpoint == endpoint {
			return n
		}
	}
	return nil
}

func (s *station) takeFinish(now time.Duration, d datagram, source netip.AddrPort) (routing.Reason, error) {
	a := s.answers.Get(now, d.index)
	if a == nil || a.source != source {
		return refusal.NoSession, nil
	}
	if a.state == nil || s.sessions[d.index] != nil {
		return refusal.Replayed, nil
	}
	state := a.state
	a.state = nil // Noise cannot go on after a bad message
	a.reply = nil
	payload, open, seal, err := state.ReadMessage(nil, d.body)
	if err != nil {
		return refusal.Forged, nil //nolint:nilerr // the reason says all
	}
	pass, err := identify(state, payload)
	if err != nil {
		return refusal.BadPass, err
	}
	fresh := newSession(now, pass, d.index, a.theirs, seal, open)
	if why, err := s.admit(pass); why != "" {
		s.post(s.goodbye(fresh), source)
		return why, err
	}
	s.adopt(now, fresh, source)
	_ = s.sendTo(now, fresh.neighbor, kindKeepalive, nil) // it confirms the handshake, as any later datagram does
	return "", nil
}
