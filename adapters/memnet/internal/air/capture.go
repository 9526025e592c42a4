package air

import (
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// With capture, as in ns-2, a receiver locks on to any signal while it has none. A later signal that is
// 10 dB weaker is ignored, and does not keep the receiver from the next. Any other ruins both.
//
// The loops over hearers are the simulator's hottest, so they make no call, and few branches, which could not be
// predicted. They list the stations that need more.

const (
	captureRatio = 10
	ruined       = 1 // as Carrier.errors
)

// loss is the inverse of [SignalAt], which needs no division.
func loss(distance2 float64) float64 {
	if distance2 > twoRay/freeSpace {
		return distance2 * distance2 * (1 / twoRay)
	}
	return (distance2 + 1e-9) * (1 / freeSpace)
}

func (m *Ranged) startWithCapture(sender int, sig *Signal) {
	lock := int32(sender + 1)
	m.affected = slices.Grow(m.affected[:0], len(sig.hearers))
	for _, other := range lockCaptives(m.Carriers, sig.hearers, lock, m.affected[:len(sig.hearers)]) {
		c := &m.Carriers[other.Node]
		switch {
		case c.locked == lock && c.Waiting:
			m.Contender.Freeze(other.Node)
		case c.locked == lock:
			c.CountDown(sig.start, m.Slot)
		case c.locked != 0 && loss(other.Distance2) >= captureRatio*loss(c.strength):
		case c.locked == 0 || sig.end() > m.signals[c.locked-1].end():
			c.locked = lock
			c.strength = other.Distance2
			c.errors = ruined
		default:
			c.errors = ruined
		}
	}
}

// lockCaptives starts a signal at its hearers, and locks those that are free on to it. It returns the others, and
// those whose backoff it stops, in the storage of affected.
//
//go:noinline
func lockCaptives(carriers []Carrier, hearers []mobility.Neighbor, lock int32, affected []mobility.Neighbor) []mobility.Neighbor {
	count := 0
	for _, other := range hearers {
		c := &carriers[other.Node]
		c.signals++
		affected[count] = other
		if c.locked != 0 || c.sending {
			count++
			continue
		}
		c.locked = lock
		c.strength = other.Distance2
		c.errors = 0
		count += oneIf(c.signals == 1) & (oneIf(c.Waiting) | oneIf(c.Backoff > 0))
	}
	return affected[:count]
}

// endWithCapture returns the hearers that have decoded the signal.
func (m *Ranged) endWithCapture(hearers []mobility.Neighbor, lock int32, reach float64) []mobility.Neighbor {
	resume := [2]time.Duration{*m.Now + m.afterErrors, *m.Now + m.DIFS}
	m.affected = slices.Grow(m.affected[:0], len(hearers))
	affected := m.affected[:len(hearers)]
	decoded, contending := releaseCaptives(m.Carriers, hearers, lock, reach, &resume, affected)
	for _, other := range affected[:contending] {
		m.Contender.Contend(other.Node)
	}
	return hearers[:decoded]
}

// releaseCaptives ends a signal at its hearers. It moves those that decode it to the front, puts those that start to
// contend in affected, and counts both. Resume is when slots count again for those that do not decode it, and for those that do.
//
//go:noinline
func releaseCaptives(carriers []Carrier, hearers []mobility.Neighbor, lock int32, reach float64, resume *[2]time.Duration, affected []mobility.Neighbor) (decoded, contending int) {
	for _, other := range hearers {
		c := &carriers[other.Node]
		got := 0
		if c.locked == lock {
			c.locked = 0
			got = oneIf(math.Float64bits(c.errors) == 0) & oneIf(other.Distance2 <= reach) &^ oneIf(c.down)
			hearers[decoded] = other
			decoded += got
		}
		c.CountFrom = max(c.CountFrom, resume[got])
		c.signals--
		affected[contending].Node = other.Node
		contending += oneIf(c.Waiting) & oneIf(c.signals == 0)
	}
	return decoded, contending
}
