package dtn

import (
	"cmp"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// Config holds the settings of [New], [Epidemic], [Spray] and [Prophet]. A zero field takes its default.
type Config struct {
	Life           time.Duration `help:"how long a packet of this node's may wait" default:"1h"`
	StoreLimit     int           `help:"most packets that a node stores, its own among them" default:"1024"`
	BeaconInterval time.Duration `help:"time between the beacons of a node that is alone; up to five times as long among neighbours" default:"3s, or longer on a slow link"`
	Grace          time.Duration `help:"how long a packet is left to the unicast layer before carriers get it" default:"10s, or longer on a slow link"`

	// Store keeps what the node has accepted across its restarts. It serves one node. If it is nil, a restart loses all.
	Store Store
	// Policy makes a node's policy, in place of courier's. Only [New] takes it.
	Policy func(*Depot) Policy
	// Courier is an agent from [Agent], in place of courier's own. It decides what is handed over, and the policy then
	// decides only what is dropped. Only [New] takes it.
	Courier Courier
}

// The bounds of a node's tables. docs/dtn.md says what happens at each.
const (
	contactLimit      = 128
	acquaintanceLimit = 1024
	receiptLimit      = 4096
	historyLimit      = 1 << 16 // of the packets delivered here, and of those whose receipt is awaited
	maxStoreLimit     = 1 << 16
)

const (
	longestLife           = 30 * 24 * time.Hour
	longestBeaconInterval = time.Hour

	// beaconBytes is about what a beacon takes on the air, and beaconShare the inverse of its share of a node's time.
	// That leaves most of a duty cycle of 1% for other things.
	beaconBytes = 60
	beaconShare = 500
	// graceBytes leaves time for three tries, each with a search for a route, the packet, its receipt and the link's retries.
	graceBytes = 60_000
)

func (c *Config) resolve(link routing.Link) error {
	interval := min(max(3*time.Second, beaconShare*airtime(link, beaconBytes)), longestBeaconInterval)
	grace := min(max(10*time.Second, airtime(link, graceBytes)), time.Hour)
	return cmp.Or(
		routing.CheckField("Life", &c.Life, time.Hour, time.Second, longestLife),
		routing.CheckField("StoreLimit", &c.StoreLimit, 1024, 1, maxStoreLimit),
		routing.CheckField("BeaconInterval", &c.BeaconInterval, interval, 10*time.Millisecond, longestBeaconInterval),
		routing.CheckField("Grace", &c.Grace, grace, 10*time.Millisecond, time.Hour),
	)
}

// airtime returns how long a link takes to send so many bytes, or zero if its rate is not known.
func airtime(link routing.Link, bytes int) time.Duration {
	if link.Rate <= 0 {
		return 0
	}
	return time.Duration(float64(8*bytes) / link.Rate * float64(time.Second))
}
