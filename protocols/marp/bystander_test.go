package marp

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/simtest"
)

func crowd(t *testing.T, transceiver *radio.Transceiver) *simtest.Net {
	movement := mobility.Waypoint{Nodes: 20, Width: 200, Height: 200, MaxSpeed: 2}
	n := simtest.New(t, memnet.Config{Seed: 1}, memnet.Field{Movement: movement, Radio: memnet.Wifi, Transceiver: transceiver}, New(Config{}))
	n.RunFor(20 * second)
	return n
}

func fadingRadio() *radio.Transceiver {
	return &radio.Transceiver{Propagation: radio.Chain(radio.LogDistance(2.1, 46.6777), radio.Nakagami(1, 1, 0))}
}

func TestLinksAreWatchedOnlyWhereSignalsFade(t *testing.T) {
	steady := crowd(t, nil)
	fading := crowd(t, fadingRadio())
	for node := range steady.Len() {
		if steady.Router(node).(*router).quality != nil {
			t.Errorf("node %d watches steady links", node)
		}
		if !fading.Router(node).(*router).signalsFade() {
			t.Errorf("node %d has not noticed the fading", node)
		}
	}
}

func TestABystanderReadsMoreAsItNeedsMore(t *testing.T) {
	// readings counts what a node would read of a briefcase every 50 ms for 2 s.
	readings := func(n *simtest.Net, churn float64, routes bool) (count int) {
		r := n.Router(0).(*router)
		lastReading := r.node.Now()
		for range 40 {
			n.RunFor(50 * time.Millisecond)
			n.Routes(0) // which brings the node's clock up to date
			r.lastReading = lastReading
			r.churn = churn
			r.lastRows = n.Len()
			if routes {
				r.attentiveUntil = r.node.Now() + attentionSpan
			}
			if r.readsOverheard() {
				count++
			}
			lastReading = r.lastReading
		}
		return count
	}
	steady := crowd(t, nil)
	if idle, source := readings(steady, usualChurn, false), readings(steady, usualChurn, true); idle > 3 || source < 10 {
		t.Errorf("an idle node reads %d, and a source %d", idle, source)
	}
	steady.RunFor(attentionSpan)
	if fast, fading := readings(steady, 10*usualChurn, false), readings(crowd(t, fadingRadio()), usualChurn, false); fast != 40 || fading != 40 {
		t.Errorf("a node reads %d among fast neighbours, and %d with fading", fast, fading)
	}
}

func TestABystanderReadsEveryBriefcaseThatHoldsLittleOfTheBoard(t *testing.T) {
	r := crowd(t, nil).Router(0).(*router)
	r.churn = usualChurn
	for rows, want := range map[int]bool{2: true, 20: false} {
		r.lastReading = r.node.Now()
		r.lastRows = rows
		if got := r.readsOverheard(); got != want {
			t.Errorf("after a briefcase of %d rows it is %v", rows, got)
		}
	}
}
