// Package lab runs a protocol on a scenario and measures it.
//
// Movement, traffic, roles, churn and the protocol draw from separate random streams, so that two protocols
// with one seed meet the same scenario.
package lab

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/lab/scenario"
	"github.com/hopkit/hopkit/routing"
)

// WiredName is the name by which flows refer to the host beyond the gateways.
const WiredName = "wired"

// Experiment is one run. Protocol and Topology are required.
type Experiment struct {
	Name     string // the protocol's, for the result
	Protocol routing.Protocol
	Topology memnet.Topology
	Network  memnet.Config // its RouteSubnet is always on
	Duration time.Duration // default 200 s
	// WarmUp is the first part of Duration. It changes nothing in the run, and the result leaves it out, with all that
	// later becomes of the packets sent in it.
	WarmUp time.Duration
	// Deadline is the longest delay of a packet that counts in [Result.PDRTimely], default one second.
	Deadline time.Duration
	// Explain, if set, has the run say why each packet was lost. WarmUp takes the place of its Since.
	Explain *explain.Config

	// Roles make some nodes differ from the rest. There may be 64.
	Roles []Role
	// Guard, if set, wraps the protocol of every node that has no [Role.Drop].
	Guard func(routing.Protocol) routing.Protocol
	Churn Churn

	// Nodes are the names by which flows refer to nodes. The default is their numbers.
	Nodes []string
	Flows []scenario.Flow
	// RandomFlows adds flows between random nodes. They start between
	// 10% and 15% of the way through the run, and stop at 97.5%. With gateways they go to the wired host.
	RandomFlows int
	// RandomFlow gives their Rate, Size, Jitter, Limit, TCP and Window. The default is four 512-byte packets a second.
	RandomFlow scenario.Flow
	// To says where random flows go.
	To Receivers
	// Arrivals says when all UDP flows send.
	Arrivals Arrivals
	// Replies makes the wired host answer each UDP packet with one of the same size, which counts as sent.
	Replies bool

	// Newcomer, if set, is the place on a [memnet.Field] at which a still node appears halfway through.
	// Extra then has percolation_share, the share of nodes that came to know of it, and, if all did,
	// percolation_seconds, the time that this took to within 10 ms.
	Newcomer *mobility.Point
	// NewcomerHeight is its height in metres. The default is that of the node which is then nearest on the map.
	NewcomerHeight *float64
	// Receptions adds two counts to Extra: control_received, the control packets that nodes received, and
	// control_expected, those that they would have received had none been lost.
	Receptions bool
	// Metrics add numbers of your own to Extra, by their names.
	Metrics map[string]Metric

	// Prepare, if set, gets the network before it runs, to observe it or to schedule faults.
	Prepare func(*memnet.Network) error
}

// A Metric gets a network before it runs, or at the end of a warm-up, and may observe it. The function that it returns
// is called at the end, and gives the number, or NaN if the run does not define one. A sweep calls a Metric for
// several runs at once.
type Metric func(*memnet.Network) (read func() float64)

const longestRun = 1e9 * time.Second

// resolve checks the experiment, fills in its defaults and casts its roles.
func (x *Experiment) resolve() (*cast, error) {
	if err := cmp.Or(
		check.Default("Duration", &x.Duration, 200*time.Second, 1, longestRun),
		check.Default("Deadline", &x.Deadline, time.Second, 1, longestRun),
		check.Range("RandomFlows", x.RandomFlows, 0, scenario.MaxFlows),
		checkMeans("Churn", x.Churn.Up, x.Churn.Down),
		x.Arrivals.check(),
		x.To.check(),
	); err != nil {
		return nil, fmt.Errorf("lab: %w", err)
	}
	if x.WarmUp < 0 || x.WarmUp >= x.Duration {
		return nil, fmt.Errorf("lab: %w", check.Errorf("WarmUp", "is %v, and must be from 0 to less than the run's %v", x.WarmUp, x.Duration))
	}
	return x.castRoles()
}

// Run runs the experiment to its end.
func (x Experiment) Run() (Result, error) {
	c, err := x.resolve()
	if err != nil {
		return Result{}, err
	}
	x.Network.RouteSubnet = true
	x.wrapProtocols(c)
	gateways := x.watchGatewayUse()
	net, err := x.Network.New(x.Topology, x.Protocol)
	if err != nil {
		return Result{}, err
	}
	if gateways != nil {
		net.OnDeliver(gateways.delivered)
	}
	m := newMeter(net, x.Deadline)
	finishExplaining := x.startExplaining(net)
	if err := x.startTraffic(net, m, c); err != nil {
		return Result{}, err
	}
	samples := x.watch(net)
	probes, err := x.probe(net)
	if err != nil {
		return Result{}, err
	}
	x.startChurn(net, probes.fail)
	var byRole *roleMeter
	if len(x.Roles) > 0 {
		byRole = newRoleMeter(net, x.WarmUp)
	}
	if x.Prepare != nil {
		if err := x.Prepare(net); err != nil {
			return Result{}, err
		}
	}

	measured := x.warmUp(net, m)
	net.RunUntil(x.Duration)

	energy := measured.energy()
	r := x.result(measured.stats(), energy, m)
	r.Warnings = slices.Concat(c.warnings, x.trafficWarnings(), x.groupWarnings(net))
	if byRole != nil {
		r.Roles = byRole.results(x.Roles, c.members, r.Load, energy)
	}
	finishExplaining(&r)
	samples.fill(&r)
	if gateways != nil {
		gateways.fill(&r)
	}
	probes.fill(&r)
	return r, probes.err
}
