package dtn

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"
)

// Meetings fade with a time constant of so many lives of a packet, and at least of shortestMemory.
const (
	livesRemembered = 12
	shortestMemory  = 12 * time.Hour
	fadeSteps       = 100 // in one time constant
)

// acquaintance is a node that this one has met or heard of.
type acquaintance struct {
	addr     netip.Addr
	meetings float64
	// leads counts meetings with nodes that are likelier to meet it, each by how much likelier.
	leads float64
	until time.Duration // the end of its latest contact

	boot uint32
	told uint64 // the serial of the last receipt that it is known to have, in that life
}

// acquaintances is a node's memory of whom it meets.
type acquaintances struct {
	known  []*acquaintance
	byAddr map[netip.Addr]*acquaintance
	memory time.Duration
	faded  time.Duration // when the counts last did
	span   float64       // the seconds that the counts covered then
	edits  int           // changes with the counts
}

func (a *acquaintances) start(now, life time.Duration) {
	a.byAddr = map[netip.Addr]*acquaintance{}
	a.memory = max(livesRemembered*life, shortestMemory)
	a.faded = now
}

func (a *acquaintances) meet(now time.Duration, addr netip.Addr, boot uint32) *acquaintance {
	a.fade(now)
	other := a.acquaint(addr)
	other.meetings++
	if other.boot != boot {
		other.boot = boot
		other.told = 0
	}
	return other
}

// acquaint returns a node's entry, for a change. At the bound a new one replaces that of the node met least.
func (a *acquaintances) acquaint(addr netip.Addr) *acquaintance {
	a.edits++
	if other := a.byAddr[addr]; other != nil {
		return other
	}
	if len(a.known) == acquaintanceLimit {
		rarest := slices.MinFunc(a.known, func(x, y *acquaintance) int { return cmp.Compare(x.meetings, y.meetings) })
		a.known = slices.DeleteFunc(a.known, func(other *acquaintance) bool { return other == rarest })
		delete(a.byAddr, rarest.addr)
	}
	other := &acquaintance{addr: addr}
	a.known = append(a.known, other)
	a.byAddr[addr] = other
	return other
}

func (a *acquaintances) fade(now time.Duration) {
	elapsed := now - a.faded
	if elapsed < a.memory/fadeSteps {
		return
	}
	factor := math.Exp(-float64(elapsed) / float64(a.memory))
	for _, other := range a.known {
		other.meetings *= factor
		other.leads *= factor
	}
	a.span = a.span*factor + a.memory.Seconds()*(1-factor)
	a.faded = now
}

// observed returns the seconds that the counts cover, and at least a minute's.
func (a *acquaintances) observed(now time.Duration) float64 {
	return max(a.span+(now-a.faded).Seconds(), time.Minute.Seconds())
}
