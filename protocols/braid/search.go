package braid

import (
	"net/netip"
	"time"
)

const (
	// searchLife only bounds the table's entry. A search ends much sooner, when no packet waits for it.
	searchLife = time.Hour
	// minSearchWait keeps a Search that returns no wait from stopping the clock.
	minSearchWait = time.Millisecond
	// jitterShare makes each wait up to a quarter longer, so that nodes do not search in step (RFC 5148 §5.1).
	jitterShare = 4
)

// search is a route discovery that is under way.
type search struct {
	round   int           // the next one
	due     time.Duration // when that round starts
	packets int           // that have found no trail since the last round
}

func (h *Host) isSearching(dst netip.Addr) bool {
	return h.searches.Get(h.node.Now(), dst) != nil
}

// searchFor notes a packet that has no trail to dst. Unless a discovery is under way, one begins after the present callback.
func (h *Host) searchFor(dst netip.Addr) {
	now := h.node.Now()
	s := h.searches.Get(now, dst)
	if s == nil {
		s = h.searches.Put(now, dst, now+searchLife)
		h.searchTimer.FireBy(now)
	}
	s.packets++
}

// packetsSinceLastRound returns how many packets the discovery for dst has kept waiting in its last round.
func (h *Host) packetsSinceLastRound(dst netip.Addr) int {
	if s := h.searches.Get(h.node.Now(), dst); s != nil {
		return s.packets
	}
	return 0
}

// finishSearch ends a discovery that has found a trail, and sends the packets that waited for it.
func (h *Host) finishSearch(dst netip.Addr) {
	h.searches.Delete(dst)
	h.release(dst)
}

// runDueSearches ends each discovery whose wait is over, or starts its next round.
func (h *Host) runDueSearches() {
	now := h.node.Now()
	for dst, s := range h.searches.All(now) {
		switch {
		case s.due > now:
			h.searchTimer.FireBy(s.due)
		case !h.node.Holding(dst):
			h.searches.Delete(dst)
		case h.hasTrail(dst): // a link has come back into use
			h.finishSearch(dst)
		default:
			h.startRound(dst, s)
		}
	}
}

// startRound launches the next round of a discovery, and sets the timer for its end.
func (h *Host) startRound(dst netip.Addr, s *search) {
	wait := max(h.launch(dst, s.round), minSearchWait)
	s.round++
	s.packets = 0
	s.due = h.node.Now() + wait + h.node.Jitter(wait/jitterShare)
	h.searchTimer.FireBy(s.due)
}
