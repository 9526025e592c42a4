package udp

import (
	"net/netip"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// refuse has the node count a datagram that the link has turned away, and log its sender.
func refuse(in live.Inbox, why routing.Reason, source netip.AddrPort) {
	level := zap.WarnLevel
	// The first frames of a neighbour that has just started are unproven, and a conflict has a warning of its own.
	if why == Unproven || why == AddressConflict {
		level = zap.DebugLevel
	}
	live.Refuse(in, why, source, level)
}
