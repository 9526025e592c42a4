// Package ledger works out the fate of each data packet of a simulation, from events alone.
//
// A packet has one or more receivers. It is delivered to one if any copy of it arrives there. It is dropped for the
// others once its last copy has ended, and is in flight until then.
package ledger

import (
	"cmp"
	"maps"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/internal/freelist"
	"github.com/hopkit/hopkit/routing"
)

// FromEngines are the kinds of event that a ledger needs of every engine.
const FromEngines = routing.Received | routing.Copied | routing.Forgotten | routing.Dropped

// The kinds of event that a network adds, besides [routing.Transmitted] and its own drops. Users do not see them.
const (
	// Opened says that an application at Node has made a packet, which is its first copy.
	Opened routing.EventKind = 1 << (iota + 11)
	// Duplicated says that a link carries a frame once more, which is a further copy.
	Duplicated
	// HandedOn says that a frame has ended without being dropped.
	HandedOn
	// Arrived says that a copy has reached an application at Node, and ends there.
	Arrived
)

// Counts are a ledger's totals. The first four count a packet once for each of its receivers, so Sent equals Delivered
// plus all Drops plus InFlight.
type Counts struct {
	Sent, Delivered, InFlight int
	Drops                     map[routing.Reason]int // by the reason for the last copy to be dropped
	Duplicates                int                    // arrivals at a receiver after the first
	Hops                      int                    // of the copies that were delivered

	Frames, ControlPackets, ControlBytes int
	HeaderBytes                          int // by which data frames exceeded their packets
}

// recentTags is the size of the array that holds the newest accounts. Most packets end before they must move to the map.
const recentTags = 256

// Ledger follows the copies of each packet, and forgets the packet with its last copy. The zero value is ready for use.
type Ledger struct {
	// Receivers returns how many nodes a packet that is being opened is for. If it is nil, every packet has one.
	Receivers func(opened *routing.Event) int
	// Lost, if set, is called when the last copy of a packet has ended, and a receiver has not got it.
	Lost func(tag uint64, why routing.Reason)

	counts Counts
	recent [recentTags]*account // by the low bits of the tag
	older  map[uint64]*account  // by tag
	free   freelist.List[*account]
}

// Counts returns the totals so far.
func (l *Ledger) Counts() Counts {
	c := l.counts
	c.Drops = map[routing.Reason]int{}
	maps.Copy(c.Drops, l.counts.Drops)
	return c
}

// See takes in an event. It ignores kinds that it has no use for, and packets that were never opened.
func (l *Ledger) See(e *routing.Event) {
	switch e.Kind {
	case Opened:
		l.open(e)
	case routing.Transmitted:
		l.countFrame(e)
	default:
		if a := l.find(e.Tag); a != nil {
			l.follow(a, e)
		}
	}
}

func (l *Ledger) open(e *routing.Event) {
	receivers := 1
	if l.Receivers != nil {
		receivers = l.Receivers(e)
	}
	a := freelist.TakeOrNew(&l.free)
	a.reset(e, receivers)
	if l.older == nil {
		l.older = map[uint64]*account{}
		l.counts.Drops = map[routing.Reason]int{}
	}
	slot := &l.recent[e.Tag%recentTags]
	if displaced := *slot; displaced != nil {
		l.older[displaced.tag] = displaced
	}
	*slot = a
	l.counts.Sent += receivers
	l.counts.InFlight += receivers
}

func (l *Ledger) countFrame(e *routing.Event) {
	l.counts.Frames++
	if e.Control {
		l.counts.ControlPackets++
		l.counts.ControlBytes += len(e.Data)
	} else {
		l.counts.HeaderBytes += l.HeaderBytes(e.Tag, len(e.Data))
	}
}

// follow applies an event to the account of its packet.
func (l *Ledger) follow(a *account, e *routing.Event) {
	switch e.Kind {
	case routing.Received:
		a.addCopy(e.CopyID, a.hopsOf(e.ParentID)+1)
	case routing.Copied:
		a.addCopy(e.CopyID, a.hopsOf(e.ParentID))
	case Duplicated:
		a.copies++
	case routing.Dropped:
		a.reason = cmp.Or(e.Reason, a.reason)
		if e.CopyID != 0 { // else it was dropped unread, and never became a copy
			l.endCopy(a)
		}
	case routing.Forgotten:
		a.forgetCopy(e.CopyID)
		l.endCopy(a)
	case HandedOn:
		l.endCopy(a)
	case Arrived:
		l.arrive(a, e)
		l.endCopy(a)
	}
}

func (l *Ledger) arrive(a *account, e *routing.Event) {
	if !a.awaitedAt(e.Node) {
		l.counts.Duplicates++
		return
	}
	a.reach(e.Node)
	l.counts.Delivered++
	l.counts.InFlight--
	l.counts.Hops += a.hopsOf(e.CopyID)
}

// endCopy closes the account with its last copy.
func (l *Ledger) endCopy(a *account) {
	a.copies--
	if a.copies > 0 {
		return
	}
	if missed := a.receivers - a.delivered; missed > 0 {
		why := cmp.Or(a.reason, routing.LinkFailure)
		l.counts.Drops[why] += missed
		l.counts.InFlight -= missed
		if l.Lost != nil {
			l.Lost(a.tag, why)
		}
	}
	if slot := &l.recent[a.tag%recentTags]; *slot == a {
		*slot = nil
	} else {
		delete(l.older, a.tag)
	}
	l.free.Put(a)
}

// find returns the account of a packet that still has a copy, or nil.
func (l *Ledger) find(tag uint64) *account {
	if tag == 0 {
		return nil
	}
	if a := l.recent[tag%recentTags]; a != nil && a.tag == tag {
		return a
	}
	return l.older[tag]
}

// Origin is where and when a packet was made.
type Origin struct {
	Node netip.Addr
	Time time.Duration
}

// Awaited reports whether a packet's arrival at a node would be a delivery, and not a duplicate.
func (l *Ledger) Awaited(tag uint64, node netip.Addr) (Origin, bool) {
	a := l.find(tag)
	if a == nil {
		return Origin{}, false
	}
	return a.origin, a.awaitedAt(node)
}

// Copies returns how many copies of a packet exist.
func (l *Ledger) Copies(tag uint64) int {
	if a := l.find(tag); a != nil {
		return a.copies
	}
	return 0
}

// HeaderBytes returns by how much a frame of some size exceeds the packet that it carries.
func (l *Ledger) HeaderBytes(tag uint64, size int) int {
	if a := l.find(tag); a != nil {
		return max(0, size-a.size)
	}
	return 0
}
