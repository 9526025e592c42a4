package blackboard

import (
	"math"
	"net/netip"
	"time"
)

// MaxAffinity is the longest life that is predicted for a link.
const MaxAffinity = time.Minute

// Affinity is the least time that a link will last, (R−d)/M, if its ends part at no more than speed.
// Two nodes that each move at up to M can part at 2M.
func Affinity(radioRange, distance, speed float64) time.Duration {
	seconds := (radioRange - distance) / speed
	if !(seconds > 0) {
		return 0
	}
	return time.Duration(min(seconds, MaxAffinity.Seconds()) * 1e9)
}

// Distance estimates metres from received power, given the power at 100 m in the same linear unit, and the
// exponent with which power falls: 2 in free space, 4 over flat ground.
func Distance(power, powerAt100m, exponent float64) float64 {
	if exponent == 4 { // the usual one, at a tenth of the cost
		return 100 * math.Sqrt(math.Sqrt(powerAt100m/power))
	}
	return 100 * math.Pow(powerAt100m/power, 1/exponent)
}

// AffinityAt returns what is left of a link's affinity: it falls by a second each second.
// It reports false if the row does not list the link.
func (r *Row) AffinityAt(now time.Duration, from netip.Addr) (time.Duration, bool) {
	for i := range r.Links {
		if r.Links[i].From == from {
			return r.aged(now, r.Links[i].Affinity), true
		}
	}
	return 0, false
}

func (r *Row) aged(now, affinity time.Duration) time.Duration {
	return max(0, affinity-max(0, now-r.Written))
}

// Affinity returns what is left of a link that both its ends list: the lesser of their two predictions.
// A link whose affinity has run out may well still be there.
func (b *Board) Affinity(now time.Duration, x, y netip.Addr) (time.Duration, bool) {
	rowX, rowY := b.Row(now, x), b.Row(now, y)
	if rowX == nil || rowY == nil {
		return 0, false
	}
	atX, xHears := rowX.AffinityAt(now, y)
	atY, yHears := rowY.AffinityAt(now, x)
	return min(atX, atY), xHears && yHears
}

// FreeMedium is the share of time in which agents leave the air free, where agents of them are within
// range, and each takes migration once per timeToMigrate.
func FreeMedium(agents float64, migration, timeToMigrate time.Duration) float64 {
	return 1 - agents*migration.Seconds()/timeToMigrate.Seconds()
}
