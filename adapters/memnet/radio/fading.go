package radio

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/check"
)

// Nakagami is fading: the gain of each frame at each receiver is drawn afresh from a gamma distribution with a
// mean of one. Its shape, m, is near up to a distance of boundary metres, and far from there on. An m of 1 is Rayleigh
// fading, and a greater one fades less. ns-3 has Nakagami(1.5, 0.75, 80).
func Nakagami(near, far, boundary float64) Propagation {
	if err := cmp.Or(check.Range("Near", near, 0.5, 1000), check.Range("Far", far, 0.5, 1000), check.Range("Boundary", boundary, 0, 1e7)); err != nil {
		return invalid{err}
	}
	return &nakagami{boundary * boundary, newGamma(near), newGamma(far)}
}

type nakagami struct {
	boundary2 float64
	near, far *gamma
}

func (m *nakagami) Gain(p Path) float64 {
	if p.distance2() < m.boundary2 {
		return m.near.quantile(p.Luck)
	}
	return m.far.quantile(p.Luck)
}

// ScaleGains multiplies each gain by that of the path to a hearer, with its luck. The air calls it in place of Gain.
func (m *nakagami) ScaleGains(gains []float64, hearers []mobility.Neighbor, luck []float64) {
	for i := range gains {
		g := m.far
		if hearers[i].Distance2 < m.boundary2 {
			g = m.near
		}
		gains[i] *= g.quantile(luck[i])
	}
}

const gammaSteps = 1024

// gamma is a distribution with a mean of one. A table of its quantiles spares their slow inversion.
type gamma struct {
	shape float64
	table [gammaSteps]float64
}

func newGamma(shape float64) *gamma {
	g := &gamma{shape: shape}
	for i := range g.table {
		g.table[i] = g.invert(float64(i) / gammaSteps)
	}
	return g
}

func (g *gamma) invert(p float64) float64 { return mathext.GammaIncRegInv(g.shape, p) / g.shape }

func (g *gamma) quantile(p float64) float64 {
	step := int(p * gammaSteps)
	switch {
	case !(p > 0):
		return 0
	case step < 1: // near zero the distribution grows as a power
		return g.table[1] * math.Pow(p*gammaSteps, 1/g.shape)
	case step >= gammaSteps-1: // the tail is far from straight
		return g.invert(min(p, 1-1e-12))
	}
	return g.table[step] + (p*gammaSteps-float64(step))*(g.table[step+1]-g.table[step])
}
