package live

import (
	"net/netip"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// Refuse is [Inbox.Drop] for a frame that a link turns away, when it knows who has sent that. The node also logs the
// reason and the sender at the given level, at a bounded rate. The sender's port is zero on a link that has none.
// An inbox that wraps the node's passes the report on by having a method Refuse with the other arguments.
func Refuse(in Inbox, why routing.Reason, sender netip.AddrPort, level zapcore.Level) {
	type refuser interface {
		Refuse(routing.Reason, netip.AddrPort, zapcore.Level)
	}
	if node, ok := in.(refuser); ok {
		node.Refuse(why, sender, level)
		return
	}
	in.Drop(why)
}

func (in inbox) Refuse(why routing.Reason, sender netip.AddrPort, level zapcore.Level) {
	in.do(func(n *Node) {
		n.dropUnlogged(&routing.Frame{}, why)
		n.logRefusal(in.link, why, sender, level)
	})
}

// refuseOutsider drops a frame whose transmitter is not in the node's subnet.
func (n *Node) refuseOutsider(on *attachment, f *routing.Frame) {
	n.dropUnlogged(&routing.Frame{Data: f.Data, To: f.From}, OutsideSubnet) // To becomes the event's Peer
	n.logRefusal(on, OutsideSubnet, netip.AddrPortFrom(f.From, 0), zap.WarnLevel)
}

// dropUnlogged reports a drop about which the caller has more to say.
func (n *Node) dropUnlogged(f *routing.Frame, why routing.Reason) {
	n.journal.skipsDrop = true
	n.dropFrame(f, why)
	n.journal.skipsDrop = false
}

func (n *Node) logRefusal(on *attachment, why routing.Reason, sender netip.AddrPort, level zapcore.Level) {
	t := topic{level, "frame refused", why}
	if !n.logs(level) || !n.admit(t, sender) {
		return
	}
	from := sender.String()
	if sender.Port() == 0 {
		from = sender.Addr().String()
	}
	n.cfg.Logger.Log(level, t.message, zap.String("reason", string(why)), zap.String("from", from), zap.String("link", on.Name))
}

// logUnsent tells why a link has not taken a frame.
func (n *Node) logUnsent(on *attachment, cause error) {
	t := topic{level: zap.WarnLevel, message: "frame not sent"}
	if n.logs(t.level) && n.admit(t, netip.AddrPort{}) {
		n.cfg.Logger.Warn(t.message, zap.String("link", on.Name), zap.Error(cause))
	}
}

func (n *Node) logDrop(e *routing.Event) {
	if n.journal.skipsDrop || !n.logs(zap.DebugLevel) {
		return
	}
	var src, dst netip.Addr // zero if a link has not kept the packet, or it is malformed
	if p, err := ip.Parse(e.Data); err == nil {
		src = p.Src()
		dst = p.Dst()
	}
	t := topic{zap.DebugLevel, "packet dropped", e.Reason}
	if !n.admit(t, netip.AddrPortFrom(dst, 0)) {
		return
	}
	n.cfg.Logger.Debug(t.message, zap.String("reason", string(e.Reason)),
		addrField("source", src), addrField("destination", dst), addrField("neighbor", e.Peer), zap.Bool("control", e.Control))
}

// addrField leaves out an address that is not known.
func addrField(key string, addr netip.Addr) zap.Field {
	if !addr.IsValid() {
		return zap.Skip()
	}
	return zap.Stringer(key, addr)
}
