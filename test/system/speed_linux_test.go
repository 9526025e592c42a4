package system

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"
)

// forwarders are the ways to make a chain carry packets between its ends.
var forwarders = []struct {
	name  string
	start func(h []*host)
}{
	{"kernel", kernels},
	{"kernel-unmerged", func(h []*host) { kernels(unmerged(h)) }},
	{"aodv", func(h []*host) { nodes(h, "aodv") }},
	{"aodv-unmerged", func(h []*host) { nodes(unmerged(h), "aodv") }},
	{"olsr", func(h []*host) { nodes(h, "olsr") }},
	{"dsr", func(h []*host) { nodes(h, "dsr") }},
	{"braid", func(h []*host) { nodes(h, "braid") }},
	{"braid-unmerged", func(h []*host) { nodes(unmerged(h), "braid") }},
	{"overlay", func(h []*host) { overlay(h, roomy, group4, "") }},
	{"overlay-key", func(h []*host) { overlay(h, roomy, group4, keyFlag(h[0].t)) }},
}

// unmerged makes every packet cross the bridge in a frame of its own and with its checksum, as on a wire.
func unmerged(hosts []*host) []*host {
	for _, h := range hosts {
		h.run("ethtool --offload eth0 tx off")
	}
	return hosts
}

func kernels(h []*host) {
	last := len(h) - 1
	for i, host := range h {
		host.plain()
		host.forward()
		host.set("ipv4/conf/all/send_redirects", "0")
		host.set("ipv4/conf/eth0/send_redirects", "0")
		if i > 1 {
			host.routeVia(h[0], h[i-1])
		}
		if i < last-1 {
			host.routeVia(h[last], h[i+1])
		}
	}
}

func eachChain(b *testing.B, relays []int, measure func(b *testing.B, first, last *host)) {
	for _, f := range forwarders {
		for _, n := range relays {
			b.Run(fmt.Sprintf("%s/relays=%d", f.name, n), func(b *testing.B) {
				h := chain(b, ipv4, n+2)
				f.start(h)
				h[0].reach(h[n+1].ip(), n)
				measure(b, h[0], h[n+1])
			})
		}
	}
}

// BenchmarkThroughput measures one TCP stream through one relay.
func BenchmarkThroughput(b *testing.B) {
	eachChain(b, []int{1}, func(b *testing.B, first, last *host) {
		client, server := first.connect(last)
		chunk, done := make([]byte, 1<<20), make(chan error, 1)
		go func() {
			var err error
			for out := slices.Clone(chunk); err == nil; {
				_, err = client.Write(out)
			}
			done <- err
		}()
		for b.Loop() {
			_, err := io.ReadFull(server, chunk)
			must(b, err)
		}
		b.ReportMetric(float64(b.N*len(chunk))*8/1e6/b.Elapsed().Seconds(), "Mb/s")
		must(b, client.SetWriteDeadline(time.Now()))
		if err := <-done; !errors.Is(err, os.ErrDeadlineExceeded) {
			b.Error(err)
		}
	})
}

// BenchmarkDelay measures the median round trip of pings 2 ms apart. Each relay is crossed twice.
func BenchmarkDelay(b *testing.B) {
	eachChain(b, []int{0, 1, 4}, func(b *testing.B, first, last *host) {
		var trips []float64
		for b.Loop() {
			for _, m := range regexp.MustCompile(`time=([\d.]+) ms`).FindAllStringSubmatch(first.run("ping -n -c 500 -i 0.002 %v", last.ip()), -1) {
				ms, err := strconv.ParseFloat(m[1], 64)
				must(b, err)
				trips = append(trips, ms)
			}
		}
		slices.Sort(trips)
		b.ReportMetric(1000*trips[len(trips)/2], "µs/trip")
	})
}
