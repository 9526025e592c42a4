package braid

import (
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/agent"
)

func TestAWaveLogForgetsWhatHasExpiredAndTheOldestAtItsLimit(t *testing.T) {
	home, other := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	ids := []agent.ID{{Home: home, Serial: 1}, {Home: other, Serial: 1}, {Home: home, Serial: 2}}
	log := waveLog{limit: 2}
	first := log.keep(0, ids[0], time.Second)
	second := log.keep(0, ids[1], time.Second)
	if first == second || log.keep(0, ids[0], time.Second) != first {
		t.Error("each launch must have one wave of its own")
	}
	log.keep(0, ids[2], time.Second)
	if log.find(0, ids[0]) != nil || log.find(0, ids[1]) != second {
		t.Error("the oldest wave, and only that, must give way")
	}
	if log.keep(time.Second, ids[1], time.Minute) == second || len(log.waves) != 1 {
		t.Errorf("expired waves were kept: there are %d", len(log.waves))
	}
}
