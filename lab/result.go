package lab

import (
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/routing"
)

// resultVersion is the version of Result's JSON form.
const resultVersion = 1

// Result is what a run measured. It holds no wall-clock value, so a seed fixes it.
// Sent equals Delivered plus all Drops plus InFlight. They count a group's packet once for each member but its source, and
// so do the delays, the hops and the transfers.
type Result struct {
	Version  int    `json:"version"`
	Protocol string `json:"protocol"`
	Seed     uint64 `json:"seed"`

	Sent      int     `json:"sent"`
	Delivered int     `json:"delivered"`
	PDR       float64 `json:"pdr"` // Delivered over Sent; zero if nothing was sent
	// PDRTimely is the share of Sent that arrived within DeadlineS. A stored result without DeadlineS does not have it.
	PDRTimely float64 `json:"pdr_timely"`
	DeadlineS float64 `json:"deadline_s,omitempty"`
	// PDRPossible is the share of Sent for which some journey existed before the run ended. It is nil without
	// [Experiment.Explain].
	PDRPossible *float64 `json:"pdr_possible,omitempty"`
	// TCPBytes is the data that TCP flows delivered in order. The counts of packets include their every segment,
	// acknowledgements and repeats too.
	TCPBytes int64 `json:"tcp_bytes"`

	// Delays are those of delivered packets. The percentiles are within 0.1% or a microsecond.
	DelayMeanMS float64 `json:"delay_mean_ms"`
	DelayP50MS  float64 `json:"delay_p50_ms"`
	DelayP99MS  float64 `json:"delay_p99_ms"`
	// DelayHistogram has a pair for each bin that holds a packet: the bin's upper bound in milliseconds, and its
	// packets. There are ten bins a decade, from 0.1 ms up. A stored result may lack it.
	DelayHistogram [][2]float64 `json:"delay_histogram,omitempty"`

	// Control is counted once per hop, at IP size, without the link's retries.
	ControlPackets int `json:"control_packets"`
	ControlBytes   int `json:"control_bytes"`
	// HeaderBytes is the protocol's own bytes on data packets, once per hop.
	HeaderBytes int `json:"header_bytes"`
	// AirtimeS is all the time spent transmitting, with retries, ACKs, RTS and CTS, and zero on links without
	// a bit rate. OverheadAirtimeS is the part of it that went to control frames and to HeaderBytes.
	AirtimeS         float64 `json:"airtime_s"`
	OverheadAirtimeS float64 `json:"overhead_airtime_s"`
	Retries          int     `json:"retries"`   // the link's attempts at a frame after the first
	HopsMean         float64 `json:"hops_mean"` // of delivered packets
	// EnergyJ is what all batteries have given, and FirstDeathS when the first ran out. Without batteries both
	// are zero, and so is the second if all have lasted.
	EnergyJ     float64 `json:"energy_j,omitempty"`
	FirstDeathS float64 `json:"first_death_s,omitempty"`

	// RouteAcquisitionMS is the mean time from a source holding a packet to its sending one, where it did.
	RouteAcquisitionMS float64 `json:"route_acquisition_ms"`
	// OutOfOrder counts packets that arrived after a later one from the same source.
	OutOfOrder int `json:"out_of_order"`
	// A transfer is all the traffic from one node to another. It is completed if every packet arrived, and
	// its time runs from the first sent to the last delivered. Under TCP the data counts, in order, and not the packets.
	Transfers          int     `json:"transfers"`
	TransfersCompleted int     `json:"transfers_completed"`
	TransferTimeMS     float64 `json:"transfer_time_ms"`
	// Load is the frames that each node transmitted, data and control.
	Load []int `json:"load"`
	// FramesHeard is the frames that all nodes together received or overheard.
	FramesHeard int `json:"frames_heard"`

	Drops    map[routing.Reason]int `json:"drops"`
	InFlight int                    `json:"in_flight"`
	// Causes counts the packets of Drops by why they were lost. Explanation has an example of each cause too, and
	// is not stored. Both are nil without [Experiment.Explain].
	Causes      map[explain.Cause]int `json:"causes,omitzero"`
	Explanation *explain.Report       `json:"-"`
	// Series holds what is sampled over time: for routers with a blackboard, such as MARP's, its four metrics and
	// the agents, and with gateways the connected nodes. Percolation is the share of nodes that know the least known one.
	Series map[string][]Sample `json:"series,omitempty"`
	Extra  map[string]float64  `json:"extra"` // the protocol's own counters, and the experiment's Metrics

	// Roles has a result for each of the experiment's roles, and then one named "others" for the nodes that have none.
	// It is empty without roles.
	Roles []RoleResult `json:"roles,omitempty"`

	// Warnings say in words what the run has found to be of no effect, such as gateways that the protocol ignores.
	Warnings []string `json:"warnings,omitempty"`
}

func (x *Experiment) result(s memnet.Stats, energy []float64, m *meter) Result {
	r := Result{
		Version: resultVersion, Protocol: x.Name, Seed: x.Network.Seed,
		Sent: s.Sent, Delivered: s.Delivered, PDR: float64(s.Delivered) / float64(max(s.Sent, 1)),
		ControlPackets: s.ControlPackets, ControlBytes: s.ControlBytes, HeaderBytes: s.HeaderBytes,
		AirtimeS: s.Airtime.Seconds(), OverheadAirtimeS: s.OverheadAirtime.Seconds(), Retries: s.Retries,
		HopsMean: float64(s.Hops) / float64(max(s.Delivered, 1)), FirstDeathS: s.FirstDeath.Seconds(),
		Drops: s.Drops, InFlight: s.InFlight, Load: s.Load, FramesHeard: s.Heard, Extra: s.Extra,
	}
	for _, joules := range energy {
		r.EnergyJ += joules
	}
	m.fill(&r)
	return r
}
