package air

import (
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// lone is a medium that saves most of the work of a unicast or an ACK that has the whole network's air to itself, as
// most do under a light load. Such a signal starts only at its addressee and at the contenders. The other hearers,
// its bystanders, are brought up to date if it comes to matter: when a second signal starts, or one of them gets a frame.
// They are taken where they were at the signal's start, so no result differs.
type lone struct {
	Medium
	model       bystanders
	reach2      float64       // the squared distance up to which a signal starts
	afterErrors time.Duration // the wait after a signal that a station locked on to, and could not decode

	never      bool
	onAir      int
	sender     int           // of the lone signal on the air, plus one; or zero
	contenders []int         // all that have a frame or a backoff, and some that had
	ended      [2]pastSignal // the latest two, which take turns
	oldest     int           // of those
	scratch    []mobility.Neighbor
}

// bystanders is what a model does to the idle stations that a lone signal has passed over.
type bystanders interface {
	// catchUp starts a sender's signal at those of its hearers that do not have it yet.
	catchUp(sender int)
	// resumeAfter returns when slots would count again at a station, had a signal started there. Zero is for no effect.
	resumeAfter(past *pastSignal, at mobility.Neighbor) time.Duration
}

// pastSignal is a lone signal that has ended. The zero value is none.
type pastSignal struct {
	from, to            int
	rate                *radio.Rate
	start, end, reserve time.Duration
	effectsEnd          time.Duration
}

// fewContenders is as many as are quicker to look at one by one than all of a station's neighbours.
const fewContenders = 8

// newLone returns a medium whose signals start up to a distance. If plain is true, it leaves no station out.
func newLone(space *Space, t Timing, model bystanders, reach float64, plain bool) lone {
	return lone{Medium: newMedium(space, t), model: model, reach2: reach * reach, afterErrors: t.EIFS, never: plain || space.Batteries != nil}
}

// launch notes a signal at its sender, and lists the hearers at which the model must start it.
func (m *lone) launch(sender int, signal *Signal) *Signal {
	m.Settle()
	sig := m.begin(sender, signal)
	if m.startsLone(sig) {
		m.startLone(sender, sig)
	} else {
		sig.hearers = m.AppendReached(sig.hearers, sender)
	}
	m.onAir++
	return sig
}

// startsLone decides whether a signal that is starting takes the shortcut. It strikes off the contenders that have finished.
func (m *lone) startsLone(sig *Signal) bool {
	isPlain := m.never || m.Overhearing || len(m.Cuts) > 0 || !shortcut.LoneSignals.On()
	if isPlain || m.onAir > 0 || sig.To < 0 {
		return false
	}
	m.strikeOffFinished(sig.start)
	return len(m.contenders) <= fewContenders && m.Index.Steady(sig.start, m.effectsEnd(sig.end(), sig.Reserve))
}

// effectsEnd returns the time after which a signal holds no station back.
func (m *lone) effectsEnd(end, reserve time.Duration) time.Duration {
	return end + max(m.afterErrors, reserve+m.DIFS)
}

func (m *lone) strikeOffFinished(now time.Duration) {
	contenders := m.contenders
	kept := 0
	for _, node := range contenders {
		// Who has finished cannot be predicted, so it is worked in without a branch.
		c := &m.Carriers[node]
		stays := oneIf(c.Waiting) | oneIf(c.BackoffEnd(m.Slot) > now)
		c.listed = stays != 0
		c.Backoff *= int32(stays)
		contenders[kept] = node
		kept += stays
	}
	m.contenders = contenders[:kept]
}

// startLone lists the hearers at which a lone signal must start.
func (m *lone) startLone(sender int, sig *Signal) {
	m.sender = sender + 1
	legs := m.Index.Legs(sig.start)
	m.addHearer(sig, legs, sender, sig.To)
	for _, node := range m.contenders {
		if node != sender && node != sig.To {
			m.addHearer(sig, legs, sender, node)
		}
	}
}

// addHearer puts a station among the hearers of a lone signal, which stay sorted, if it is within reach.
func (m *lone) addHearer(sig *Signal, legs []mobility.Leg, sender, node int) {
	d2 := apart2(&legs[sender], &legs[node], sig.start)
	if !(d2 <= m.reach2) || node == sender {
		return
	}
	sig.hearers = append(sig.hearers, mobility.Neighbor{})
	list := sig.hearers
	i := len(list) - 1
	for ; i > 0 && list[i-1].Node > node; i-- {
		list[i] = list[i-1]
	}
	list[i] = mobility.Neighbor{Node: node, Distance2: d2}
}

// Enlist implements [Air].
func (m *lone) Enlist(node int) {
	c := &m.Carriers[node]
	if c.listed { // so no signal has passed it over
		return
	}
	c.listed = true
	m.contenders = append(m.contenders, node)
	for i := range m.ended {
		if past := &m.ended[i]; *m.Now < past.effectsEnd && node != past.from && node != past.to {
			legs := m.Index.Legs(*m.Now)
			m.holdBack(past, mobility.Neighbor{Node: node, Distance2: apart2(&legs[past.from], &legs[node], past.start)})
		}
	}
	if sender := m.sender - 1; sender >= 0 && node != m.signals[sender].To {
		m.addHearer(&m.signals[sender], m.Index.Legs(*m.Now), sender, node)
		m.model.catchUp(sender)
	}
}

// holdBack does to a station what the end of a signal would have, if the signal had started there.
func (m *lone) holdBack(past *pastSignal, at mobility.Neighbor) {
	if at.Node != past.to && at.Distance2 <= m.reach2 {
		c := &m.Carriers[at.Node]
		c.CountFrom = max(c.CountFrom, m.model.resumeAfter(past, at))
	}
}

// Settle implements [Air]. It starts the lone signal, if there is one, at the rest of its hearers.
func (m *lone) Settle() {
	if m.sender != 0 {
		m.completeLone()
	}
}

// SettleAll implements [Air].
func (m *lone) SettleAll() {
	m.Settle()
	for i := range m.ended {
		m.settlePast(&m.ended[i])
		m.ended[i] = pastSignal{}
	}
}

// settlePast holds back all the bystanders of a signal, if it still matters.
func (m *lone) settlePast(past *pastSignal) {
	if *m.Now >= past.effectsEnd {
		return
	}
	for _, other := range m.hearersAt(past.start, past.from) {
		m.holdBack(past, other)
	}
}

// hearersAt returns the stations that a lone signal reached, in order. The list lasts until the next call.
func (m *lone) hearersAt(start time.Duration, sender int) []mobility.Neighbor {
	m.scratch = m.Index.AppendNeighbors(m.scratch[:0], start, sender)
	for len(m.scratch) > 0 && m.scratch[len(m.scratch)-1].Node >= len(m.Carriers) { // it is only now being added
		m.scratch = m.scratch[:len(m.scratch)-1]
	}
	return m.scratch
}

func (m *lone) completeLone() {
	sender := m.sender - 1
	m.sender = 0
	sig := &m.signals[sender]
	started := sig.hearers
	all := m.spare.Take()
	for _, other := range m.hearersAt(sig.start, sender) {
		for len(started) > 0 && started[0].Node <= other.Node {
			all = append(all, started[0])
			started = started[1:]
		}
		hasStarted := len(all) > 0 && all[len(all)-1].Node == other.Node
		if !hasStarted {
			all = append(all, other)
		}
	}
	all = append(all, started...)
	m.Recycle(sig.hearers)
	sig.hearers = all
	m.model.catchUp(sender)
}

// land notes the end of a signal for the bystanders that it may have passed over. The model then ends it at its hearers.
func (m *lone) land(sender int) {
	if m.Overhearing { // since the signal started, perhaps
		m.Settle()
	}
	m.onAir--
	if m.sender != sender+1 {
		return
	}
	m.sender = 0
	sig := &m.signals[sender]
	past := &m.ended[m.oldest]
	m.oldest = 1 - m.oldest
	m.settlePast(past) // which it needs only among very short frames
	past.from = sender
	past.to = sig.To
	past.rate = sig.Rate
	past.start = sig.start
	past.end = *m.Now
	past.reserve = sig.Reserve
	past.effectsEnd = m.effectsEnd(past.end, past.reserve)
}
