package link

import (
	"net/netip"
	"time"

	"golang.org/x/time/rate"

	"github.com/hopkit/hopkit/table"
)

// How many handshakes are answered in a second, and at once. Each costs about half a millisecond.
const (
	endpointRate, endpointBurst = 2, 4
	hostRate, hostBurst         = 25, 100
	totalRate, totalBurst       = 100, 200
	beaconRate, beaconBurst     = 25, 100

	// sourceLimit bounds the endpoints that are remembered, and the hosts. Each is for as long as its burst takes to refill.
	sourceLimit  = 1024
	sourceMemory = 5 * time.Second
	// hostBits is the prefix of an IPv6 host, which can use every address in it.
	hostBits = 64
)

// gate rations the work that others can cause without a pass.
type gate struct {
	endpoints      table.Map[netip.AddrPort, *rate.Limiter]
	hosts          table.Map[netip.Addr, *rate.Limiter]
	total, beacons *rate.Limiter
}

func newGate() gate {
	return gate{
		endpoints: table.Map[netip.AddrPort, *rate.Limiter]{Limit: sourceLimit},
		hosts:     table.Map[netip.Addr, *rate.Limiter]{Limit: sourceLimit},
		total:     rate.NewLimiter(totalRate, totalBurst),
		beacons:   rate.NewLimiter(beaconRate, beaconBurst),
	}
}

func allows(limiter *rate.Limiter, now time.Duration) bool {
	return limiter.AllowN(time.Time{}.Add(now), 1)
}

func limiterOf[K comparable](all *table.Map[K, *rate.Limiter], now time.Duration, key K, perSecond rate.Limit, burst int) *rate.Limiter {
	limiter := all.Put(now, key, now+sourceMemory)
	if *limiter == nil {
		*limiter = rate.NewLimiter(perSecond, burst)
	}
	return *limiter
}

// admitsHello decides on a source that a cookie has proved. If a neighbour is there, it has a ration of its own, and
// so rekeys in any flood.
func (g *gate) admitsHello(now time.Duration, source netip.AddrPort, there *neighbor) bool {
	if there != nil {
		return allows(there.hellos, now)
	}
	if !allows(limiterOf(&g.endpoints, now, source, endpointRate, endpointBurst), now) {
		return false
	}
	host := source.Addr()
	if host.Is6() && !host.IsLinkLocalUnicast() {
		host = netip.PrefixFrom(host, hostBits).Masked().Addr()
	}
	return allows(limiterOf(&g.hosts, now, host, hostRate, hostBurst), now) && allows(g.total, now)
}

func (g *gate) admitsBeacon(now time.Duration) bool { return allows(g.beacons, now) }
