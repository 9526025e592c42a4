package air

import (
	"math"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// spell is a time for which a station has received a signal at one SINR, which was too low to be flawless.
// A station has at most two for each other signal that it meets during one reception, and one more.
type spell struct {
	sinr        float64
	from, until time.Duration
}

// noteInterference records what the signal that a station is locked on to has met since the last call.
func (m *SINR) noteInterference(node int) {
	c := &m.Carriers[node]
	all := &m.sums[node]
	sig := &m.signals[c.locked-1]
	sinr := c.strength / (m.budget.noise + max(0, all.power-c.strength))
	if !(sinr >= sig.flawless) {
		all.spells = append(all.spells, spell{sinr, max(c.counted, sig.start), *m.Now})
	}
	c.counted = *m.Now
}

// survives draws whether a station gets a signal without an error. A rate's errors are slow to work out, and
// bounds on them mostly decide.
func (m *SINR) survives(node int, luck signalLuck, rate *radio.Rate, start time.Duration, spells []spell) bool {
	isSparedBy := func(errors func(*radio.Rate, float64) float64) bool {
		sum := 0.0
		for _, s := range spells {
			sum = m.addErrors(sum, exposure{rate, start, s.from, s.until}, func(r *radio.Rate) float64 { return errors(r, s.sinr) })
		}
		return luck.spares(node, sum)
	}
	if shortcut.ErrorBounds.On() {
		if isSparedBy(m.mostErrors) {
			return true
		}
		if !isSparedBy(m.leastErrors) {
			return false
		}
	}
	return isSparedBy(exactErrors)
}

func exactErrors(rate *radio.Rate, sinr float64) float64 { return rate.Errors(sinr) }

// The grid of an errorCurve is the ratios whose float64 has only its first bits set: 32 to an octave, from 1/256 to 4,096.
const (
	gridShift  = 52 - 5
	gridFirst  = (1023 - 8) << 5
	gridPoints = 20<<5 + 1
)

// errorCurve has a rate's errors at the points of a grid, as far as they have been needed. Errors never rise
// with the ratio, so two points bound all that lies between them.
type errorCurve struct {
	rate   *radio.Rate
	known  [gridPoints]bool
	errors [gridPoints]float64
}

func (m *SINR) mostErrors(rate *radio.Rate, sinr float64) float64 { return m.errorsNear(rate, sinr, 0) }

func (m *SINR) leastErrors(rate *radio.Rate, sinr float64) float64 {
	return m.errorsNear(rate, sinr, 1)
}

// errorsNear returns the errors at the grid's point below a ratio, or some steps above that. Off the grid they are exact.
func (m *SINR) errorsNear(rate *radio.Rate, sinr float64, steps uint64) float64 {
	below := math.Float64bits(sinr)>>gridShift - gridFirst
	if below >= gridPoints-1 {
		return rate.Errors(sinr)
	}
	curve := m.curveOf(rate)
	point := below + steps
	if !curve.known[point] {
		curve.known[point] = true
		curve.errors[point] = rate.Errors(math.Float64frombits((gridFirst + point) << gridShift))
	}
	return curve.errors[point]
}

func (m *SINR) curveOf(rate *radio.Rate) *errorCurve {
	for _, curve := range m.curves {
		if curve.rate == rate {
			return curve
		}
	}
	curve := &errorCurve{rate: rate}
	m.curves = append(m.curves, curve)
	return curve
}
