package memnet

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/routing"
)

// 802.11b's distributed coordination function, with the long preamble and without RTS/CTS.
const (
	slot        = 20 * time.Microsecond
	sifs        = 10 * time.Microsecond
	difs        = sifs + 2*slot
	eifs        = sifs + preamble + ackBytes*8*time.Microsecond + difs
	preamble    = 192 * time.Microsecond // with the PLCP header, at 1 Mb/s
	cwMin       = 31
	cwMax       = 1023
	maxAttempts = 7
	macOverhead = 24 + 8 + 4 // header, LLC/SNAP, checksum
	ackBytes    = 14

	// A station that is due within this time of another's start cannot sense it, and transmits too.
	senseDelay = 4 * time.Microsecond
)

func airtime(bytes, megabits int) time.Duration {
	return preamble + time.Duration(8*bytes/megabits)*time.Microsecond
}

func (m *wifiMedium) transmit(f *frame) {
	s, now := m.stations[f.sender.id], m.net.now
	if s.queue.push(&m.air, f); s.waiting {
		return
	}
	m.enlist(s)
	s.waiting = true
	// The backoff after the last frame has been running with no event to mark its end.
	if s.idle() && s.backoffEnd() <= now {
		s.backoff, s.countFrom = 0, now+difs
	}
	if busy := !s.idle() || s.countFrom > now+difs; s.backoff == 0 && (busy || m.phy.alwaysBackOff) {
		m.drawBackoff(s)
	}
	m.contend(s)
}

func (c *carrier) idle() bool { return c.signals == 0 && !c.sending }

func (s *station) backoffEnd() time.Duration { return s.countFrom + time.Duration(s.backoff)*slot }

func (m *wifiMedium) drawBackoff(s *station) { s.backoff = int32(m.net.rand.IntN(s.window + 1)) }

// contend sets the time at which s will transmit, if it has something to send and may count down.
func (m *wifiMedium) contend(s *station) {
	if s.waiting && s.idle() && !s.timeout.Queued() {
		m.net.schedule(&s.access, s.backoffEnd())
	}
}

// freeze stops the countdown of an idle station, because the medium turns busy.
func (m *wifiMedium) freeze(s *station, blind time.Duration) {
	now := m.net.now
	if s.access.Queued() {
		if s.access.At() < now+blind {
			return
		}
		m.net.events.Remove(&s.access)
	}
	s.countDown(now)
}

func (c *carrier) countDown(now time.Duration) {
	c.backoff -= int32(min(max(0, now-c.countFrom)/slot, time.Duration(c.backoff)))
}

// resume restarts the countdown after a gap, if the medium is idle.
func (m *wifiMedium) resume(s *station, gap time.Duration) {
	s.countFrom = max(s.countFrom, m.net.now+gap)
	m.contend(s)
}

func (m *wifiMedium) sendFrame(s *station) {
	n := m.net
	s.backoff = 0
	for s.current == nil {
		f := s.queue.pop()
		switch {
		case f == nil:
			s.waiting = false
			return
		case m.phy.queueTimeout > 0 && n.now-f.queued > m.phy.queueTimeout:
			n.discard(f, routing.QueueTimeout)
		default:
			s.current, s.heard = f, false
		}
	}
	s.attempts++
	megabits := 2
	if s.current.broadcast() {
		megabits = 1
	}
	m.startSignal(s, signal{frame: s.current, megabits: megabits}, len(s.current.Data)+macOverhead)
}

// sendAck answers a frame after SIFS, whatever the state of the medium.
func (m *wifiMedium) sendAck(s *station) {
	if m.completeLone(); s.idle() {
		m.freeze(s, 0)
	}
	m.startSignal(s, signal{ackTo: s.ackTo, megabits: m.phy.ackMegabits}, ackBytes)
}

func (m *wifiMedium) ackTime() time.Duration { return sifs + airtime(ackBytes, m.phy.ackMegabits) }

// sent ends a transmission, and acts on it at the sender and wherever it was decoded.
func (m *wifiMedium) sent(s *station) {
	if m.net.overhearing { // since the signal started, perhaps
		m.completeLone()
	}
	n, f, hearers := m.net, s.signal.frame, s.hearers
	if n.batch != nil {
		m.prefetchEnd(f, hearers)
	}
	if f != nil && !f.broadcast() {
		n.schedule(&s.timeout, n.now+m.ackTime()+slot)
	}
	switch decoded := m.endSignal(s, false); {
	case f == nil:
		m.contend(s)
		if r := s.signal.ackTo; r.timeout.Queued() && slices.ContainsFunc(decoded, func(d mobility.Neighbor) bool { return d.Node == r.host.id }) {
			n.events.Remove(&r.timeout)
			m.conclude(r, true)
		}
	case f.broadcast():
		n.prefetchHearers(f, decoded)
		for _, other := range decoded {
			n.hear(n.footprints[other.Node].host, f, signalAt(other.Distance2))
		}
		m.conclude(s, true)
	default:
		m.sentUnicast(s, f, decoded)
	}
	m.spare = append(m.spare, hearers[:0])
}

func (m *wifiMedium) sentUnicast(s *station, f *frame, decoded []mobility.Neighbor) {
	n := m.net
	reserved := n.now + m.ackTime() + difs // virtual carrier sense leaves room for the ACK
	for _, other := range decoded {
		if other.Node == f.to {
			r := m.stations[other.Node]
			r.ackTo = s
			n.schedule(&r.respond, n.now+sifs)
			if !s.heard {
				s.heard = true
				n.hear(r.host, f, signalAt(other.Distance2))
			}
			continue
		}
		c := &m.carriers[other.Node]
		if c.countFrom = max(c.countFrom, reserved); c.waiting {
			m.contend(m.stations[other.Node])
		}
		if n.overhearing {
			n.hear(n.hosts[other.Node], f, signalAt(other.Distance2))
		}
	}
}

func (m *wifiMedium) unacknowledged(s *station) {
	if s.attempts == maxAttempts {
		m.conclude(s, false)
		return
	}
	s.window = min(2*s.window+1, cwMax)
	m.drawBackoff(s)
	m.resume(s, difs)
}

func (m *wifiMedium) conclude(s *station, acked bool) {
	f := s.current
	s.current, s.attempts, s.window, s.waiting = nil, 0, cwMin, len(s.queue.frames) > 0
	m.drawBackoff(s)
	m.resume(s, difs)
	m.net.finish(f, acked)
}
