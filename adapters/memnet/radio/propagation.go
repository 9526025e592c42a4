package radio

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/check"
)

// Path is the way of one frame from its sender to one receiver.
type Path struct {
	From, To mobility.Point
	// Seed is fixed for a run. A model that varies from place to place derives its map from it.
	Seed uint64
	// Luck is drawn evenly between 0 and 1 for each frame at each receiver. It is all the randomness that
	// a model of fading gets, and more luck must never give less gain.
	Luck float64
	// FromHeight and ToHeight are in metres, and zero in a flat world. Distances include their difference.
	FromHeight, ToHeight float64
}

// Propagation says how much of a signal arrives.
//
// A model may also have a method Validate() error, which is called before a run.
type Propagation interface {
	// Gain returns the received power over the transmitted power. It must depend on the path alone,
	// because it is also asked about frames that are never sent, to find how far signals carry and how
	// good a link is.
	Gain(Path) float64
}

// Decibels returns the factor that a number of dB stands for, or the milliwatts of a number of dBm.
func Decibels(db float64) float64 { return math.Exp(db * (math.Ln10 / 10)) }

func (p *Path) distance2() float64 {
	dx := p.To.X - p.From.X
	dy := p.To.Y - p.From.Y
	dz := p.ToHeight - p.FromHeight
	return dx*dx + dy*dy + dz*dz
}

// LogDistance loses pathLoss dB in the first metre, and 10 × exponent dB more each time that the
// distance grows tenfold. The exponent is 2 in free space, and about 3 to 4 among buildings.
func LogDistance(exponent, pathLoss float64) Propagation {
	m := new(logDistance)
	for i := range m.octaves {
		m.octaves[i] = Decibels(-pathLoss) * math.Pow(2, -exponent/2*float64(i))
	}
	for i := range m.within {
		m.within[i] = math.Pow(1+float64(i)/octaveSteps, -exponent/2)
	}
	return checked(m, check.Range("Exponent", exponent, 1, 10), check.Range("PathLoss", pathLoss, 0, 200))
}

const octaveSteps = 256

// logDistance has tables for the two parts of a squared distance as a float64: its power of two, and the rest.
// They are right to 0.001 dB, and math.Pow would take a third of a run.
type logDistance struct {
	octaves [128]float64
	within  [octaveSteps + 1]float64
}

func (m *logDistance) Gain(p Path) float64 { return m.gainAt(p.distance2()) }

// ScaleGains multiplies each gain by that of the path to a hearer. The air calls it in place of Gain.
func (m *logDistance) ScaleGains(gains []float64, hearers []mobility.Neighbor, _ []float64) {
	for i := range gains {
		gains[i] *= m.gainAt(hearers[i].Distance2)
	}
}

func (m *logDistance) gainAt(d2 float64) float64 {
	const fractionBits, bias, stepBits = 52, 1023, 52 - 8
	if d2 <= 1 {
		return m.octaves[0]
	}
	bits := math.Float64bits(d2)
	octave, step := bits>>fractionBits-bias, bits>>stepBits%octaveSteps
	if octave >= uint64(len(m.octaves)) {
		return 0
	}
	past := float64(int64(bits%(1<<stepBits))) / (1 << stepBits)
	return m.octaves[octave] * (m.within[step] + past*(m.within[step+1]-m.within[step]))
}

// TwoRay is free space near by. Further away the ray that the ground reflects cancels more and more of the
// direct one, and the gain falls with the fourth power of the distance. The frequency is in Hz, and the
// height of both antennas above the ground in metres. A path's heights only lengthen its distance, since nothing
// says where the ground is.
func TwoRay(frequency, height float64) Propagation {
	const lightSpeed = 3e8
	wavelength := lightSpeed / frequency
	return checked(&twoRay{wavelength * wavelength / (16 * math.Pi * math.Pi), height * height * height * height},
		check.Range("Frequency", frequency, 1e6, 1e12), check.Range("Height", height, 0.01, 1e4))
}

type twoRay struct{ freeSpace, ground float64 }

func (m *twoRay) Gain(p Path) float64 { return m.gainAt(p.distance2()) }

// ScaleGains multiplies each gain by that of the path to a hearer. The air calls it in place of Gain.
func (m *twoRay) ScaleGains(gains []float64, hearers []mobility.Neighbor, _ []float64) {
	for i := range gains {
		gains[i] *= m.gainAt(hearers[i].Distance2)
	}
}

func (m *twoRay) gainAt(d2 float64) float64 {
	d2 = max(d2, m.freeSpace) // nothing gains by distance
	return min(m.freeSpace, m.ground/d2) / d2
}

// Chain multiplies the gains of several models: a path loss, say, then shadowing, and then fading.
func Chain(models ...Propagation) Propagation {
	if len(models) == 1 && models[0] != nil {
		return models[0]
	}
	var problem error
	for _, m := range models {
		problem = cmp.Or(problem, validate(m))
	}
	return checked(chain(slices.Clone(models)), problem)
}

type chain []Propagation

func (c chain) Gain(p Path) float64 {
	gain := 1.0
	for _, m := range c {
		gain *= m.Gain(p)
	}
	return gain
}

// Parts returns the models, so that the air can ask each about many paths at once.
func (c chain) Parts() []Propagation { return c }

// steady returns a model without this package's shadowing and fading.
func steady(model Propagation) Propagation {
	var kept chain
	switch m := model.(type) {
	case *shadowing, *nakagami:
	case chain:
		for _, part := range m {
			kept = append(kept, steady(part))
		}
	default:
		return m
	}
	return kept
}

// invalid stands in for a model with a bad parameter, until a run reports it.
type invalid struct{ problem error }

func (invalid) Gain(Path) float64 { return 0 }
func (m invalid) Validate() error { return m.problem }

func checked(model Propagation, problems ...error) Propagation {
	if err := cmp.Or(problems...); err != nil {
		return invalid{err}
	}
	return model
}

func validate(model Propagation) error {
	switch m := model.(type) {
	case nil:
		return errors.New("a model of propagation is nil")
	case interface{ Validate() error }:
		return m.Validate()
	}
	return nil
}
