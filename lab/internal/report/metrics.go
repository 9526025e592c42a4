package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/lab"
)

type metric struct {
	name, title string
	of          func(*lab.Result) float64 // NaN where the run does not define it
}

func ratio(a, b int) float64 { return given(b > 0, float64(a)/float64(b)) }

// given keeps a run in which nothing arrived from counting as one with no delay.
func given(defined bool, v float64) float64 {
	if !defined {
		return math.NaN()
	}
	return v
}

var common = []metric{
	{"sent", "Packets sent", func(r *lab.Result) float64 { return float64(r.Sent) }},
	{"delivered", "Packets delivered", func(r *lab.Result) float64 { return float64(r.Delivered) }},
	{"in_flight", "Packets in flight at the end", func(r *lab.Result) float64 { return float64(r.InFlight) }},
	{"pdr", "Delivery ratio", func(r *lab.Result) float64 { return ratio(r.Delivered, r.Sent) }},
	{"delay_mean_ms", "Mean delay (ms)", func(r *lab.Result) float64 { return given(r.Delivered > 0, r.DelayMeanMS) }},
	{"delay_p50_ms", "Median delay (ms)", func(r *lab.Result) float64 { return given(r.Delivered > 0, r.DelayP50MS) }},
	{"delay_p99_ms", "99th percentile of delay (ms)", func(r *lab.Result) float64 { return given(r.Delivered > 0, r.DelayP99MS) }},
	{"control_packets", "Control packets", func(r *lab.Result) float64 { return float64(r.ControlPackets) }},
	{"control_bytes", "Control bytes", func(r *lab.Result) float64 { return float64(r.ControlBytes) }},
	{"frames_heard", "Frames heard", func(r *lab.Result) float64 { return given(r.FramesHeard > 0, float64(r.FramesHeard)) }},
	{"route_acquisition_ms", "Route acquisition (ms)", func(r *lab.Result) float64 { return given(r.RouteAcquisitionMS > 0, r.RouteAcquisitionMS) }},
	{"out_of_order", "Packets out of order", func(r *lab.Result) float64 { return float64(r.OutOfOrder) }},
	{"transfers", "Transfers", func(r *lab.Result) float64 { return float64(r.Transfers) }},
	{"transfers_completed", "Transfers completed", func(r *lab.Result) float64 { return float64(r.TransfersCompleted) }},
	{"transfer_time_ms", "Transfer time (ms)", func(r *lab.Result) float64 { return given(r.TransfersCompleted > 0, r.TransferTimeMS) }},
	{"load_mean", "Frames sent per node", func(r *lab.Result) float64 {
		sum := 0
		for _, frames := range r.Load {
			sum += frames
		}
		return ratio(sum, len(r.Load))
	}},
	{"load_max", "Frames sent by the busiest node", func(r *lab.Result) float64 { return float64(slices.Max(append([]int{0}, r.Load...))) }},
}

// effort holds the metrics that the results of format 1 may lack. A protocol's counter of the same name keeps that
// name, as it has in the studies that were written then.
var effort = []metric{
	{"header_bytes", "Header bytes on data", func(r *lab.Result) float64 { return given(hasEffort(r), float64(r.HeaderBytes)) }},
	{"airtime_s", "Airtime (s)", func(r *lab.Result) float64 { return given(hasEffort(r), r.AirtimeS) }},
	{"overhead_airtime_s", "Airtime of routing (s)", func(r *lab.Result) float64 { return given(hasEffort(r), r.OverheadAirtimeS) }},
	{"retries", "Retries of the link", func(r *lab.Result) float64 { return given(hasEffort(r), float64(r.Retries)) }},
	{"hops_mean", "Mean hops", func(r *lab.Result) float64 { return given(r.HopsMean > 0, r.HopsMean) }},
	{"energy_j", "Energy used (J)", func(r *lab.Result) float64 { return given(r.EnergyJ > 0, r.EnergyJ) }},
	{"first_death_s", "First battery empty (s)", func(r *lab.Result) float64 { return given(r.FirstDeathS > 0, r.FirstDeathS) }},
}

func hasEffort(r *lab.Result) bool {
	return r.HopsMean > 0 || r.AirtimeS > 0 || r.Retries > 0 || r.HeaderBytes > 0
}

const (
	timelyName   = "pdr_timely"
	possibleName = "pdr_possible"
	tcpName      = "tcp_bytes"
	causePrefix  = "causes_"
)

var optionalTitles = map[string]string{
	timelyName:   "Delivery ratio within the deadline",
	possibleName: "Share of packets that had a journey",
	tcpName:      "Bytes that TCP delivered",
}

// levels are the numbers in a result that are not counters, so that a run without one does not have
// zero of it. Those marked true are shares, from 0 to 1.
var levels = map[string]bool{
	timelyName: true, possibleName: true,
	"percolation": true, "percolation_share": true, "connectivity_convergence": true, "affinity_convergence": true,
	"percolation_seconds": false, "normalized_overhead": false, "connectivity": false, "token_mean": false, "token_spread": false,
}

const dropPrefix = "drops_"

// dropReasons are those of the engine and the built-in protocols. They are sound names even if no run drops a packet for them.
var dropReasons = strings.Fields(`no_route hop_limit hold_full hold_timeout queue_full queue_timeout link_failure node_down too_big
	malformed bad_next_hop reserved_port transfer_limit unacknowledged duplicate script search_limit rebooting
	incomplete unknown_option route_request role_drop black_hole shunned refused expired store_full not_stored rate_limit`)

func title(name string) string {
	for _, m := range slices.Concat(common, effort) {
		if m.name == name {
			return m.title
		}
	}
	if title, ok := optionalTitles[name]; ok {
		return title
	}
	words := []rune(cmp.Or(strings.ReplaceAll(name, "_", " "), " "))
	return strings.ToUpper(string(words[:1])) + string(words[1:])
}

// metrics are a run's numbers by name. One that the run does not define is NaN.
type metrics map[string]float64

func measure(r *lab.Result) metrics {
	m := metrics{}
	for name, v := range r.Extra {
		m[name] = v
	}
	for reason, count := range r.Drops {
		m[dropPrefix+strings.ReplaceAll(string(reason), "-", "_")] += float64(count)
	}
	for _, c := range common {
		if v, taken := r.Extra[c.name]; taken {
			m["extra_"+c.name] = v
		}
		m[c.name] = c.of(r)
	}
	for _, c := range effort {
		if _, taken := m[c.name]; !taken {
			m[c.name] = c.of(r)
		}
	}
	m.addOptional(r)
	m.addRoles(r.Roles)
	if v, ok := m["normalized_overhead"]; ok {
		m["normalized_overhead"] = given(r.Delivered > 0, v)
	}
	if _, probed := m["percolation_share"]; probed {
		v, ok := m["percolation_seconds"]
		m["percolation_seconds"] = given(ok, v)
	}
	return m
}

// addOptional adds the metrics that only some results have. A protocol's counter of the same name keeps that name.
func (m metrics) addOptional(r *lab.Result) {
	add := func(name string, v float64) {
		if _, taken := m[name]; !taken {
			m[name] = v
		}
	}
	if r.DeadlineS > 0 {
		add(timelyName, given(r.Sent > 0, r.PDRTimely))
	}
	if r.TCPBytes > 0 {
		add(tcpName, float64(r.TCPBytes))
	}
	if r.PDRPossible == nil {
		return
	}
	add(possibleName, given(r.Sent > 0, *r.PDRPossible))
	for _, cause := range explain.Causes() {
		add(causePrefix+strings.ReplaceAll(string(cause), "-", "_"), float64(r.Causes[cause]))
	}
}

// addRoles names a role's results by its position, as in role_1_sent, and those of the last as role_others_sent.
func (m metrics) addRoles(roles []lab.RoleResult) {
	for i, r := range roles {
		prefix := fmt.Sprint("role_", i+1, "_")
		if i == len(roles)-1 {
			prefix = "role_others_"
		}
		counts := map[string]int{
			"nodes": len(r.Nodes), "sent": r.Sent, "delivered": r.Delivered, "received": r.Received,
			"relayed": r.Relayed, "dropped": r.Dropped, "frames": r.Frames,
		}
		for name, count := range counts {
			m[prefix+name] = float64(count)
		}
		m[prefix+"pdr"] = ratio(r.Delivered, r.Sent)
		m[prefix+"energy_j"] = given(r.EnergyJ > 0, r.EnergyJ)
	}
}

// Absent reports whether a run's metric is a mean or a ratio over nothing, for which a result holds a number all the same.
func Absent(r *lab.Result, name string) bool { return math.IsNaN(measure(r)[name]) }
