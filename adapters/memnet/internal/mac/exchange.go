package mac

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/routing"
)

type kind uint8

// An exchange is data and ack, with rts and cts before them if those are on. A broadcast is data alone.
const (
	rts kind = iota
	cts
	data
	ack
)

// transmission is one signal of an exchange.
type transmission struct {
	kind    kind
	control bool // the exchange is for a control frame
	to      int
	reserve time.Duration // the rest of the exchange
}

// attempt starts an exchange, at the end of a backoff.
func (m *MAC) attempt(s *station) {
	m.Carriers[s.id].Backoff = 0
	hasFrame := m.holdLiveFrame(s)
	if !hasFrame {
		return
	}
	s.cleared = false
	s.spoiler = routing.Collision // unless the air says otherwise, the addressee's medium was reserved
	s.attempts++
	if s.attempts > 1 {
		m.Retries++
	}
	t := m.dataOf(s)
	if m.RTS && !s.frame.Broadcast {
		t.kind = rts
		t.reserve += 2*m.Standard.SIFS + m.ctsTime + m.Data.Airtime(s.frame.Bytes+m.Standard.HeaderBytes)
	}
	m.transmit(s, t)
}

// holdLiveFrame drops the frames that have expired, and takes the next in hand. It reports false if none is left.
func (m *MAC) holdLiveFrame(s *station) bool {
	c := &m.Carriers[s.id]
	for !s.holding || m.hasExpired(&s.frame) {
		if s.holding {
			s.holding = false
			m.host.Done(s.id, Expired, s.attempts, 0)
		}
		c.Waiting = m.host.Waiting(s.id)
		if !c.Waiting {
			return false
		}
		m.take(s)
	}
	return true
}

func (m *MAC) hasExpired(f *Frame) bool {
	lifetime := m.Standard.Lifetime
	return lifetime > 0 && *m.Now-f.Queued > lifetime
}

func (m *MAC) take(s *station) {
	previous := s.frame.To
	m.host.Take(s.id, &s.frame)
	if s.frame.To != previous { // another neighbour's failures are not this one's
		s.short = 0
		s.long = 0
	}
	s.holding = true
	s.aired = false
	s.heard = false
	s.attempts = 0
}

func (m *MAC) dataOf(s *station) transmission {
	t := transmission{kind: data, control: s.frame.Control, to: s.frame.To}
	if !s.frame.Broadcast {
		t.reserve = m.Standard.SIFS + m.ackTime
	}
	return t
}

// answer goes on with an exchange after SIFS, whatever the state of the medium.
func (m *MAC) answer(s *station) {
	m.air.Settle()
	if m.Carriers[s.id].Idle() {
		m.freeze(s, 0)
	}
	m.transmit(s, s.next)
}

func (m *MAC) transmit(s *station, t transmission) {
	sig := &m.signal
	sig.To = t.to
	sig.Rate = m.Lowest
	sig.Reserve = t.reserve
	switch t.kind {
	case rts:
		sig.Duration = m.rtsTime
	case cts:
		sig.Duration = m.ctsTime
	case ack:
		sig.Rate = m.Ack
		sig.Duration = m.ackTime
	case data:
		if !s.frame.Broadcast {
			sig.Rate = m.Data
		}
		sig.Duration = sig.Rate.Airtime(s.frame.Bytes + m.Standard.HeaderBytes)
		if s.frame.Overhead > 0 {
			m.OverheadAirtime += time.Duration(8e9 * float64(s.frame.Overhead) / sig.Rate.BitRate)
		}
		if !s.aired {
			s.aired = true
			m.host.Aired(s.id)
		}
	}
	m.Airtime += sig.Duration
	if t.control {
		m.OverheadAirtime += sig.Duration
	}
	s.sending = t
	m.schedule(&s.done, *m.Now+sig.Duration)
	m.air.Start(s.id, sig)
}

// sent ends a transmission, and acts on it at the sender and wherever it was decoded.
func (m *MAC) sent(s *station) {
	t, broadcast := s.sending, s.sending.kind == data && s.frame.Broadcast
	switch {
	case t.kind == rts:
		m.schedule(&s.timeout, *m.Now+m.Standard.SIFS+m.ctsTime+m.Slot)
	case t.kind == data && !broadcast:
		m.schedule(&s.timeout, *m.Now+t.reserve+m.Slot)
	}
	decoded := m.air.End(s.id, false)
	if broadcast {
		m.host.Receive(s.id, decoded)
		m.conclude(s, Sent)
	} else {
		m.Contend(s.id)
		m.decodedUnicast(s, decoded)
	}
	m.Recycle(decoded)
}

func (m *MAC) decodedUnicast(s *station, decoded []mobility.Neighbor) {
	t := s.sending
	at := 0
	for at < len(decoded) && decoded[at].Node != t.to {
		at++
	}
	reached := at < len(decoded)
	if quiet := *m.Now + t.reserve; t.reserve > 0 {
		if t.kind == rts { // the reservation lapses unless the CTS or the data renews it (§10.3.2.4)
			quiet = *m.Now + 2*m.Standard.SIFS + m.ctsTime + m.Lowest.Preamble + 2*m.Slot
		}
		m.keepQuiet(decoded, t.to, quiet)
	}
	if reached {
		m.reached(s, m.stations[t.to])
	} else if t.to >= 0 {
		m.noteSpoiler(s)
	}
	switch fresh := reached && !s.heard; {
	case t.kind != data, !m.Overhearing && !fresh:
		return
	case !m.Overhearing:
		decoded = decoded[at : at+1]
	case reached && !fresh:
		decoded = slices.Delete(decoded, at, at+1)
	}
	s.heard = s.heard || reached
	m.host.Receive(s.id, decoded)
}

// noteSpoiler records, at the station whose exchange it was, why a transmission has not reached its addressee.
func (m *MAC) noteSpoiler(s *station) {
	owner := s
	if t := s.sending; t.kind == cts || t.kind == ack {
		owner = m.stations[t.to]
	}
	owner.spoiler = m.air.Spoiler(s.id)
}

// reached is the addressee's reaction to a transmission.
func (m *MAC) reached(s, r *station) {
	t, sifs := s.sending, m.Standard.SIFS
	// It may have restarted since it asked.
	awaited := r.timeout.Queued() && r.frame.To == s.id
	switch {
	case t.kind == rts && r.nav <= *m.Now:
		r.next = transmission{kind: cts, control: t.control, to: s.id, reserve: t.reserve - sifs - m.ctsTime}
	case t.kind == cts && awaited:
		r.next = m.dataOf(r)
		r.short = 0
		r.misses = 0
		r.cleared = true
		m.schedule(&r.timeout, *m.Now+t.reserve+m.Slot)
	case t.kind == data:
		r.next = transmission{kind: ack, control: t.control, to: s.id}
	case t.kind == ack && awaited:
		m.events.Remove(&r.timeout)
		m.conclude(r, Sent)
		return
	default:
		return
	}
	m.schedule(&r.respond, *m.Now+sifs)
}

// unanswered is the lack of a CTS or of an ACK.
func (m *MAC) unanswered(s *station) {
	if s.cleared {
		s.long++
	} else {
		s.short++
	}
	if s.short == shortRetryLimit || s.long == longRetryLimit {
		m.conclude(s, Unacknowledged)
		return
	}
	s.misses++
	if s.misses == shortRetryLimit {
		s.window = m.Standard.CWMin
		s.misses = 0
	} else {
		s.window = min(2*s.window+1, m.Standard.CWMax)
	}
	m.backOff(s)
}

func (m *MAC) conclude(s *station, result Result) {
	m.letGo(s)
	m.Carriers[s.id].Waiting = m.host.Waiting(s.id)
	m.backOff(s)
	m.host.Done(s.id, result, s.attempts, s.spoiler)
}
