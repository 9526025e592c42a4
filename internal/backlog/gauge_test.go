package backlog

import (
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

// kernel is a queue whose every write is known.
type kernel struct {
	waiting  []write
	readings int
}

func (k *kernel) room() int         { return 100 * k.cost(fullFrame) }
func (k *kernel) cost(size int) int { return 700 + size }

func (k *kernel) used() (total int) {
	k.readings++
	for _, w := range k.waiting {
		total += int(w.cost)
	}
	return total
}

func (k *kernel) send(g *Gauge, size, frames int) {
	k.waiting = append(k.waiting, write{int32(k.cost(size)), int32(frames)})
	g.Sent(size, frames)
}

func TestAGaugeCountsTheFramesThatWait(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			var k kernel
			g := newGauge(&k)
			t.Repeat(map[string]func(*rapid.T){
				"send": func(t *rapid.T) {
					k.send(g, rapid.IntRange(1, 65000).Draw(t, "size"), rapid.IntRange(1, 40).Draw(t, "frames"))
				},
				"pass unwatched": func(*rapid.T) {
					for range writeLimit - 1 {
						k.send(g, 100, 1)
					}
					k.waiting = k.waiting[len(k.waiting)-1:]
				},
				"drain": func(t *rapid.T) {
					k.waiting = k.waiting[rapid.IntRange(0, len(k.waiting)).Draw(t, "gone"):]
					time.Sleep(readingLife)
				},
				"ask": func(t *rapid.T) {
					want := 0
					for _, w := range k.waiting {
						want += int(w.frames)
					}
					if length, limit := g.Queue(); length != want || limit < max(want, 100) {
						t.Fatalf("%d of %d frames wait, want %d", length, limit, want)
					}
				},
			})
		})
	})
}

func TestARefusalShowsTheLimit(t *testing.T) {
	var k kernel
	g := newGauge(&k)
	g.Refused()
	if _, limit := g.Queue(); limit != 100 {
		t.Errorf("a refusal by an empty queue made the limit %d", limit)
	}
	for range 6 {
		k.send(g, 1500, 1)
	}
	g.Refused()
	if length, limit := g.Queue(); length != 6 || limit != 6 {
		t.Errorf("%d of %d, want 6 of 6", length, limit)
	}
}

func TestManyQuestionsCostOneReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var k kernel
		g := newGauge(&k)
		g.Queue()
		k.send(g, 100, 1)
		for range 100 {
			g.Queue()
		}
		if k.readings != 1 {
			t.Errorf("%d readings", k.readings)
		}
	})
}
