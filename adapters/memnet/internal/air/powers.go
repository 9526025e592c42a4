package air

import (
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// radial is a model of propagation that needs only a path's length and luck, and so can take many paths at once.
type radial interface {
	// ScaleGains multiplies each gain by that of the path to a hearer, with its luck.
	ScaleGains(gains []float64, hearers []mobility.Neighbor, luck []float64)
}

// radialParts returns a model, or the parts of a chain, if all of them are radial. Otherwise it returns none.
func radialParts(model radio.Propagation) (found []radial) {
	parts := []radio.Propagation{model}
	if chain, ok := model.(interface{ Parts() []radio.Propagation }); ok {
		parts = chain.Parts()
	}
	for _, part := range parts {
		r, ok := part.(radial)
		if !ok {
			return nil
		}
		found = append(found, r)
	}
	return found
}

// powersAt returns the power at each hearer of a signal that a sender began at some time. It uses the storage of powers.
func (m *SINR) powersAt(powers []float64, sender int, start time.Duration, hearers []mobility.Neighbor) []float64 {
	signal := m.luckAt(sender, start)
	m.fading = slices.Grow(m.fading[:0], len(hearers))[:len(hearers)]
	luck := m.fading
	gains := slices.Grow(powers[:0], len(hearers))[:len(hearers)]
	for i, other := range hearers {
		luck[i] = signal.fadingAt(other.Node)
		gains[i] = 1
	}
	if len(m.radial) > 0 && shortcut.RadialGains.On() {
		for _, part := range m.radial {
			part.ScaleGains(gains, hearers, luck)
		}
	} else {
		legs := m.Index.Legs(start)
		path := radio.Path{Seed: m.budget.seed, From: legs[sender].At(start), FromHeight: legs[sender].HeightAt(start)}
		for i, other := range hearers {
			path.To = legs[other.Node].At(start)
			path.ToHeight = legs[other.Node].HeightAt(start)
			path.Luck = luck[i]
			gains[i] = m.budget.Propagation.Gain(path)
		}
	}
	sent := m.budget.power(sender)
	for i := range gains {
		gains[i] *= sent
		if gains[i] > strongest {
			gains[i] = strongest
		}
	}
	return gains
}

// strongest, in milliwatts, keeps the sums finite whatever a model returns.
const strongest = 1e30

// measure works out the power of a sender's signal at its hearers, and strikes off those at which it does not count.
func (m *SINR) measure(sender int) ([]mobility.Neighbor, []float64) {
	sig := &m.signals[sender]
	hearers := sig.hearers
	powers := m.powersAt(m.powers[sender], sender, sig.start, hearers)
	floor := m.budget.floor
	kept := 0
	for i, power := range powers {
		// Writing each and then counting it or not needs no branch, which could not be predicted.
		hearers[kept] = hearers[i]
		powers[kept] = power
		kept += oneIf(power >= floor) // which a model's NaN is not
	}
	sig.hearers = hearers[:kept]
	m.powers[sender] = powers[:kept]
	return sig.hearers, m.powers[sender]
}

func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
