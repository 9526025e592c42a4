package smf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

const (
	// maxTunnels is the highest TunnelLimit.
	maxTunnels = 16
	// rosterLimit bounds the groups whose members a source knows. It floods the packets of further ones.
	rosterLimit = 64
	// rosterMemory is how long a roster outlasts the last packet for its group.
	rosterMemory = 30 * time.Second

	// streamGap is the longest mean gap between packets that go by tunnels. For rarer ones an on-demand layer would
	// search for each route again, which costs more than a flood.
	streamGap = 2500 * time.Millisecond
	// gapWeight is the inverse of the newest gap's weight in that mean.
	gapWeight = 4
	// queryPackets is the fewest packets that a source sends for each query.
	queryPackets = 2
	// answerTime is how long a source waits for the joins that answer a query.
	answerTime = 2 * joinWindow
	// refreshTime is the time between the queries for a small group, which find the members that were out of reach.
	refreshTime = 20 * time.Second
	// floodTime is how long a source floods to a group that has proved large, or whose tunnels lose packets, before
	// it counts again.
	floodTime = 5 * time.Minute

	// Relays that give up tunnels for longer than breakTime have lost a member, and not just a link. Failures that are
	// further apart than failureMemory have nothing to do with each other.
	breakTime     = 2 * time.Second
	failureMemory = 5 * time.Second
)

// rosters are those of the groups to which this node sends. No other node can add one.
type rosters = table.Map[netip.Addr, stream]

// stream is this node's traffic to one group.
type stream struct {
	roster
	sentAt, meanGap time.Duration
}

// notePace notes a packet, and reports whether they come often enough for tunnels.
func (s *stream) notePace(now time.Duration) bool {
	if s.meanGap == 0 {
		s.meanGap = 2 * streamGap
	} else {
		s.meanGap += (now - s.sentAt - s.meanGap) / gapWeight
	}
	s.sentAt = now
	return s.meanGap <= streamGap
}

// roster is what a source knows of a group's members.
type roster struct {
	members []member
	// complete says that a query has drawn no new member, so that tunnels would miss nobody.
	complete bool
	// floodedUpTo is the source's number when it last had to flood. Earlier tunnels followed another list.
	floodedUpTo number
	// failingFrom and failedAt are the first and the last of the latest run of tunnels that relays have given up.
	failingFrom, failedAt time.Duration

	packets  int           // since the last query
	tunneled int           // of those, to all the members
	queryAt  time.Duration // the earliest time of the next
	quietAt  time.Duration // when the last has gone unanswered; zero if it was answered
}

type member struct {
	addr netip.Addr
	hops int
}

// add notes a member. One more than the limit makes the group a large one.
func (r *roster) add(now time.Duration, m member, limit int) {
	i := slices.IndexFunc(r.members, func(other member) bool { return other.addr == m.addr })
	hasGivenUp := r.queryAt > now+refreshTime
	switch {
	case hasGivenUp:
	case i >= 0:
		r.members[i] = m
	case len(r.members) == limit:
		r.giveUp(now)
	default:
		r.members = append(r.members, m)
		r.quietAt = 0
		r.tunneled = 0
		if !r.complete {
			r.queryAt = min(r.queryAt, now+answerTime)
		}
	}
}

// giveUp makes the source flood for a good while.
func (r *roster) giveUp(now time.Duration) { *r = roster{queryAt: now + floodTime} }

// remove strikes off a member that has left, or that no tunnel reaches. The source floods until a query has shown
// whether it is still there.
func (r *roster) remove(now time.Duration, addr netip.Addr) {
	others := slices.DeleteFunc(r.members, func(m member) bool { return m.addr == addr })
	if len(others) < len(r.members) {
		*r = roster{members: others, queryAt: now + answerTime}
	}
}

// noteFailure takes a tunnel that a relay has given up. The source cannot tell whose it was, so if that goes on it
// counts the members anew.
func (r *roster) noteFailure(now time.Duration, n number) {
	if !r.complete || n.minus(r.floodedUpTo) <= 0 {
		return
	}
	if r.failedAt == 0 || now-r.failedAt > failureMemory {
		r.failingFrom = now
	}
	r.failedAt = now
	if now-r.failingFrom > breakTime {
		*r = roster{}
	}
}

// notePacket counts a packet for the group, and reports whether a query is due.
func (r *roster) notePacket(now time.Duration) bool {
	if r.quietAt > 0 && now >= r.quietAt {
		r.quietAt = 0
		r.complete = len(r.members) > 0
	}
	r.packets = min(r.packets+1, queryPackets)
	return r.packets == queryPackets && now >= r.queryAt
}

func (r *roster) noteQuery(now time.Duration) {
	r.packets = 0
	r.tunneled = 0
	r.queryAt = now + refreshTime
	r.quietAt = now + answerTime
}

// list returns the members' addresses side by side.
func (r *roster) list() (packed []byte) {
	for _, m := range r.members {
		packed = wire.AppendAddr(packed, m.addr)
	}
	return packed
}
