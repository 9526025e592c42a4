package ledger

import "net/netip"

const (
	// listLimit is the most copies, and the most receivers, that an account searches one by one.
	listLimit = 64
	// lineageLimit bounds the copies of one packet whose hops are remembered. At the bound the older half is forgotten.
	lineageLimit = 1 << 18
)

// crowd has what does not fit in an account's lists, as for a flood.
type crowd struct {
	hops, olderHops map[uint64]int // by copy
	reached         map[netip.Addr]struct{}
}

func (a *account) ensureCrowd() *crowd {
	if a.crowd == nil {
		a.crowd = &crowd{hops: map[uint64]int{}, reached: map[netip.Addr]struct{}{}}
	}
	return a.crowd
}

func (c *crowd) addCopy(id uint64, hops int) {
	if len(c.hops) == lineageLimit/2 {
		c.olderHops = c.hops
		c.hops = map[uint64]int{}
	}
	c.hops[id] = hops
}

func (c *crowd) hopsOf(id uint64) (int, bool) {
	if hops, ok := c.hops[id]; ok {
		return hops, true
	}
	hops, ok := c.olderHops[id]
	return hops, ok
}
