package memnet

import (
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/agenda"
)

type wifiMedium struct {
	air
	lone
	phy      wifiPhy
	stations []*station
	spare    [][]mobility.Neighbor // storage for hearers; what was last used is still in the cache
	carriers []carrier             // by station, side by side: every signal touches dozens
}

// carrier is the part of a station that the signals of others change.
type carrier struct {
	receiver
	countFrom time.Duration // when slots count again, if the medium stays idle
	backoff   int32         // slots still to wait, as of countFrom
	sending   bool
	waiting   bool // it has a frame, in hand or in its queue
	down      bool
}

// station is one node's MAC.
type station struct {
	*carrier
	access agenda.Item

	host     *host
	queue    queue
	current  *frame
	attempts int
	window   int
	listed   bool // among the contenders
	heard    bool // the next hop's MAC has the current frame, and filters repeats of it

	signal  signal
	ackTo   *station
	hearers []mobility.Neighbor
	done    agenda.Item
	respond agenda.Item
	timeout agenda.Item
}

func (s *station) events() [4]*agenda.Item {
	return [...]*agenda.Item{&s.access, &s.respond, &s.done, &s.timeout}
}

func (m *wifiMedium) attach(h *host) {
	s := &station{host: h, window: cwMin}
	s.access.Fire = func() { m.sendFrame(s) }
	s.respond.Fire = func() { m.sendAck(s) }
	s.done.Fire = func() { m.sent(s) }
	s.timeout.Fire = func() { m.unacknowledged(s) }
	for _, item := range s.events() {
		item.ID = stationID(h.id)
	}
	m.net.footprints[h.id].station = s
	moves := len(m.carriers) == cap(m.carriers)
	m.stations, m.carriers = append(m.stations, s), append(m.carriers, carrier{})
	if s.carrier = &m.carriers[h.id]; moves {
		for id, other := range m.stations {
			other.carrier = &m.carriers[id]
		}
	}
}

func (m *wifiMedium) revive(h *host) { m.carriers[h.id].down = false }

func (m *wifiMedium) reset(h *host) {
	m.completeLone()
	s := m.stations[h.id]
	current := s.current
	s.current, s.locked, s.attempts, s.window, s.waiting, s.down = nil, 0, 0, cwMin, false, true
	if s.sending {
		m.endSignal(s, true)
	}
	for _, item := range s.events() {
		m.net.events.Remove(item)
	}
	s.queue.clear(m.net, current)
}
