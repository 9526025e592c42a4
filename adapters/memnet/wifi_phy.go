package memnet

import (
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// wifiPhy is what sets the two wifi radios apart.
type wifiPhy struct {
	senseFactor  float64 // carrier-sense range over reception range
	captureRatio float64 // zero where overlap causes bit errors instead
	// alwaysBackOff is ns-2's rule. In ns-3 a frame that finds the medium idle waits only DIFS, which
	// lets a relay follow its ACK at once.
	alwaysBackOff bool
	ackMegabits   int
	queueLimit    int
	queueTimeout  time.Duration
}

var wifiPhys = map[Radio]wifiPhy{
	WifiDisk:   {senseFactor: 1, ackMegabits: 2, queueLimit: 500, queueTimeout: 500 * time.Millisecond},
	WifiTwoRay: {senseFactor: 2.2, captureRatio: 10, alwaysBackOff: true, ackMegabits: 1, queueLimit: 50},
}

// signal is a frame or an ACK on the air.
type signal struct {
	frame    *frame
	ackTo    *station
	megabits int
	start    time.Duration
}

// receiver is the state of a station's radio. It locks on to a signal that starts in silence, and can
// decode no other until the air is silent again.
type receiver struct {
	signals   int32
	locked    int32         // the sender's number plus one, or zero
	distance2 float64       // to the sender of the locked signal
	errors    float64       // the expected bit errors in it so far
	counted   time.Duration // up to when
}

func (m *wifiMedium) startSignal(s *station, sig signal, bytes int) {
	n := m.net
	m.completeLone()
	sig.start = n.now
	s.signal, s.sending, s.locked = sig, true, 0
	n.schedule(&s.done, n.now+airtime(bytes, sig.megabits))

	if s.hearers = m.spareHearers(); m.isLone(&sig) {
		m.startLone(s)
	} else {
		s.hearers = m.index.AppendNeighbors(s.hearers, n.now, s.host.id)
	}
	m.onAir++
	if len(n.cuts) > 0 {
		s.hearers = slices.DeleteFunc(s.hearers, func(other mobility.Neighbor) bool { return n.isCut(s.host.id, other.Node) })
	}
	sender := int32(s.host.id + 1)
	for rest := s.hearers; ; rest = rest[1:] {
		if rest = lockBystanders(m.carriers, rest, sender, n.now); len(rest) == 0 {
			return
		}
		other := rest[0]
		c := &m.carriers[other.Node]
		if c.idle() {
			m.freeze(m.stations[other.Node], senseDelay)
			c.receiver = receiver{locked: sender, distance2: other.Distance2}
		} else if c.locked != 0 {
			m.interfere(&c.receiver, other.Distance2)
		}
		c.signals++
	}
}

func (m *wifiMedium) spareHearers() (empty []mobility.Neighbor) {
	if last := len(m.spare) - 1; last >= 0 {
		empty, m.spare = m.spare[last], m.spare[:last]
	}
	return empty
}

// lockBystanders starts a signal at the first hearers, for as long as they neither contend nor receive another,
// and returns the others. It and releaseBystanders are the simulator's hottest loops, so they make no call.
func lockBystanders(carriers []carrier, hearers []mobility.Neighbor, sender int32, now time.Duration) []mobility.Neighbor {
	for i, other := range hearers {
		c := &carriers[other.Node]
		if !c.idle() || c.waiting {
			if c.signals == 0 || c.locked != 0 {
				return hearers[i:]
			}
			c.signals++ // it hears only noise
			continue
		}
		if c.backoff > 0 {
			c.countDown(now)
		}
		c.signals, c.locked, c.distance2, c.errors, c.counted = 1, sender, other.Distance2, 0, 0
	}
	return nil
}

// endSignal takes a station's signal off the air, and returns the stations that decoded it.
func (m *wifiMedium) endSignal(s *station, aborted bool) []mobility.Neighbor {
	hearers, now, sender, reach := s.hearers, m.net.now, int32(s.host.id+1), m.range2
	if aborted {
		reach = -1
	}
	m.endLone(s)
	i, decoded := 0, 0
	for ; ; i++ {
		if i, decoded = releaseBystanders(m.carriers, hearers, i, decoded, sender, now, reach); i == len(hearers) {
			break
		}
		other := hearers[i]
		c, gap := &m.carriers[other.Node], difs
		if c.signals > 1 && c.locked != 0 && m.phy.captureRatio == 0 {
			m.countErrors(&c.receiver)
		}
		if c.locked == sender {
			c.locked, gap = 0, eifs
			if other.Distance2 <= reach && (c.errors == 0 || m.net.rand.ExpFloat64() > c.errors) && !c.down {
				hearers[decoded], gap = other, difs
				decoded++
			}
		}
		c.signals--
		if c.countFrom = max(c.countFrom, now+gap); c.waiting && c.signals == 0 {
			m.contend(m.stations[other.Node])
		}
	}
	s.sending, s.countFrom = false, max(s.countFrom, now+difs)
	return hearers[:decoded]
}

// releaseBystanders ends a signal at the hearers from i on, for as long as none has an overlap to work out
// or starts to contend. Those that decode it move to the front, where there are so many already.
func releaseBystanders(carriers []carrier, hearers []mobility.Neighbor, i, decoded int, sender int32, now time.Duration, reach float64) (_, _ int) {
	for ; i < len(hearers); i++ {
		other := hearers[i]
		c := &carriers[other.Node]
		if c.signals != 1 || c.locked != sender || c.errors != 0 || c.waiting || c.down {
			if c.locked != 0 || c.waiting && c.signals == 1 {
				break
			}
			c.signals, c.countFrom = c.signals-1, max(c.countFrom, now+difs) // it was only noise
			continue
		}
		// Whether a station is in range cannot be predicted, so it is worked in without a branch.
		got := 0
		if other.Distance2 <= reach {
			got = 1
		}
		c.signals, c.locked, c.countFrom = 0, 0, max(c.countFrom, now+eifs-time.Duration(got)*(eifs-difs))
		hearers[decoded] = other
		decoded += got
	}
	return i, decoded
}

// interfere applies a new signal from a squared distance to the one that is being received.
func (m *wifiMedium) interfere(r *receiver, distance2 float64) {
	switch {
	case m.phy.captureRatio > 0:
		if r.errors == 0 && r.distance2 <= m.range2 && float64(signalAt(r.distance2)) < m.phy.captureRatio*float64(signalAt(distance2)) {
			r.errors = math.Inf(1)
		}
	case m.net.now-m.stations[r.locked-1].signal.start < senseDelay:
		r.locked = 0 // two equal preambles at once: neither is detected
	default:
		m.countErrors(r)
	}
}

// countErrors adds the bit errors that equally strong signals have caused since it was last called.
func (m *wifiMedium) countErrors(r *receiver) {
	now, others := m.net.now, int(r.signals-1)
	if others > 0 {
		locked := &m.stations[r.locked-1].signal
		body := min(max(locked.start+preamble, r.counted), now)
		r.errors += bitErrors(body-r.counted, 1, others) + bitErrors(now-body, locked.megabits, others)
	}
	r.counted = now
}

// bitErrors is the expected number of errors during d, at a signal-to-interference ratio of 1/others.
func bitErrors(d time.Duration, megabits, others int) float64 {
	rate := usualErrorRates[others%len(usualErrorRates)][megabits-1]
	if others >= len(usualErrorRates) {
		rate = errorRate(megabits, others)
	}
	return rate * float64(megabits) * float64(d) / float64(time.Microsecond)
}

var usualErrorRates = func() (rates [8][2]float64) {
	for others := 1; others < len(rates); others++ {
		rates[others] = [2]float64{errorRate(1, others), errorRate(2, others)}
	}
	return rates
}()

// errorRate is that of DBPSK or of DQPSK. Spreading over 22 MHz raises the energy per bit.
func errorRate(megabits, others int) float64 {
	perBit := 22 / float64(megabits*others)
	rate := math.Exp(-perBit) / 2
	if megabits == 2 {
		rate = (math.Sqrt2 + 1) / math.Sqrt(8*math.Pi*math.Sqrt2*perBit) * math.Exp(-(2-math.Sqrt2)*perBit)
	}
	return min(rate, 0.5)
}
