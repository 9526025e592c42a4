package linkquality

import (
	"cmp"
	"iter"
	"math"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// The numbers of a Monitor, here and in signal.go and failures.go, are this package's own choices, made for braid.
// They come from no specification. The arenas of docs/arenas.md show what a change to one does.
const (
	defaultForesight = 1500 * time.Millisecond
	defaultNeighbors = 256

	monitorMemory = time.Minute // how long a silent neighbour is remembered
	renewalGap    = time.Second // its entry is renewed no more often than this, which saves a write for most frames
)

// Monitor gives each of a node's links a cost from its ordinary traffic, so it needs no HELLOs.
// It uses whichever of these it is given:
//
//   - Signal strength. A link's cost rises as its signal nears the weakest that this node has ever received, or by
//     its trend soon will. What counts as near grows with the scatter of signals from frame to frame. No signal is
//     read as a distance.
//   - The attempts that unicasts take. They set the cost of a link whose signal is unknown.
//   - Failures. A link that fails is out of use until the neighbour is heard again, and for ever longer if it keeps
//     failing. A link that is known to be lossy has to fail several times in a row first.
//
// It must not be copied after first use.
type Monitor struct {
	// Foresight is how far ahead a signal's trend is followed, default 1.5 s.
	Foresight time.Duration
	// Memory is how long a silent neighbour is remembered, default a minute.
	Memory time.Duration
	// Limit bounds the neighbours, default 256. At the bound the longest silent gives way.
	Limit int

	links    table.Map[netip.Addr, watched]
	floor    float64 // the weakest signal, in dBm
	hasFloor bool
	scatter  float64 // the mean surprise at a frame that closely follows another, in dB
}

// watched is what a Monitor knows of one link.
type watched struct {
	ends     time.Duration // when it is forgotten
	signal   trend
	unicasts record
}

func (m *Monitor) foresight() time.Duration { return cmp.Or(m.Foresight, defaultForesight) }

// link returns a neighbour's entry, which it adds or renews.
func (m *Monitor) link(now time.Duration, neighbor netip.Addr) *watched {
	ends := now + cmp.Or(m.Memory, monitorMemory)
	w := m.links.Get(now, neighbor)
	if w == nil || w.ends < ends-renewalGap {
		m.links.Limit = cmp.Or(m.Limit, defaultNeighbors)
		w = m.links.Put(now, neighbor, ends)
		w.ends = ends
	}
	return w
}

// Heard records any frame from a neighbour, with its signal strength, or zero if that is unknown.
// It puts a failed link back in use, unless that is barred for a time because it keeps failing.
func (m *Monitor) Heard(now time.Duration, neighbor netip.Addr, signal routing.Signal) {
	w := m.link(now, neighbor)
	w.unicasts.lost = false
	if signal > 0 && signal <= math.MaxFloat64 {
		m.sample(now, &w.signal, signal.DBm())
	}
}

// Conclude records whether a unicast was acknowledged. Its Attempts are zero if they are not known.
// A single failure may take the link out of use.
func (m *Monitor) Conclude(now time.Duration, o routing.Outcome) {
	w := m.link(now, o.To)
	if o.Acked {
		w.unicasts.succeed(o.Attempts)
	} else {
		w.unicasts.fail(now, w.patience(o.Attempts))
	}
}

// Lose takes a link out of use until the neighbour is heard again. It is for one that has said goodbye.
func (m *Monitor) Lose(now time.Duration, neighbor netip.Addr) {
	m.link(now, neighbor).unicasts.lost = true
}

// Cost returns a link's cost, in hops: 1 for a good one, more for a poor one, and infinity for one that is out
// of use. A neighbour that was never heard also costs 1.
func (m *Monitor) Cost(now time.Duration, neighbor netip.Addr) float64 {
	w := m.links.Get(now, neighbor)
	if w == nil {
		return 1
	}
	if w.unicasts.isOutOfUse(now) {
		return math.Inf(1)
	}
	cost := 1 + float64(w.unicasts.strikes)
	if !w.signal.known {
		return cost + w.unicasts.retries*retryCost
	}
	return cost + m.signalCost(now, &w.signal)
}

// Neighbors yields the neighbours that were heard or tried within about [Monitor.Memory], also those that are out of use.
func (m *Monitor) Neighbors(now time.Duration) iter.Seq[netip.Addr] {
	return func(yield func(netip.Addr) bool) {
		for neighbor := range m.links.All(now) {
			if !yield(neighbor) {
				return
			}
		}
	}
}

// Len returns the number of neighbours that [Monitor.Neighbors] yields.
func (m *Monitor) Len(now time.Duration) int { return m.links.Len(now) }
