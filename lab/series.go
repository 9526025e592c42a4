package lab

import (
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
)

const (
	// A series has at most this many samples, half a second or more apart.
	maxSamples = 200
	// Convergence compares every link on every map with the truth, so it has fewer.
	maxConvergenceSamples = 40
)

// Sample is one point of a series: the time in seconds, and the value.
type Sample [2]float64

type series map[string][]Sample

// watch samples what the run has to show over time, if anything.
func (x *Experiment) watch(net *memnet.Network) series {
	s := series{}
	record := func(name string, value float64) { s[name] = append(s[name], Sample{net.Now().Seconds(), value}) }
	repeat := func(samples time.Duration, sample func()) {
		interval := max(x.Duration/samples, time.Second/2)
		net.Repeat(max(interval, x.WarmUp), func() (time.Duration, bool) {
			sample()
			return net.Now() + interval, true
		})
	}
	if len(awareRouters(net)) > 0 {
		repeat(maxSamples, func() { sampleAwareness(net, record) })
		repeat(maxConvergenceSamples, func() { sampleConvergence(net, record) })
	}
	if len(x.Network.Gateways) > 0 {
		repeat(maxSamples, func() { record("connectivity", connectedNodes(net)) })
	}
	return s
}

// connectedNodes counts the nodes, gateways aside, that have a route to the wired host.
func connectedNodes(net *memnet.Network) (count float64) {
	wired := net.Addr(memnet.Wired)
	for node := range net.Len() {
		for route := range routesFor(net, node, wired) {
			if route.Dst.Contains(wired) && route.Hops > 0 {
				count++
				break
			}
		}
	}
	return count
}

// routesFor yields a node's routes, among them all that a packet for dst could take. A hybrid leaves out its other parts.
func routesFor(net *memnet.Network, node int, dst netip.Addr) iter.Seq[routing.Route] {
	routes := net.Routes(node) // which also brings the node's clock up to date
	if hybrid, ok := net.Router(node).(hybridRouter); ok {
		return hybrid.RoutesFor(dst)
	}
	return routes
}

type hybridRouter interface {
	RoutesFor(dst netip.Addr) iter.Seq[routing.Route]
}

// fill adds the series to a result, and to its Extra their settled means: those after the first fifth.
func (s series) fill(r *Result) {
	for name, samples := range s {
		settled, sum := samples[len(samples)/5:], 0.0
		for _, sample := range settled {
			sum += sample[1]
		}
		r.Extra[name] = sum / float64(len(settled))
	}
	r.Series = s
}
