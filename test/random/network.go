package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/samber/lo"
)

const (
	radioRange = 250 // metres, which is the default of "hopkit run"
	loadLimit  = 160 // packets a second, of all flows together
	bareLinks  = " --link-feedback=false --link-signal=false --link-overhearing=false --link-queue=false"
)

var radios = []string{
	"ideal", "ideal --bit-rate=250000", "ideal --bit-rate=40000", "wifi-disk", "wifi-tworay", "wifi", "wifi --fading=rayleigh",
}

// network returns the flags of "hopkit run" for the network with this number, which is also the run's seed.
// The networks with odd numbers have bare links.
func network(number uint64) string {
	random := rand.New(rand.NewPCG(number, 0))

	nodes := pick(random, 8, 12, 20, 30, 40, 50)
	neighbors := pick(random, 5.0, 8, 12, 20)
	widthToHeight := pick(random, 1.0, 1, 3)
	area := float64(nodes) * math.Pi * radioRange * radioRange / neighbors
	height := math.Sqrt(area / widthToHeight)
	speed := pick(random, 0, 2, 5, 10, 20, 35)
	radio := pick(random, radios...)

	flows := pick(random, 3, 5, 10, 20, 30, 80)
	withinLimit := func(rate float64, _ int) bool { return rate*float64(flows) <= loadLimit }
	rate := pick(random, lo.Filter([]float64{0.3, 0.5, 1, 2, 4, 8}, withinLimit)...)
	size := pick(random, 64, 512, 512, 1200)
	to := pick(random, "any", "any", "any", "one")

	flags := fmt.Sprintf("--nodes=%d --area=%.0fx%.0f --speed=%d --radio=%s", nodes, height*widthToHeight, height, speed, radio)
	flags += fmt.Sprintf(" --flows=%d --flow-rate=%g --flow-size=%d --to=%s", flows, rate, size, to)
	flags += fmt.Sprintf(" --duration=60s --warm-up=15s --seed=%d", number)
	if number%2 == 1 {
		flags += bareLinks
	}
	return flags
}

// pick draws one of the values. A value that is given twice is twice as likely.
func pick[T any](random *rand.Rand, values ...T) T {
	return values[random.IntN(len(values))]
}
