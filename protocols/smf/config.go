package smf

import (
	"cmp"
	"fmt"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// rateLimit is why a packet is dropped whose sender has exceeded [Config.Rate], or has found no room among the senders.
const rateLimit routing.Reason = "rate-limit"

// The defaults that depend on the link.
const (
	defaultRate, defaultBurst = 50, 100
	slowRate, slowBurst       = 1, 10
)

// Config holds SMF's parameters. A zero field takes its default.
type Config struct {
	Classic bool `help:"classic flooding: every node relays every packet once, and sends no HELLO"`

	Rate  float64 `help:"packets a second that one sender may send to groups" default:"50, or 1 on a slow link"`
	Burst int     `help:"packets that it may send at once; relays allow twice as many" default:"100, or 10 on a slow link"`

	HelloInterval time.Duration `help:"least time between HELLOs, which are sent only while floods pay for them" default:"2s"`
	Attempts      int           `help:"most broadcasts of a packet by a node that does not hear it passed on" default:"3"`

	NoTunnels   bool `help:"flood the packets of small groups too"`
	TunnelLimit int  `help:"most members of a group that get unicasts in place of a flood" default:"4"`

	NeighborLimit int `help:"most neighbours; a node that has more relays everything" default:"256"`
	SenderLimit   int `help:"most senders that are remembered; further ones are refused" default:"4096"`
}

// New returns SMF as a protocol. It routes only groups: use [routing.Chain] to put it beside one that routes unicasts.
// A bad configuration is reported when a node starts.
func New(cfg Config) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		resolved, err := cfg.resolve()
		if err != nil {
			return nil, fmt.Errorf("smf: %w", err)
		}
		return start(node, resolved)
	}
}

// resolve leaves a Rate and a Burst of zero as they are, since a live node's links may change.
func (c Config) resolve() (Config, error) {
	rate, burst := c.Rate, c.Burst
	err := cmp.Or(
		routing.CheckField("Rate", &rate, defaultRate, 0.001, 1e6),
		routing.CheckField("Burst", &burst, defaultBurst, 1, 1e6),
		routing.CheckField("HelloInterval", &c.HelloInterval, 2*time.Second, 10*time.Millisecond, idleTime/3),
		routing.CheckField("Attempts", &c.Attempts, 3, 1, 10),
		routing.CheckField("TunnelLimit", &c.TunnelLimit, 4, 1, maxTunnels),
		routing.CheckField("NeighborLimit", &c.NeighborLimit, 256, 1, 4096),
		routing.CheckField("SenderLimit", &c.SenderLimit, table.DefaultLimit, 1, 1<<20),
	)
	return c, err
}

// allowance returns what one sender may send on a link.
func (c *Config) allowance(link routing.Link) allowance {
	rate, burst := cmp.Or(c.Rate, defaultRate), cmp.Or(c.Burst, defaultBurst)
	if link.Slow() {
		rate = cmp.Or(c.Rate, slowRate)
		burst = cmp.Or(c.Burst, slowBurst)
	}
	return allowance{gap: time.Duration(float64(time.Second) / rate), burst: burst}
}
