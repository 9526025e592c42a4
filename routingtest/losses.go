package routingtest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
)

// losses learns why packets were lost or late, as a failing case is played once more for its report.
type losses struct {
	watcher *explain.Watcher
	byEnd   map[packetEnd]loss
}

// packetEnd is a packet, and for a group's packet one of the members. For a unicast that is anyMember.
type packetEnd struct {
	tag    uint64
	member int
}

const anyMember = -1

type loss struct {
	cause    string
	sentence string
}

func watchLosses(net *memnet.Network) *losses {
	l := &losses{byEnd: map[packetEnd]loss{}}
	l.watcher = explain.Watch(net, explain.Config{OnPacket: func(p *explain.Packet) {
		cause := "late"
		switch p.Fate {
		case explain.Lost:
			cause = string(p.Cause)
		case explain.InFlight:
			cause = "still under way"
		}
		end := packetEnd{p.Tag, anyMember}
		if p.Group.IsValid() {
			end.member = p.To
		}
		l.byEnd[end] = loss{cause, p.Describe(nil)}
	}})
	return l
}

// describe ends the watching. It counts the given packets by cause, the commonest first, and tells of a few of each.
func (l *losses) describe(r *run, packets []int) string {
	const examples = 3
	if len(packets) == 0 {
		return ""
	}
	l.watcher.Finish()
	var groups [][]loss
	for _, index := range packets {
		if p := r.sent[index]; p.answer != 0 && p.hops == 0 {
			index = p.answer // it reached the wired host
		}
		end := packetEnd{uint64(index + 1), anyMember}
		if r.sent[index].group != nil {
			end.member = r.groups.blamed
		}
		lost := l.byEnd[end]
		i := slices.IndexFunc(groups, func(g []loss) bool { return g[0].cause == lost.cause })
		if i < 0 {
			groups = append(groups, []loss{lost})
		} else {
			groups[i] = append(groups[i], lost)
		}
	}
	slices.SortStableFunc(groups, func(a, b []loss) int { return len(b) - len(a) })
	var b strings.Builder
	b.WriteString("\npackets that were lost or late:\n")
	for _, group := range groups {
		fmt.Fprintf(&b, "  %d %s\n", len(group), group[0].cause)
		for _, lost := range group[:min(len(group), examples)] {
			fmt.Fprintf(&b, "    %s\n", lost.sentence)
		}
		if len(group) > examples {
			fmt.Fprintf(&b, "    and %d more\n", len(group)-examples)
		}
	}
	return b.String()
}

// lostOf returns those of some packets that have not arrived.
func (r *run) lostOf(packets []int) []int {
	return slices.DeleteFunc(slices.Clone(packets), func(i int) bool { return r.sent[i].hops > 0 })
}
