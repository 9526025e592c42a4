package smf

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	noticeHopLimit = 64
	// joinWindow is the longest that a member waits before it announces itself.
	joinWindow = time.Second
	// joinDoublings is how often the rate of a large group's joins doubles within that window.
	joinDoublings = 10
	// joinMargin is how many joins beyond TunnelLimit a member hears before it stays silent, since a source may miss some.
	joinMargin = 2
	// leaveGap is the least time between two of a node's leaves.
	leaveGap = 250 * time.Millisecond
)

// membership is a node's state as a member of groups, and as their source.
type membership struct {
	startedAt time.Duration
	joined    []netip.Addr   // the groups, as the host last had them
	joins     []*pendingJoin // at most one for each
	leaves    bucket
	rosters   rosters
	tallies   table.Map[streamID, int]
}

// pendingJoin is an announcement that waits its turn.
type pendingJoin struct {
	group  netip.Addr
	timer  *routing.Timer
	others []netip.Addr // that have announced themselves meanwhile
}

func (r *router) startMembership() {
	r.startedAt = r.node.Now()
	r.rosters.Limit = rosterLimit
	r.node.OnGroups(r.groupsChanged)
	// The node's other layers have not started yet.
	if len(r.node.Groups()) > 0 {
		r.node.NewTimer(r.groupsChanged).Reset(0)
	}
}

// usesTunnels reports whether sources may send to members by unicast. On a slow link a search for a route costs more
// than many floods.
func (r *router) usesTunnels() bool {
	return !r.cfg.Classic && !r.cfg.NoTunnels && !r.node.Link().Slow() && r.node.CanTunnel()
}

// groupsChanged announces each new group, since a source may be sending to its other members by tunnels.
func (r *router) groupsChanged() {
	networkIsNew := r.node.ColdStart() && r.node.Now() == r.startedAt
	for _, group := range r.node.Groups() {
		if !slices.Contains(r.joined, group) && !networkIsNew && r.usesTunnels() {
			r.scheduleJoin(group)
		}
	}
	r.joined = append(r.joined[:0], r.node.Groups()...)
	r.cancelJoins(func(j *pendingJoin) bool { return !r.isMember(j.group) })
}

func (r *router) receiveQuery(m *message) {
	switch {
	case !r.isMember(m.group):
	case m.lists(r.node.Addr()):
		r.audit(m)
	default:
		r.scheduleJoin(m.group)
	}
}

func (r *router) pendingJoin(group netip.Addr) *pendingJoin {
	i := slices.IndexFunc(r.joins, func(j *pendingJoin) bool { return j.group == group })
	if i < 0 {
		return nil
	}
	return r.joins[i]
}

// scheduleJoin draws a wait that is mostly near the window's end. So the first few of a large group are heard before
// the rest have spoken.
func (r *router) scheduleJoin(group netip.Addr) {
	if r.pendingJoin(group) != nil {
		return
	}
	j := &pendingJoin{group: group}
	j.timer = r.node.NewTimer(func() { r.sendJoin(j) })
	early := min(r.node.Rand().ExpFloat64()/math.Ln2/joinDoublings, 1)
	j.timer.Reset(time.Duration((1 - early) * float64(joinWindow)))
	r.joins = append(r.joins, j)
}

func (r *router) sendJoin(j *pendingJoin) {
	wasSent := r.sendNotice(message{kind: kindJoin, group: j.group})
	if wasSent {
		r.cancelJoins(func(other *pendingJoin) bool { return other == j })
	} else {
		j.timer.Reset(joinWindow)
	}
}

func (r *router) cancelJoins(isOver func(*pendingJoin) bool) {
	r.joins = slices.DeleteFunc(r.joins, func(j *pendingJoin) bool {
		if !isOver(j) {
			return false
		}
		j.timer.Stop()
		return true
	})
}

// receiveJoin takes the announcement of a member that is so many hops away.
func (r *router) receiveJoin(m *message, hops int) {
	if roster := r.rosters.Get(r.node.Now(), m.group); roster != nil {
		roster.add(r.node.Now(), member{addr: m.origin, hops: hops}, r.cfg.TunnelLimit)
	}
	j := r.pendingJoin(m.group)
	if j == nil || slices.Contains(j.others, m.origin) {
		return
	}
	j.others = append(j.others, m.origin)
	if len(j.others) > r.cfg.TunnelLimit+joinMargin {
		r.cancelJoins(func(other *pendingJoin) bool { return other == j })
	}
}

// sendLeave tells a source that its tunnel ends at a node which is no member.
func (r *router) sendLeave(source, group netip.Addr) {
	if !group.IsMulticast() || !r.leaves.take(r.node.Now(), allowance{gap: leaveGap, burst: 1}) {
		return
	}
	m := message{kind: kindLeave, group: group}
	r.buf = m.append(r.buf[:0])
	r.socket.SendRouted(source, r.buf)
}

func (r *router) receiveLeave(group, from netip.Addr) {
	if roster := r.rosters.Get(r.node.Now(), group); roster != nil {
		roster.remove(r.node.Now(), from)
	}
}
