package memnet

import (
	"cmp"
	"maps"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// Stats counts what a network has done. Sent equals Delivered plus all Drops plus InFlight.
type Stats struct {
	Sent, Delivered, InFlight int
	// Drops counts packets of which no copy arrived, by the reason for the last copy to be dropped.
	Drops map[routing.Reason]int
	// Duplicates counts arrivals of a packet after its first.
	Duplicates int
	// Frames counts all that nodes handed to their links, and ControlPackets and ControlBytes the
	// protocol's messages among it: once per hop, at IP size, without the link's retries.
	Frames, ControlPackets, ControlBytes int
	// Heard counts the frames that links handed to nodes.
	Heard int
	// Load is Frames by node.
	Load []int
	// Extra sums the protocol's own counters over all nodes and restarts.
	Extra map[string]float64
}

// Stats returns the counts so far.
func (n *Network) Stats() Stats {
	s := n.ledger.Stats
	s.Drops, s.Extra = maps.Clone(s.Drops), maps.Clone(s.Extra)
	for _, p := range n.ledger.packets {
		if !p.delivered {
			s.InFlight++
		}
	}
	for _, h := range n.hosts {
		addCounters(s.Extra, h.engine)
		s.Load = append(s.Load, h.frames)
	}
	return s
}

func addCounters(sums map[string]float64, e *routing.Engine) {
	for name, value := range e.Counters() {
		sums[name] += value
	}
}

// ledger follows the copies of each data packet, and forgets the packet with its last copy.
type ledger struct {
	Stats
	packets map[uint64]*account
	recent  [64]*account // by the low bits of the tag, which mostly spares the map
	spare   []*account
}

type account struct {
	tag          uint64 // zero once it is closed
	sent         time.Duration
	reason       routing.Reason
	from, copies int32
	delivered    bool
}

func newLedger() ledger {
	return ledger{Stats: Stats{Drops: map[routing.Reason]int{}, Extra: map[string]float64{}}, packets: map[uint64]*account{}}
}

func (l *ledger) open(now time.Duration, from int) (tag uint64) {
	l.Sent++
	tag = uint64(l.Sent)
	var a *account
	if last := len(l.spare) - 1; last >= 0 {
		a, l.spare = l.spare[last], l.spare[:last]
	} else {
		a = new(account)
	}
	*a = account{tag: tag, sent: now, from: int32(from), copies: 1}
	l.packets[tag], l.recent[tag%uint64(len(l.recent))] = a, a
	return tag
}

func (l *ledger) find(tag uint64) *account {
	if tag == 0 {
		return nil
	}
	if a := l.recent[tag%uint64(len(l.recent))]; a != nil && a.tag == tag {
		return a
	}
	return l.packets[tag]
}

func (l *ledger) copies(tag uint64) int32 {
	if a := l.find(tag); a != nil {
		return a.copies
	}
	return 0
}

func (l *ledger) copied(tag uint64) {
	if a := l.find(tag); a != nil {
		a.copies++
	}
}

// ended notes the end of a copy. An empty reason means that it handed the packet on.
func (l *ledger) ended(tag uint64, why routing.Reason) {
	a := l.find(tag)
	if a == nil {
		return
	}
	a.reason = cmp.Or(why, a.reason)
	if a.copies--; a.copies > 0 {
		return
	}
	if !a.delivered {
		l.Drops[cmp.Or(a.reason, routing.LinkFailure)]++
	}
	delete(l.packets, tag)
	a.tag, l.spare = 0, append(l.spare, a)
}

func (l *ledger) deliver(tag uint64) (_ account, first bool) {
	a := l.find(tag)
	if a == nil {
		return account{}, false
	}
	if first = !a.delivered; first {
		l.Delivered++
	} else {
		l.Duplicates++
	}
	a.delivered = true
	l.ended(tag, "")
	return *a, first
}
