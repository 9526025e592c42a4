package linkquality

import (
	"math"
	"time"

	"github.com/hopkit/hopkit/routing"
)

const (
	// fullRate is the lowest rate of Wi-Fi, in bits a second. Above it a link's rate adds nothing to its cost.
	fullRate = 1e6
	// maxRateFactor leaves room for a path of 15 such links in Babel's metric.
	maxRateFactor = 16

	// unpacedRate is the rate at which five short frames take 30 ms, which is a usual jitter.
	unpacedRate = 128e3
	// maxPace is for 125 b/s, which is below the slowest LoRa.
	maxPace = 1024
	// motionSlack is how many times too slow for Wi-Fi's times a link can be before acknowledgements and notices of
	// change are a burden on it.
	motionSlack = 4
)

// RateFactor returns what to multiply the cost of one of a node's links by, because it is slower than the node's
// fastest. Get the link from [routing.Node.LinkTo]. The factor is from 1 to 16, and is 1 if the rate is not known, if it
// is at least 1 Mb/s, or if all the node's links are alike.
//
// It is the square root of how much slower the link is: 14 for 5 kb/s beside Wi-Fi. The ratio itself would leave
// no room in a metric for a second such hop.
func RateFactor(node *routing.Node, link routing.Link) float64 {
	if link.Rate <= 0 || link.Rate >= fullRate {
		return 1
	}
	fastest := node.Link().Rate
	if fastest <= 0 || fastest > fullRate {
		fastest = fullRate
	}
	return min(max(math.Sqrt(fastest/link.Rate), 1), maxRateFactor)
}

// Pace returns what to multiply a protocol's times by on a link, if they were chosen for Wi-Fi. It is 1 if the link's
// rate is not known or is at least 128 kb/s, and rises in proportion below that: to 73 for LoRa at 1,760 b/s.
func Pace(link routing.Link) float64 {
	if link.Rate <= 0 {
		return 1
	}
	return min(max(unpacedRate/link.Rate, 1), maxPace)
}

// MotionPace is [Pace] for the times that keep up with moving nodes, such as those by which a broken link is noticed.
// They grow only below 32 kb/s, since nodes move as fast on a slow link.
func MotionPace(link routing.Link) float64 { return motionPace(Pace(link)) }

func motionPace(pace float64) float64 { return max(pace/motionSlack, 1) }

func paced(d time.Duration, pace float64) time.Duration { return time.Duration(float64(d) * pace) }
