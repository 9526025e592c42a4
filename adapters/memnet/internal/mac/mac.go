// Package mac is 802.11's distributed coordination function, for all the wifi radios: carrier sense and backoff,
// acknowledgements and retries, and RTS/CTS. Section numbers are those of IEEE 802.11-2016.
package mac

import (
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/internal/air"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/routing"
)

const (
	// AckBytes is the size of an ACK, and of a CTS.
	AckBytes = 14
	rtsBytes = 20

	shortRetryLimit = 7 // attempts of an RTS, or of a frame without one
	longRetryLimit  = 4 // attempts of a frame after a CTS
)

// Config sets up the MAC of all stations.
type Config struct {
	Standard  *radio.Standard
	Data, Ack *radio.Rate // of unicasts, and of their ACKs
	RTS       bool        // before every unicast
	// AlwaysBackOff is ns-2's rule. By §10.3.4.2 a frame that finds the medium idle waits only DIFS, which
	// lets a relay follow its ACK at once.
	AlwaysBackOff bool
	*Usage        // which the MAC adds to
}

// Timing returns the gaps of §10.3.2.3.
func (c *Config) Timing() air.Timing {
	s := c.Standard
	difs := s.SIFS + 2*s.Slot
	return air.Timing{Slot: s.Slot, DIFS: difs, EIFS: s.SIFS + s.Rates[0].Airtime(AckBytes) + difs, Lowest: &s.Rates[0]}
}

// Frame is what the MAC knows of a packet.
type Frame struct {
	To        int // negative for a broadcast, and for an address that no station has
	Broadcast bool
	Control   bool
	Bytes     int
	Overhead  int // the routing protocol's bytes, on a frame that is not Control
	Queued    time.Duration
}

// Result is how a frame ended.
type Result uint8

// A broadcast is Sent once it has been on the air.
const (
	Sent Result = iota
	Unacknowledged
	Expired
)

// Host is the nodes above the MAC. Each method but Waiting is about the frame that a node has in hand.
type Host interface {
	// Waiting reports whether a node's queue has a frame, and Take takes it in hand and describes it.
	Waiting(node int) bool
	Take(node int, into *Frame)
	// Aired says that the frame goes on the air for the first time.
	Aired(node int)
	// Receive hands the frame to stations that have decoded it.
	Receive(sender int, stations []mobility.Neighbor)
	// Done ends the frame. If it is Unacknowledged, spoiler says what became of its last attempt, were the link there.
	Done(node int, result Result, attempts int, spoiler routing.Cause)
}

// Usage is what all stations have spent.
type Usage struct {
	Airtime, OverheadAirtime time.Duration
	Retries                  int
}

// MAC is all the stations on one air.
type MAC struct {
	Config

	*air.Medium
	air      air.Air
	host     Host
	events   *agenda.Tiered
	stations []*station
	signal   air.Signal // reused, so that it does not escape to the heap

	ackTime, ctsTime, rtsTime time.Duration
}

// New returns a MAC without stations.
func New(cfg Config, on air.Air, host Host, events *agenda.Tiered) *MAC {
	m := &MAC{Config: cfg, Medium: on.Shared(), air: on, host: host, events: events}
	m.ackTime = cfg.Ack.Airtime(AckBytes)
	m.ctsTime = m.Lowest.Airtime(AckBytes)
	m.rtsTime = m.Lowest.Airtime(rtsBytes)
	m.Contender = m
	return m
}

func (m *MAC) schedule(item *agenda.Item, at time.Duration) {
	m.events.Set(item, *m.Now, max(at, *m.Now))
}
