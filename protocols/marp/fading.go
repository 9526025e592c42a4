package marp

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
)

// Frames that are further apart than this say nothing of fading.
const longestPause = 400 * time.Millisecond

// fadingProbe follows one neighbour's signal, for as long as that one keeps sending.
type fadingProbe struct {
	linkquality.Monitor
	followed  netip.Addr
	pauseEnds time.Duration
}

// startWatching gives links a cost where signals tell no distance. Steady signals do tell it, and to follow every
// link in every overheard frame is costly. So a node that overhears only probes them, until they fade.
func (r *router) startWatching() {
	if link := r.node.Link(); !link.Signal || !link.Overhearing {
		r.quality = r.runtime.WatchLinks()
		return
	}
	r.probe = new(fadingProbe)
	r.quality = &r.probe.Monitor
}

// probeFading takes an overheard frame, and starts watching all links if it shows that signals fade.
func (r *router) probeFading(p *routing.Packet) {
	now := r.node.Now()
	if p.From() != r.probe.followed && now < r.probe.pauseEnds {
		return
	}
	r.probe.followed = p.From()
	r.probe.pauseEnds = now + longestPause
	r.probe.Heard(now, p.From(), p.Signal())
	if r.probe.Fading() {
		r.quality = r.runtime.WatchLinks()
		r.probe = nil
	}
}
