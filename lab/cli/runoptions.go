package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/lab/scenario"
)

type runOptions struct {
	probes probes
	radio  radioOptions
	world  worldOptions
	why    explainOptions

	protocol           string
	settings           []string
	seed               uint64
	duration, pause    seconds
	movement, topology string
	traffic, transport string
	gateways           int
	replies, town      bool
	nodes, flows       int
	area               area
	flow               scenario.Flow
	holdLimit, mtu     int
	speed, minSpeed    float64
	mobility           string
	feedback, signal   bool
	overhearing, ipv6  bool
	queue, json        bool
	pcap, html         string
	groupSize          int
	spread             metres
}

// newRunOptions returns options that the flags of cmd fill in.
func newRunOptions(cmd *cobra.Command, known catalog) *runOptions {
	o := &runOptions{duration: seconds(200 * time.Second), area: area{width: 1500, height: 300}, spread: 100}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&o.protocol, "protocol", known.protocols[0].name, "the protocol's `NAME`, or A+B for a hybrid in which B routes what A cannot: see the command \"protocols\"")
	f.StringArrayVar(&o.settings, "set", nil, "set a parameter, as `KEY=VALUE`, or as A.KEY=VALUE for one layer: see the command \"protocols NAME\"")
	f.Uint64Var(&o.seed, "seed", 1, "fixes all randomness")
	f.Var(&o.duration, "duration", "virtual time to simulate")
	f.StringVar(&o.movement, "movement", "", "an ns-2, BonnMotion, SUMO FCD, GPX or CSV `FILE`, in place of random movement")
	f.StringVar(&o.topology, "topology", "", "a JSON, GraphML, GML, DOT or edge list `FILE` of links, or a trace of contacts, in place of movement and radios")
	f.BoolVar(&o.town, "town", false, "generate a community mesh of --nodes with lossy links, in place of movement and radios")
	addReadFlag(cmd)
	f.IntVar(&o.nodes, "nodes", 50, "number of nodes that move at random")
	f.StringVar(&o.mobility, "mobility", "waypoint", "how they move: "+known.models.names())
	f.Var(&o.area, "area", "their area in metres, or with a depth the box in which they fly")
	f.Float64Var(&o.speed, "speed", 10, "their speed in m/s, on average for gauss-markov and at most otherwise")
	f.Float64Var(&o.minSpeed, "min-speed", 0, "their lowest speed between waypoints (default a tenth of --speed)")
	f.Var(&o.pause, "pause", "their rest at each waypoint")
	f.IntVar(&o.groupSize, "group-size", 10, "nodes in a group, for column, nomadic and pursuit")
	f.Var(&o.spread, "spread", "a column's spacing, a camp's radius, or the error in a pursuer's aim")
	f.StringVar(&o.traffic, "traffic", "", "a CSV flow table or cbrgen `FILE`, in place of random flows")
	f.IntVar(&o.flows, "flows", 10, "number of random flows")
	f.Float64Var(&o.flow.Rate, "flow-rate", 4, "their packets a second")
	f.IntVar(&o.flow.Size, "flow-size", 512, "their payload in bytes")
	f.IntVar(&o.flow.Limit, "flow-packets", 0, "how many packets each sends (default no limit)")
	f.StringVar(&o.transport, "transport", "", "tcp makes every flow a bulk transfer, and udp skips a file's TCP flows (default: UDP, unless a file says TCP)")
	o.world.addFlags(f)
	f.IntVar(&o.gateways, "gateways", 0, "add gateways along the middle of the area (or pick a topology's best linked nodes), send random flows to the host \"wired\", and default to IPv6")
	f.BoolVar(&o.replies, "replies", false, "the wired host answers each packet")
	o.radio.addFlags(f, known.radios)
	f.IntVar(&o.holdLimit, "hold-limit", 0, "packets that may wait for a route (default 64)")
	f.BoolVar(&o.feedback, "link-feedback", true, "the link reports failed unicasts")
	f.BoolVar(&o.signal, "link-signal", true, "frames come with their signal strength")
	f.BoolVar(&o.overhearing, "link-overhearing", true, "nodes hear unicasts between others")
	f.BoolVar(&o.queue, "link-queue", true, "nodes know how many frames wait for their radio")
	f.IntVar(&o.mtu, "mtu", 0, "the largest IP packet on a link, in `BYTES` (default 2296)")
	o.probes.addFlags(cmd)
	o.why.addFlags(f)
	f.BoolVar(&o.ipv6, "ipv6", false, "use IPv6")
	f.BoolVar(&o.json, "json", false, "print JSON")
	f.StringVar(&o.pcap, "pcap", "", "write every transmitted frame to `FILE`")
	for _, random := range [...]string{"nodes", "mobility", "area", "speed", "min-speed", "pause", "group-size", "spread"} {
		cmd.MarkFlagsMutuallyExclusive("movement", random)
		cmd.MarkFlagsMutuallyExclusive("topology", random)
		if random != "nodes" {
			cmd.MarkFlagsMutuallyExclusive("town", random)
		}
	}
	cmd.MarkFlagsMutuallyExclusive("movement", "topology", "town")
	for _, random := range [...]string{"flows", "flow-rate", "flow-size", "flow-packets"} {
		cmd.MarkFlagsMutuallyExclusive("traffic", random)
	}
	return o
}
