package live

import (
	"net/netip"
	"time"

	"go.uber.org/zap"
)

// The least time between two looks for changes: at the neighbours alone, and at the routes too.
const (
	neighborLookPause = time.Second
	routeLookPause    = 100 * time.Millisecond
)

// journal is what a node keeps in order to write its log. The node's lock guards it.
type journal struct {
	quotas    map[topic]*quota
	skipsDrop bool // the drop in hand is a refusal, which has a line of its own

	seen        Status // the neighbours and routes at the last look
	lookPlanned bool
	lookTime    time.Duration // that the last look took
}

// planLook follows each piece of the node's work. A look is one, so looks go on for as long as the log takes them.
func (n *Node) planLook() {
	j := &n.journal
	if j.lookPlanned || n.stopped || !n.logs(zap.InfoLevel) {
		return
	}
	pause := neighborLookPause
	if n.logs(zap.DebugLevel) {
		pause = routeLookPause
	}
	j.lookPlanned = true
	n.after(max(pause, restFactor*j.lookTime), n.logChanges)
}

// logChanges logs how the neighbours and routes differ from those of the last look.
func (n *Node) logChanges() {
	j := &n.journal
	began := time.Now()
	present := Status{Neighbors: n.listNeighbors(n.now)}
	if n.logs(zap.DebugLevel) {
		present.Routes = n.listRoutes(n.now)
	} else {
		j.seen.Routes = nil
	}
	changes := differences(&j.seen, &present)
	j.seen = present
	j.lookTime = time.Since(began)
	j.lookPlanned = false
	for _, c := range changes {
		if c.Route != nil {
			n.logRoute(c.Kind, c.Route)
		} else {
			n.logNeighbor(c.Kind, c.Neighbor)
		}
	}
}

func (n *Node) logNeighbor(kind ChangeKind, neighbor *Neighbor) {
	t := topic{level: zap.InfoLevel, message: "neighbour " + string(kind)}
	if !n.admit(t, netip.AddrPort{}) {
		return
	}
	fields := []zap.Field{zap.Stringer("address", neighbor.Addr)}
	if neighbor.Link != "" {
		fields = append(fields, zap.String("link", neighbor.Link))
	}
	n.cfg.Logger.Info(t.message, fields...)
}

func (n *Node) logRoute(kind ChangeKind, route *Route) {
	t := topic{level: zap.DebugLevel, message: "route " + string(kind)}
	if !n.admit(t, netip.AddrPort{}) {
		return
	}
	fields := []zap.Field{zap.Stringer("destination", route.Dst), addrField("next", route.Next), zap.Int("hops", route.Hops)}
	if route.Cost != 0 {
		fields = append(fields, zap.Float64("cost", route.Cost))
	}
	if route.Layer != 0 {
		fields = append(fields, zap.Int("layer", route.Layer))
	}
	if len(route.Path) > 0 {
		fields = append(fields, zap.Stringers("path", route.Path))
	}
	n.cfg.Logger.Debug(t.message, fields...)
}
