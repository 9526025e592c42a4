package smf

import (
	"net/netip"

	"github.com/hopkit/hopkit/routing/wire"
)

// A unicast layer may lose packets without giving them up, above all on a link without feedback. So a query says how
// many packets were tunnelled since the last, and a member that has missed too many asks for floods again.

const (
	// tallyLimit bounds the streams whose tunnelled packets a member counts. It does not complain of further ones.
	tallyLimit = 1024
	// A member bears the loss of one packet in lossShare, and of lossSlack more, which the query may have overtaken.
	lossShare = 20
	lossSlack = 2
)

type streamID struct{ source, group netip.Addr }

// tally counts a packet that has come by a tunnel.
func (r *router) tally(id streamID) {
	now := r.node.Now()
	if r.tallies.Get(now, id) != nil || r.tallies.Len(now) < tallyLimit {
		*r.tallies.Put(now, id, now+rosterMemory)++
	}
}

// audit compares what a query says was tunnelled with what has come.
func (r *router) audit(query *message) {
	now, id := r.node.Now(), streamID{query.origin, query.group}
	got := 0
	if count := r.tallies.Get(now, id); count != nil {
		got = *count
	} else if r.tallies.Len(now) == tallyLimit {
		return
	}
	r.tallies.Delete(id)
	if query.tunneled-got > query.tunneled/lossShare+lossSlack {
		r.sendNotice(message{kind: kindComplaint, group: query.group, list: wire.AppendAddr(nil, query.origin)})
	}
}

func (r *router) receiveComplaint(m *message) {
	now := r.node.Now()
	if s := r.rosters.Get(now, m.group); s != nil && m.lists(r.node.Addr()) {
		s.giveUp(now)
	}
}
