package agenda

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTiersKeepTheOrderOfOneAgenda(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var tiered Tiered
		var plain Agenda
		now := rapid.SampledFrom([]time.Duration{0, -5 * Horizon, 1<<timeBits - 5*Horizon}).Draw(t, "start")
		count := rapid.SampledFrom([]int{3, 12, 2 * handfulMax, 4 * handfulMax}).Draw(t, "items") // so that a handful overflows
		ours, theirs := make([]Item, count), make([]Item, count)
		for i := range ours[:rapid.IntRange(0, count).Draw(t, "at once")] {
			ours[i].ID, theirs[i].ID = int32(i), int32(i)
			tiered.Set(&ours[i], now, now+time.Duration(i%3))
			plain.Set(&theirs[i], now+time.Duration(i%3))
		}
		for range 300 {
			i := rapid.IntRange(0, len(ours)-1).Draw(t, "item")
			ours[i].ID, theirs[i].ID = int32(i), int32(i)
			switch steps := time.Duration(rapid.IntRange(-3, 6).Draw(t, "steps")); {
			case steps >= 0:
				tiered.Set(&ours[i], now, now+steps*Horizon/3)
				plain.Set(&theirs[i], now+steps*Horizon/3)
			case steps == -1:
				tiered.Remove(&ours[i])
				plain.Remove(&theirs[i])
			default:
				now += Horizon / 3
				first, got, want := tiered.Peek(), tiered.Pop(now), plain.Pop(now)
				if (got == nil) != (want == nil) || got != nil && (got.ID != want.ID || got != first || got.Queued() || got.At() != want.At()) {
					t.Fatalf("popped %+v after peeking %+v, want %+v", got, first, want)
				}
			}
		}
	})
}
