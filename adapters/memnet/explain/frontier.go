package explain

import (
	"maps"
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet"
)

// soundLink is the quality from which a radio link's loss of a broadcast is put down to other frames.
const soundLink = 0.9

// frontier is where a group's packet has stopped: the links from the nodes that have had it to those that have not.
// No link reports a lost broadcast, so it is judged by the links as they are when the packet ends.
type frontier struct {
	net    *memnet.Network
	spread *spread
	stops  map[int]stop // for each node beyond it, the nearest; nil until one is asked for
}

// stop is a copy that has not crossed the frontier.
type stop struct {
	copy  int
	cause Cause
	rank  rank
}

// rank orders the stops before one node by how nearly they got there.
type rank uint8

const (
	keptSilent rank = iota + 1
	wasDropped
	wasFaint
	wasSpoiled
)

func (f *frontier) stopBefore(node int) (s stop, isFound bool) {
	if f.stops == nil {
		f.survey()
	}
	s, isFound = f.stops[node]
	return s, isFound
}

// survey judges each link of the frontier, and searches outwards from there.
func (f *frontier) survey() {
	f.stops = map[int]stop{}
	var queue []int
	for _, node := range slices.Sorted(maps.Keys(f.spread.holders)) {
		for _, next := range f.beyond(node) {
			known, isKnown := f.stops[next]
			if !isKnown {
				queue = append(queue, next)
			}
			if s := f.judge(node, next); s.rank > known.rank {
				f.stops[next] = s
			}
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, next := range f.beyond(queue[0]) {
			if _, isKnown := f.stops[next]; !isKnown {
				f.stops[next] = f.stops[queue[0]]
				queue = append(queue, next)
			}
		}
	}
}

// beyond returns the neighbours of a node that have not had the packet.
func (f *frontier) beyond(node int) []int {
	return slices.DeleteFunc(f.net.Neighbors(node), func(other int) bool {
		_, hasHad := f.spread.holders[other]
		return hasHad
	})
}

// judge says why a packet has not crossed one link.
func (f *frontier) judge(node, next int) stop {
	h := f.spread.holders[node]
	_, isRadio := f.net.Position(node)
	switch {
	case h.hasBroadcast && isRadio && f.net.LinkQuality(node, next) >= soundLink:
		return stop{h.copy, Collision, wasSpoiled}
	case h.hasBroadcast:
		return stop{h.copy, Noise, wasFaint}
	case h.end.weight != noDrop:
		return stop{h.end.copy, h.end.cause, wasDropped}
	case f.spread.flooded: // it was pruned from the relays
		return stop{h.copy, Protocol, keptSilent}
	}
	return stop{h.copy, NotFound, keptSilent}
}
