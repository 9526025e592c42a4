package team_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

func TestATeamFormsOnRadios(t *testing.T) {
	if testing.Short() {
		t.Skip("it checks a thousand signatures")
	}
	line := mobility.Static(mobility.Point{}, mobility.Point{X: 800}, mobility.Point{X: 1600}, mobility.Point{X: 2400})
	crowd := mobility.Waypoint{Nodes: 30, Width: 900, Height: 300, MinSpeed: 5, MaxSpeed: 15}
	for name, radio := range map[string]struct {
		field memnet.Field
		nodes int
		limit time.Duration
	}{
		"wifi":       {memnet.Field{Radio: memnet.WifiDisk, Movement: crowd}, 30, 30 * time.Second},
		"lora":       {memnet.Field{Radio: memnet.LoRa, Range: 1000, Movement: line}, 4, time.Hour},
		"duty-cycle": {memnet.Field{Radio: memnet.LoRa, Range: 1000, DutyCycle: 0.01, Movement: line}, 4, 20 * time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := inMemory(t, radio.field)
				var all []*device
				for node := range radio.nodes {
					all = append(all, c.device(fmt.Sprint("m", node)).on(c, node))
				}
				start := time.Now()
				for slices.ContainsFunc(all, func(d *device) bool { return len(d.inReach()) < radio.nodes-1 }) {
					time.Sleep(time.Second)
					if time.Since(start) > radio.limit {
						t.Fatalf("some members are still apart after %v", radio.limit)
					}
				}
				t.Logf("all are in reach after %v", time.Since(start))
				formed := time.Now()
				inbox := must(all[3].ListenPacket(7))
				write(t, must(all[0].ListenWaiting(5)), "hello", all[3].at(7))
				if got := all[3].read(inbox, radio.limit); got != "m0: hello" {
					t.Errorf("read %q", got)
				}
				t.Logf("the datagram has taken %v", time.Since(formed).Round(time.Second))
			})
		})
	}
}

func TestTwoTeamsShareARadioAndLearnNothingOfEachOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours := inMemory(t, memnet.Ring(3))
		theirs := onLoopback(t)
		ann, rival := ours.all("ann", "bob")[0], theirs.device("bob").on(ours, 2)
		time.Sleep(time.Minute)
		ann.awaitLog("another team")
		if len(ann.Roster()) != 1 || len(rival.Roster()) > 0 {
			t.Errorf("ann knows %v, and the rival knows %v", ann.Roster(), rival.Roster())
		}
	})
}
