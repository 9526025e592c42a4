package live

import (
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/hopkit/hopkit/routing"
)

// A topic gets up to lineLimit lines in a period, and then one that counts the rest. Warnings have the longer period,
// since they reach a log that is kept, and anyone who can send to the node can cause them.
const (
	lineLimit     = 8
	usualPeriod   = time.Second
	warningPeriod = time.Minute
)

// topic is a kind of line in the log. There are few, since reasons come from a fixed set.
type topic struct {
	level   zapcore.Level
	message string
	reason  routing.Reason // empty unless it is about a drop
}

func (t topic) period() time.Duration {
	if t.level >= zap.WarnLevel {
		return warningPeriod
	}
	return usualPeriod
}

// quota is what a topic has had in its present period.
type quota struct {
	until    time.Duration
	subjects []netip.AddrPort // one for each line
	leftOut  uint64
}

// logs reports whether the log takes lines of a level.
func (n *Node) logs(level zapcore.Level) bool { return n.cfg.Logger.Core().Enabled(level) }

// admit reports whether a topic may have another line, and otherwise counts it. A subject, unless it is zero, gets one
// line in a period, so that a single busy address does not hide the others.
func (n *Node) admit(t topic, subject netip.AddrPort) bool {
	q := n.quotaOf(t)
	if n.now >= q.until {
		n.logLeftOut(t, q)
		q.until = n.now + t.period()
		q.subjects = q.subjects[:0]
	}
	isRepeat := subject.IsValid() && slices.Contains(q.subjects, subject)
	if !isRepeat && len(q.subjects) < lineLimit {
		q.subjects = append(q.subjects, subject)
		return true
	}
	q.leftOut++
	if q.leftOut == 1 {
		n.logLeftOutLater(t, q)
	}
	return false
}

func (n *Node) quotaOf(t topic) *quota {
	if n.journal.quotas == nil {
		n.journal.quotas = map[topic]*quota{}
	}
	if n.journal.quotas[t] == nil {
		n.journal.quotas[t] = new(quota)
	}
	return n.journal.quotas[t]
}

// logLeftOutLater writes the count when the period ends, unless the next line of the topic has done so.
func (n *Node) logLeftOutLater(t topic, q *quota) {
	n.after(q.until-n.now, func() {
		if n.now >= q.until {
			n.logLeftOut(t, q)
		}
	})
}

func (n *Node) logLeftOut(t topic, q *quota) {
	if q.leftOut == 0 {
		return
	}
	reason := zap.Skip()
	if t.reason != "" {
		reason = zap.String("reason", string(t.reason))
	}
	n.cfg.Logger.Log(t.level, t.message+", and left out of the log", reason, zap.Uint64("count", q.leftOut))
	q.leftOut = 0
}

// logAllLeftOut is for a node that stops before the periods end.
func (n *Node) logAllLeftOut() {
	for t, q := range n.journal.quotas {
		n.logLeftOut(t, q)
	}
}
