//go:build unix

package simtest

import (
	"cmp"
	"syscall"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/routing"
)

// Load is a run on a field, with flows of four packets a second.
type Load struct {
	Protocol    routing.Protocol
	Movement    mobility.Waypoint
	Radio       memnet.Radio      // default WifiDisk
	Propagation radio.Propagation // makes the radio Wifi
	Flows       int
	Duration    time.Duration
}

// Earnings measures what a shortcut earns under a load. Set must turn it on or off, at any time between events.
//
// On a shared machine one run can take half as long again as the next, which would drown a few percent. So a run
// is cut into short spans, which have the shortcut on and off in turn. The next run takes the opposite turns.
// Each span then counts with its least CPU time in either setting.
func (l Load) Earnings(b *testing.B, set func(on bool)) {
	const spans = 200
	defer set(true)
	best := map[bool]*[spans]time.Duration{true: {}, false: {}}
	for b.Loop() {
		for turn := range 2 {
			network := l.start(b)
			for span := range spans {
				on := span%2 == turn
				set(on)
				before := cpuTime(b)
				network.RunFor(l.Duration / spans)
				spent := cpuTime(b) - before
				if least := &best[on][span]; *least == 0 || spent < *least {
					*least = spent
				}
			}
		}
	}
	var with, without float64
	for span := range spans {
		with += best[true][span].Seconds()
		without += best[false][span].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(with, "s-with")
	b.ReportMetric(without, "s-without")
	b.ReportMetric(100*(1-with/without), "%-saved")
}

func (l Load) start(b *testing.B) *memnet.Network {
	const interval = time.Second / 4
	field := memnet.Field{Radio: cmp.Or(l.Radio, memnet.WifiDisk), Movement: l.Movement}
	if l.Propagation != nil {
		field.Radio = memnet.Wifi
		field.Transceiver = &radio.Transceiver{Propagation: l.Propagation}
	}
	network, err := memnet.New(field, l.Protocol)
	if err != nil {
		b.Fatal(err)
	}
	payload := make([]byte, 512)
	for flow := range l.Flows {
		var send func()
		send = func() {
			if _, err := network.Send(2*flow, 2*flow+1, payload); err != nil {
				b.Fatal(err)
			}
			network.At(network.Now()+interval, send)
		}
		network.At(interval*time.Duration(flow)/time.Duration(l.Flows), send)
	}
	return network
}

// cpuTime returns what this process has spent so far.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
