package memnet

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// lone saves most of the work of a unicast or an ACK that has the whole network's air to itself, as most do
// under a light load. Such a signal starts only at its addressee and at the contenders. The other hearers
// are brought up to date if it comes to matter: when a second signal starts, or one of them gets a frame.
// Their distance is then that of up to a frame's time later, and nothing else differs.
type lone struct {
	onAir      int
	sender     *station      // of the lone signal on the air, or nil
	nodes      int           // how many there were when it started
	contenders []*station    // all that have a frame or a backoff, and some that had
	ended      [2]pastSignal // no earlier one can still hold a station back
}

type pastSignal struct {
	from, to int
	end      time.Duration
	data     bool
}

func (s *signal) addressee() int {
	if s.frame != nil {
		return s.frame.to
	}
	return s.ackTo.host.id
}

// fewContenders is as many as are quicker to look at one by one than all of a station's neighbours.
const fewContenders = 8

// isLone also strikes off the contenders that have finished.
func (m *wifiMedium) isLone(sig *signal) bool {
	if m.onAir > 0 || sig.frame != nil && sig.frame.broadcast() || len(m.net.cuts) > 0 || m.net.overhearing {
		return false
	}
	kept := m.contenders[:0]
	for _, s := range m.contenders {
		if s.listed = s.waiting || s.backoffEnd() > m.net.now; s.listed {
			kept = append(kept, s)
		} else {
			s.backoff = 0
		}
	}
	m.contenders = kept
	return len(kept) <= fewContenders
}

// enlist is for a station that gets a frame, and so starts to care what is on the air and what was.
func (m *wifiMedium) enlist(s *station) {
	m.completeLone()
	for _, past := range m.ended {
		if past.end == 0 || past.end+max(eifs, m.ackTime()+difs) <= m.net.now || s.host.id == past.from || s.host.id == past.to {
			continue
		}
		switch apart2 := m.apart2(past.from, s.host.id); {
		case apart2 > m.sense2:
		case apart2 > m.range2:
			s.countFrom = max(s.countFrom, past.end+eifs)
		case past.data:
			s.countFrom = max(s.countFrom, past.end+m.ackTime()+difs)
		default:
			s.countFrom = max(s.countFrom, past.end+difs)
		}
	}
	if !s.listed {
		s.listed, m.contenders = true, append(m.contenders, s)
	}
}

// startLone lists the hearers at which a lone signal must start.
func (m *wifiMedium) startLone(s *station) {
	m.sender, m.nodes = s, len(m.stations)
	here, on := m.position(s.host.id)
	add := func(node int) {
		at := len(s.hearers)
		for at > 0 && s.hearers[at-1].Node > node {
			at--
		}
		if node == s.host.id || at > 0 && s.hearers[at-1].Node == node {
			return
		}
		if there, alsoOn := m.position(node); on && alsoOn && distance2(here, there) <= m.sense2 {
			s.hearers = slices.Insert(s.hearers, at, mobility.Neighbor{Node: node, Distance2: distance2(here, there)})
		}
	}
	add(s.signal.addressee())
	for _, other := range m.contenders {
		add(other.host.id)
	}
}

// completeLone starts the lone signal, if there is one, at the rest of its hearers.
func (m *wifiMedium) completeLone() {
	s := m.sender
	if s == nil {
		return
	}
	m.sender, m.scratch = nil, m.index.AppendNeighbors(m.scratch[:0], m.net.now, s.host.id)
	started, all := s.hearers, m.spareHearers()
	for _, other := range m.scratch {
		for len(started) > 0 && started[0].Node <= other.Node {
			all, started = append(all, started[0]), started[1:]
		}
		if other.Node < m.nodes && (len(all) == 0 || all[len(all)-1].Node != other.Node) {
			all = append(all, other)
			m.carriers[other.Node].receiver = receiver{signals: 1, locked: int32(s.host.id + 1), distance2: other.Distance2}
		}
	}
	all = append(all, started...)
	s.hearers, m.spare = all, append(m.spare, s.hearers[:0])
}

// endLone notes the end of a signal for the hearers that it may have passed over.
func (m *wifiMedium) endLone(s *station) {
	if m.onAir--; m.sender == s {
		m.sender, m.ended = nil, [...]pastSignal{m.ended[1], {s.host.id, s.signal.addressee(), m.net.now, s.signal.frame != nil}}
	}
}
