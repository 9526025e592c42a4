package air

import (
	"math"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/routing"
)

// Ranged is air in which distance alone decides who can decode a signal and who senses it. It has two sets of
// rules for signals that overlap: those of a disk, and those of capture.
type Ranged struct {
	lone
	range2     float64
	capture    bool
	errorRates [32]overlap         // a cache
	affected   []mobility.Neighbor // scratch
}

// NewRanged returns air in which a signal can be decoded up to one distance, and is sensed up to another.
// Where plain is false, it may leave stations out of a signal that have no use for it.
func NewRanged(space *Space, t Timing, decode, sense float64, capture, plain bool) *Ranged {
	m := &Ranged{range2: decode * decode, capture: capture}
	m.lone = newLone(space, t, m, sense, plain)
	if capture { // ns-2 holds its NAV for EIFS, and only then waits DIFS
		m.afterErrors += t.DIFS
	}
	return m
}

// Strength implements [Air].
func (*Ranged) Strength(at mobility.Neighbor) routing.Signal { return SignalAt(at.Distance2) }

// Spoiler implements [Air]. Within range, only another signal can spoil one.
func (*Ranged) Spoiler(int) routing.Cause { return routing.Collision }

// Start implements [Air].
func (m *Ranged) Start(sender int, signal *Signal) {
	sig := m.launch(sender, signal)
	if m.capture {
		m.startWithCapture(sender, sig)
	} else {
		m.startOnDisk(sender, sig)
	}
	m.drawPower(sender)
}

func (m *Ranged) catchUp(sender int) {
	for _, other := range m.signals[sender].hearers {
		if c := &m.Carriers[other.Node]; c.signals == 0 {
			c.signals = 1
			c.lock(int32(sender+1), other.Distance2)
		}
	}
}

func (m *Ranged) resumeAfter(past *pastSignal, at mobility.Neighbor) time.Duration {
	if at.Distance2 <= m.range2 && !m.Carriers[at.Node].down {
		return past.end + past.reserve + m.DIFS
	}
	return past.end + m.afterErrors
}

func (c *Carrier) lock(sender int32, strength float64) {
	c.locked = sender
	c.strength = strength
	c.errors = 0
	c.counted = 0
}

// End implements [Air].
func (m *Ranged) End(sender int, aborted bool) []mobility.Neighbor {
	m.land(sender)
	hearers, reach := m.signals[sender].hearers, m.range2
	if aborted {
		reach = -1
	}
	if m.capture {
		hearers = m.endWithCapture(hearers, int32(sender+1), reach)
	} else {
		hearers = m.endOnDisk(hearers, int32(sender+1), reach)
	}
	m.finish(sender)
	return hearers
}

// The radio of ns-2's defaults: 281.8 mW at 914 MHz, with antennas 1.5 m above the ground.
const (
	transmitPower = 281.8
	wavelength    = 3e8 / 914e6
	antennaHeight = 1.5
	freeSpace     = transmitPower * wavelength * wavelength / (16 * math.Pi * math.Pi)
	twoRay        = transmitPower * antennaHeight * antennaHeight * antennaHeight * antennaHeight
)

// SignalAt is the power of that radio at a squared distance: free space near by, and two-ray ground beyond 86 m.
func SignalAt(distance2 float64) routing.Signal {
	d2 := max(distance2, 1e-4)
	return routing.Signal(min(freeSpace*d2, twoRay) / (d2 * d2))
}

// DistanceAt is the distance at which [SignalAt] gives a power.
func DistanceAt(s routing.Signal) float64 {
	return math.Sqrt(min(freeSpace/float64(s), math.Sqrt(twoRay/float64(s))))
}
