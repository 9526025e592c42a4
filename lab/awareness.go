package lab

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/routing"
)

// A large network's awareness is measured at this many of its nodes, evenly spread.
const maxObservers = 64

// awareRouter is a router that keeps a map of the network, which the lab can compare with the truth.
type awareRouter interface {
	routing.Router
	// Blackboard returns the node's map, to be read only.
	Blackboard() *blackboard.Board
	// Affinity returns how long the node expects a link of that length in metres to last.
	Affinity(distance float64) time.Duration
	// Agents returns the number of agents at the node.
	Agents() int
}

// awareRouters returns the routers that keep a map, at the nodes that are up.
func awareRouters(net *memnet.Network) (routers []awareRouter) {
	for node := range net.Len() {
		if r, ok := routing.Find[awareRouter](net.Router(node)); ok {
			routers = append(routers, r)
		}
	}
	return routers
}

// observedBoards returns the blackboards of up to maxObservers of the routers.
func observedBoards(routers []awareRouter) (boards []*blackboard.Board) {
	stride := 1 + (len(routers)-1)/maxObservers
	for i := 0; i < len(routers); i += stride {
		boards = append(boards, routers[i].Blackboard())
	}
	return boards
}

// sampleAwareness counts the agents, and what the blackboards hold.
func sampleAwareness(net *memnet.Network, record func(name string, value float64)) {
	routers := awareRouters(net)
	if len(routers) == 0 {
		return
	}
	agents := 0
	for _, r := range routers {
		agents += r.Agents()
	}
	var tokens, spread float64
	knownBy := make([]float64, net.Len())
	boards := observedBoards(routers)
	for _, board := range boards {
		mean, deviation := board.TokenSpread(net.Now())
		tokens += mean
		spread += deviation
		for row := range board.Rows(net.Now()) {
			if node, ok := net.NodeOf(row.Node); ok {
				knownBy[node]++
			}
		}
	}
	observers := float64(len(boards))
	record("token_mean", tokens/observers)
	record("token_spread", spread/observers)
	record("percolation", slices.Min(knownBy)/observers)
	record("agents", float64(agents))
}

// sampleConvergence compares the blackboards with the network's true state.
func sampleConvergence(net *memnet.Network, record func(name string, value float64)) {
	routers := awareRouters(net)
	if len(routers) == 0 {
		return
	}
	truth := blackboard.NewTruth(net.Len(), trueLinks(net, routers[0]))
	var connectivity, affinity float64
	boards := observedBoards(routers)
	for _, board := range boards {
		rightLinks, rightAffinities := board.Convergence(net.Now(), truth)
		connectivity += rightLinks
		affinity += rightAffinities
	}
	observers := float64(len(boards))
	record("connectivity_convergence", connectivity/observers)
	record("affinity_convergence", affinity/observers)
}

func trueLinks(net *memnet.Network, judge awareRouter) iter.Seq2[[2]netip.Addr, time.Duration] {
	return func(yield func([2]netip.Addr, time.Duration) bool) {
		heardBy := make([][]int, net.Len())
		for a := range heardBy {
			heardBy[a] = net.Neighbors(a)
			for _, b := range heardBy[a] {
				if b > a || !slices.Contains(heardBy[b], a) {
					continue
				}
				affinity := blackboard.MaxAffinity
				if metres, placed := distance(net, a, b); placed {
					affinity = judge.Affinity(metres)
				}
				if !yield([2]netip.Addr{net.Addr(b), net.Addr(a)}, affinity) {
					return
				}
			}
		}
	}
}
