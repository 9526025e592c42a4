// Package air is the medium that simulated radios share: who senses a signal, and who decodes it.
//
// It has two models. [Ranged] goes by distance, and [SINR] by power. Both also freeze and release each
// station's backoff, because every signal does that to dozens of stations that have nothing to send.
package air

import (
	"math"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/freelist"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

// SenseDelay is how long it takes to notice a signal. A station that is due within this time of another's
// start transmits too.
const SenseDelay = 4 * time.Microsecond

// Air carries signals between stations. A station sends one at a time.
type Air interface {
	// Shared returns the state that all models have.
	Shared() *Medium
	// Start puts a copy of a station's signal on the air.
	Start(sender int, sig *Signal)
	// End takes it off, and returns the stations that decoded it. The caller may change the list, and
	// hands it back to [Medium.Recycle].
	End(sender int, aborted bool) []mobility.Neighbor
	// Strength returns the power at which a station got the signal that it has just decoded.
	Strength(mobility.Neighbor) routing.Signal
	// Spoiler returns why the addressee of a signal that has just ended did not decode it, if it was in range.
	Spoiler(sender int) routing.Cause
	// Enlist is for a station that gets a frame to send, and so starts to care what is on the air.
	Enlist(node int)
	// Settle brings all stations up to date with the signals on the air.
	Settle()
	// SettleAll does so for the signals that have just ended too. It comes before a station is added, or switched on or off.
	SettleAll()
}

// Signal is one transmission.
type Signal struct {
	To       int // the addressee, or negative for all or none
	Rate     *radio.Rate
	Duration time.Duration
	Reserve  time.Duration // for how long after its end it keeps the stations quiet that decode it

	start            time.Duration
	hearers          []mobility.Neighbor
	powerAtAddressee float64 // in milliwatts, for [SINR]
	flawless         float64 // the SINR from which it has no errors, likewise
	luck             signalLuck
	hasLuck          bool // it is worked out when it is first needed
}

// signalLuck gives a signal's two draws at each station, from 0 up to 1.
type signalLuck struct{ seeded.Luck }

func (l signalLuck) fadingAt(node int) float64 { return l.Share(2 * uint64(node)) }

// spares draws whether a station gets the signal without an error, where so many are expected.
func (l signalLuck) spares(node int, errors float64) bool {
	share := l.Share(2*uint64(node) + 1)
	// The chance of no error is exp(−errors), which lies between 1−errors and 1/(1+errors). Those mostly decide.
	switch {
	case share < 1-errors:
		return true
	case share*(1+errors) >= 1:
		return false
	default:
		return share < math.Exp(-errors)
	}
}

func (s *Signal) end() time.Duration { return s.start + s.Duration }

// Contender is told about the medium, for the stations that are [Carrier.Waiting] at least.
type Contender interface {
	// Freeze says that the medium turns busy. It must call [Carrier.CountDown], unless the station will send anyway.
	Freeze(node int)
	// Contend says that the medium may be idle again.
	Contend(node int)
}

// Timing is what the air needs to know of the MAC.
type Timing struct {
	Slot, DIFS, EIFS time.Duration
	Lowest           *radio.Rate // that of preambles
}

// Carrier is the part of a station that the signals of others change.
type Carrier struct {
	signals  int32         // nonzero while it senses any
	locked   int32         // the number of the sender that it is receiving, plus one; or zero
	strength float64       // of that signal: a squared distance for [Ranged], and milliwatts for [SINR]
	errors   float64       // that the signal is expected to have suffered
	counted  time.Duration // up to when

	CountFrom time.Duration // when slots count again, if the medium stays idle
	Backoff   int32         // slots still to wait, as of CountFrom
	Waiting   bool          // it has a frame, in hand or in its queue
	sending   bool
	down      bool
	listed    bool // among the contenders that a lone signal looks at
}

// Idle reports whether the station neither sends nor senses a signal.
func (c *Carrier) Idle() bool { return c.signals == 0 && !c.sending }

// Sending reports whether the station has a signal on the air.
func (c *Carrier) Sending() bool { return c.sending }

// BackoffEnd returns when the backoff runs out, if the medium stays idle.
func (c *Carrier) BackoffEnd(slot time.Duration) time.Duration {
	return c.CountFrom + time.Duration(c.Backoff)*slot
}

// CountDown takes the slots that have passed off the backoff.
func (c *Carrier) CountDown(now, slot time.Duration) {
	if c.Backoff > 0 && now > c.CountFrom {
		c.Backoff -= int32(min((now-c.CountFrom)/slot, time.Duration(c.Backoff)))
	}
}

// SetDown switches a station's receiver off or on.
func (c *Carrier) SetDown(down bool) {
	c.down = down
	if down {
		c.locked = 0
	}
}

// Medium is what the models share.
type Medium struct {
	*Space
	Timing
	Contender Contender
	Carriers  []Carrier // by station, side by side, because every signal touches dozens

	signals []Signal                           // by sender
	spare   freelist.List[[]mobility.Neighbor] // storage for hearers
	luck    seeded.Luck
}

func newMedium(space *Space, t Timing) Medium {
	return Medium{Space: space, Timing: t, luck: seeded.NewLuck(space.Seed, "air")}
}

// Shared implements [Air].
func (m *Medium) Shared() *Medium { return m }

// Attach adds a station.
func (m *Medium) Attach() {
	m.Carriers = append(m.Carriers, Carrier{})
	m.signals = append(m.signals, Signal{})
}

// Hearers returns the stations at which a sender's signal has started.
func (m *Medium) Hearers(sender int) []mobility.Neighbor { return m.signals[sender].hearers }

// Recycle takes back a list from [Air.End].
func (m *Medium) Recycle(hearers []mobility.Neighbor) { m.spare.Put(hearers[:0]) }

// begin notes a signal at its sender, which loses what it was receiving.
func (m *Medium) begin(sender int, sig *Signal) *Signal {
	s := &m.signals[sender]
	s.To = sig.To
	s.Rate = sig.Rate
	s.Duration = sig.Duration
	s.Reserve = sig.Reserve
	s.powerAtAddressee = 0
	s.hasLuck = false
	s.start = *m.Now
	s.hearers = m.spare.Take()
	c := &m.Carriers[sender]
	c.sending = true
	c.locked = 0
	return s
}

// luckOf follows from a signal's sender and start alone. So the channel is a function of the seed, the link and the
// time, whichever protocol runs and whatever else is sent.
func (m *Medium) luckOf(sender int) signalLuck {
	s := &m.signals[sender]
	if !s.hasLuck {
		s.hasLuck = true
		s.luck = m.luckAt(sender, s.start)
	}
	return s.luck
}

func (m *Medium) luckAt(sender int, start time.Duration) signalLuck {
	return signalLuck{m.luck.For(uint64(sender)).For(uint64(start))}
}

// finish notes the end of a signal at its sender.
func (m *Medium) finish(sender int) {
	c := &m.Carriers[sender]
	c.sending = false
	c.CountFrom = max(c.CountFrom, *m.Now+m.DIFS)
}

// drawPower charges the batteries, if there are any, for a signal that has just started.
func (m *Medium) drawPower(sender int) {
	if m.Batteries == nil {
		return
	}
	sig := &m.signals[sender]
	m.Batteries.Send(sender, sig.end())
	for _, other := range sig.hearers {
		if m.Carriers[other.Node].locked == int32(sender+1) {
			m.Batteries.Receive(other.Node, sig.end())
		}
	}
}

// countErrors adds what the signal that c is locked on to has suffered since the last call, at a steady SINR.
func (m *Medium) countErrors(c *Carrier, errors func(*radio.Rate) float64) {
	sig := &m.signals[c.locked-1]
	c.errors = m.addErrors(c.errors, exposure{sig.Rate, sig.start, max(c.counted, sig.start), *m.Now}, errors)
	c.counted = *m.Now
}

// exposure is a span of time within a signal that has a rate and a start.
type exposure struct {
	rate               *radio.Rate
	start, from, until time.Duration
}

// addErrors adds to a sum what a signal suffers within a span, given the errors of a bit at each rate.
func (m *Medium) addErrors(sum float64, span exposure, errors func(*radio.Rate) float64) float64 {
	body := min(max(span.start+span.rate.Preamble, span.from), span.until)
	if preamble := body - span.from; preamble > 0 {
		sum += errors(m.Lowest) * m.Lowest.BitRate * float64(preamble) * 1e-9
	}
	if span.until > body {
		sum += errors(span.rate) * span.rate.BitRate * float64(span.until-body) * 1e-9
	}
	return sum
}

// survivesErrors draws whether a sender's signal, which a station was locked on to, has come through what it has suffered.
func (m *Medium) survivesErrors(sender, node int) bool {
	return m.luckOf(sender).spares(node, m.Carriers[node].errors)
}
