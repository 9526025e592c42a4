package memnet

import (
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/agenda"
)

type idealMedium struct {
	air
	bitRate float64
	radios  []*idealRadio
	hearers []mobility.Neighbor
}

type idealRadio struct {
	queue   queue
	current *frame
	done    agenda.Item
}

func (m *idealMedium) attach(*host) {
	r := new(idealRadio)
	r.done.Fire = func() { m.complete(r) }
	m.radios = append(m.radios, r)
}

func (m *idealMedium) reset(h *host) {
	r := m.radios[h.id]
	m.net.events.Remove(&r.done)
	r.queue.clear(m.net, r.current)
	r.current = nil
}

func (*idealMedium) revive(*host) {}

func (m *idealMedium) transmit(f *frame) {
	r := m.radios[f.sender.id]
	r.queue.push(&m.air, f)
	if r.current == nil {
		m.begin(r)
	}
}

func (m *idealMedium) begin(r *idealRadio) {
	if r.current = r.queue.pop(); r.current != nil {
		airtime := time.Duration(float64(8*len(r.current.Data)) / m.bitRate * 1e9)
		m.net.schedule(&r.done, m.net.now+max(airtime, 1))
	}
}

// complete gives the frame to those in range at the end of its airtime.
func (m *idealMedium) complete(r *idealRadio) {
	n, f := m.net, r.current
	from, acked := f.sender.id, false
	m.hearers = m.index.AppendNeighbors(m.hearers[:0], n.now, from)
	if f.broadcast() {
		n.prefetchHearers(f, m.hearers)
	}
	for _, other := range m.hearers {
		if n.open(from, other.Node) {
			acked = acked || other.Node == f.to && !n.isCut(f.to, from)
			n.hear(n.hosts[other.Node], f, signalAt(other.Distance2))
		}
	}
	n.finish(f, acked)
	m.begin(r)
}
