package explain

import (
	"slices"

	"github.com/hopkit/hopkit/routing"
)

// receiver is a node that a group's packet has not reached yet. The packet is reported once for each.
type receiver struct {
	node    int
	hadPath bool // from the source, when the packet was sent
}

// sendToGroup begins the life of a packet with several receivers.
func (w *Watcher) sendToGroup(l *life, nodes []int) {
	l.isForGroup = true
	l.hadPath = true
	for _, node := range nodes {
		l.awaited = append(l.awaited, receiver{node: node, hadPath: w.truth.hasPath(l.From, node)})
	}
	if slices.ContainsFunc(l.awaited, func(r receiver) bool { return !r.hadPath }) {
		w.advance()
		l.journey = w.journeys.begin(l.From)
		w.keepLooking()
	}
}

// deliverToMember reports the arrival of a group's packet at one of its receivers.
func (w *Watcher) deliverToMember(l *life, node int) {
	l.awaited = slices.DeleteFunc(l.awaited, func(r receiver) bool { return r.node == node })
	l.To = node
	l.trace(l.arrived)
	w.report(l, Delivered)
	if len(l.awaited) == 0 {
		w.forget(l)
	}
}

// endForMembers reports a group's packet for each receiver that has not got it. Its route is that of the copy whose drop
// says most, or just its source.
func (w *Watcher) endForMembers(l *life, fate Fate, why routing.Reason) {
	l.trace(l.end.copy)
	l.Ended = w.net.Now()
	l.Reason = why
	for _, r := range l.awaited {
		l.To = r.node
		l.hadPath = r.hadPath || w.truth.hasPath(l.From, r.node)
		if fate == Lost {
			l.Cause = l.judgeLoss()
		}
		w.report(l, fate)
	}
	w.forget(l)
}
