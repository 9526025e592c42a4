package linkquality

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// longestPause is the gap between two frames beyond which they say nothing of fading.
const longestPause = 400 * time.Millisecond

// OnFading calls f once, when the frames that a node overhears show that signals fade. It follows one neighbour at a
// time, for as long as that one keeps sending, which costs far less than a [Monitor] of all links.
// It needs a link with [routing.Link.Signal] and [routing.Link.Overhearing].
func OnFading(node *routing.Node, f func()) {
	var probe Monitor
	var followed netip.Addr
	var pauseEnds time.Duration
	node.OnOverhear(func(p *routing.Packet, _ netip.Addr) {
		now := node.Now()
		followsAnother := p.From() != followed && now < pauseEnds
		if followsAnother || probe.Fading() {
			return
		}
		followed = p.From()
		pauseEnds = now + longestPause
		probe.Heard(now, followed, p.Signal())
		if probe.Fading() {
			f()
		}
	})
}
