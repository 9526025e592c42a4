package air

import (
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/routing"
)

// SINR is air in which each signal has a power at each station, drawn when it starts.
//
// A station locks on to a signal whose preamble is strong enough, by itself and beside all others. Its bits
// then suffer errors by their ratio to noise and interference. The medium is busy while a station is locked,
// or while all signals together reach its sensitivity.
type SINR struct {
	lone
	budget *Budget
	sums   []sum         // by station
	powers [][]float64   // by sender: its signal's power at each of its hearers
	radial []radial      // the propagation, if it is of that kind
	curves []*errorCurve // of the rates in use

	fading, pastPower []float64 // scratch
}

// sum is all the signals at a station.
type sum struct {
	power     float64
	signals   int           // so that rounding leaves no power behind
	crowdedAt time.Duration // when a signal last met another there, or the station's own
	spells    []spell       // of the signal that it is locked on to
}

// NewSINR returns air with a link budget. The space's reach must be the budget's.
// Where plain is false, it may leave stations out of a signal that have no use for it.
func NewSINR(space *Space, t Timing, budget *Budget, plain bool) *SINR {
	m := &SINR{budget: budget, radial: radialParts(budget.Propagation)}
	m.lone = newLone(space, t, m, budget.Reach, plain)
	return m
}

// Strength implements [Air].
func (m *SINR) Strength(at mobility.Neighbor) routing.Signal {
	return routing.Signal(m.Carriers[at.Node].strength)
}

// Start implements [Air].
func (m *SINR) Start(sender int, signal *Signal) {
	for len(m.sums) < len(m.Carriers) {
		m.sums = append(m.sums, sum{})
		m.powers = append(m.powers, nil)
	}
	sig := m.launch(sender, signal)
	m.Carriers[sender].signals = m.senses(sender)
	m.sums[sender].crowdedAt = sig.start
	sig.flawless = m.budget.flawless(sig.Rate)

	hearers, powers := m.measure(sender)
	for i, other := range hearers {
		if other.Node == sig.To {
			sig.powerAtAddressee = powers[i]
		}
		m.arrive(other.Node, int32(sender+1), powers[i])
	}
	m.drawPower(sender)
}

func (m *SINR) catchUp(sender int) {
	hearers, powers := m.measure(sender)
	for i, other := range hearers {
		if m.sums[other.Node].signals == 0 {
			m.arrive(other.Node, int32(sender+1), powers[i])
		}
	}
}

func (m *SINR) resumeAfter(past *pastSignal, at mobility.Neighbor) time.Duration {
	b := m.budget
	m.pastPower = m.powersAt(m.pastPower, past.from, past.start, []mobility.Neighbor{at})
	power := m.pastPower[0]
	switch {
	case !(power >= b.sensitivity):
		return 0
	case !b.detects(power, power):
		return past.end + m.DIFS
	}
	alone := []spell{{power / b.noise, past.start, past.end}}
	isWhole := alone[0].sinr >= b.flawless(past.rate) || m.survives(at.Node, m.luckAt(past.from, past.start), past.rate, past.start, alone)
	if !isWhole || m.Carriers[at.Node].down {
		return past.end + m.EIFS
	}
	return past.end + past.reserve + m.DIFS
}

// arrive starts a signal at a station.
func (m *SINR) arrive(node int, lock int32, power float64) {
	c := &m.Carriers[node]
	all := &m.sums[node]
	now := *m.Now
	detecting := c.locked != 0 && now-m.signals[c.locked-1].start < SenseDelay
	if c.locked != 0 && !detecting {
		m.noteInterference(node)
	}
	if all.signals > 0 || c.sending {
		all.crowdedAt = now
	}
	all.power += power
	all.signals++

	// Of preambles that arrive together only the strongest has a chance.
	isFree := c.locked == 0 && !c.sending
	switch {
	case detecting && power <= c.strength:
		if !m.budget.detects(c.strength, all.power) {
			c.locked = 0
		}
	case detecting || isFree:
		c.locked = 0
		if m.budget.detects(power, all.power) {
			c.lock(lock, power)
			all.spells = all.spells[:0]
		}
	}

	turnsBusy := c.signals == 0 && all.power >= m.budget.sensitivity
	if !turnsBusy {
		return
	}
	if c.Waiting && !c.sending {
		m.Contender.Freeze(node)
	} else if !c.sending {
		c.CountDown(now, m.Slot)
	}
	c.signals = 1
}

// senses is the value of a station's Carrier.signals.
func (m *SINR) senses(node int) int32 {
	if m.Carriers[node].locked != 0 || m.sums[node].power >= m.budget.sensitivity {
		return 1
	}
	return 0
}

// End implements [Air].
func (m *SINR) End(sender int, aborted bool) []mobility.Neighbor {
	m.land(sender)
	sig := &m.signals[sender]
	hearers := sig.hearers
	now := *m.Now
	decoded := hearers[:0]
	for i, other := range hearers {
		c := &m.Carriers[other.Node]
		all := &m.sums[other.Node]
		if c.locked != 0 {
			m.noteInterference(other.Node)
		}
		all.power -= m.powers[sender][i]
		all.signals--
		if all.signals == 0 {
			all.power = 0
		}
		if c.locked == int32(sender+1) {
			c.locked = 0
			listening := !aborted && !c.down
			if listening && (len(all.spells) == 0 || m.survives(other.Node, m.luckOf(sender), sig.Rate, sig.start, all.spells)) {
				decoded = append(decoded, other)
			} else {
				c.CountFrom = max(c.CountFrom, now+m.EIFS)
			}
		}
		turnsIdle := c.signals != 0 && m.senses(other.Node) == 0
		if turnsIdle {
			c.signals = 0
			c.CountFrom = max(c.CountFrom, now+m.DIFS)
			if c.Waiting {
				m.Contender.Contend(other.Node)
			}
		}
	}
	m.finish(sender)
	return decoded
}

// Spoiler implements [Air]. It is a collision if the signal met another at its addressee, and would have been decoded alone.
func (m *SINR) Spoiler(sender int) routing.Cause {
	sig := &m.signals[sender]
	b := m.budget
	power := sig.powerAtAddressee
	metAnother := m.sums[sig.To].crowdedAt >= sig.start
	if !metAnother || !b.detects(power, power) {
		return routing.Noise
	}
	bits := sig.Rate.BitRate * (sig.Duration - sig.Rate.Preamble).Seconds()
	errorsAlone := bits * sig.Rate.Errors(power/b.noise)
	if !m.luckOf(sender).spares(sig.To, errorsAlone) {
		return routing.Noise
	}
	return routing.Collision
}
