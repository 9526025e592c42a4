package lab

import (
	"fmt"
	"slices"

	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/internal/workload"
	"github.com/hopkit/hopkit/lab/scenario"
)

// Receivers says where random flows go.
type Receivers string

const (
	// ToAny gives each flow a destination of its own. It is the default.
	ToAny Receivers = "any"
	// ToOne sends all flows to the destination of the first.
	ToOne Receivers = "one"
	// ToAll sends each packet to all nodes. Like [ToGroup] it needs UDP, and a protocol that is a routing.GroupRouter.
	ToAll Receivers = "all"
)

func (r Receivers) check() error {
	if r == "" || r == ToAny || r == ToOne || r.areMany() {
		return nil
	}
	return check.Errorf("To", "is %q, and must be any, one, all or group:N with a positive number of members", string(r))
}

var errTooFewNodes = fmt.Errorf("lab: %w", check.Errorf("RandomFlows", "needs at least two nodes"))

func (x *Experiment) randomFlows(c *cast) ([]scenario.Flow, error) {
	if x.RandomFlows == 0 {
		return nil, nil
	}
	if len(x.Nodes) < 2 {
		return nil, errTooFewNodes
	}
	// The draw takes no account of roles, so that they do not shift its stream.
	pairs := workload.Flows(x.Network.Seed, x.RandomFlows, len(x.Nodes), x.Duration, x.isGateway)
	if err := x.replaceBarredEnds(pairs, c); err != nil {
		return nil, err
	}
	toWired := len(x.Network.Gateways) > 0
	if x.To == ToOne && !toWired {
		workload.SendToFirst(pairs)
	}
	flow := x.RandomFlow
	if flow == (scenario.Flow{TCP: flow.TCP}) {
		flow.Rate = 4
		flow.Size = 512
	}
	flow.Stop = workload.FlowsStop(x.Duration)
	flows := make([]scenario.Flow, len(pairs))
	for i, pair := range pairs {
		flow.Start = pair.Start
		flow.Src = x.Nodes[pair.Src]
		flow.Dst = x.Nodes[pair.Dst] // unless the flow is for a group
		if toWired {
			flow.Dst = WiredName
		}
		flows[i] = flow
	}
	return flows, nil
}

// replaceBarredEnds draws again each end that has [Role.NoFlows], and leaves all other ends as they are.
func (x *Experiment) replaceBarredEnds(pairs []workload.Flow, c *cast) error {
	barred := func(node int) bool { return c.node(node).NoFlows }
	if !slices.ContainsFunc(c.nodes, func(r Role) bool { return r.NoFlows }) {
		return nil
	}
	var allowed []int
	for node := range x.Nodes {
		if !barred(node) && !x.isGateway(node) {
			allowed = append(allowed, node)
		}
	}
	toWired := len(x.Network.Gateways) > 0
	if len(allowed) == 0 || len(allowed) == 1 && !toWired {
		return fmt.Errorf("lab: %w", check.Errorf("Roles", "leaves %d of the nodes to be the ends of random flows, which is too few", len(allowed)))
	}
	for i := range pairs {
		pair := &pairs[i]
		rng := seeded.New(x.Network.Seed, "flow ends", i)
		for barred(pair.Src) || pair.Src == pair.Dst && !toWired {
			pair.Src = allowed[rng.IntN(len(allowed))]
		}
		for !toWired && (barred(pair.Dst) || pair.Src == pair.Dst) {
			pair.Dst = allowed[rng.IntN(len(allowed))]
		}
	}
	return nil
}

// trafficWarnings describes the settings of traffic that have no effect.
func (x *Experiment) trafficWarnings() (warnings []string) {
	switch {
	case x.To != ToOne:
	case x.RandomFlows == 0:
		warnings = append(warnings, "sending to one node has no effect: it is for random flows, and there are none")
	case len(x.Network.Gateways) > 0:
		warnings = append(warnings, "sending to one node has no effect: with gateways all random flows go to the wired host")
	}
	isUDP := func(f scenario.Flow) bool { return !f.TCP }
	hasUDP := x.RandomFlows > 0 && isUDP(x.RandomFlow) || slices.ContainsFunc(x.Flows, isUDP)
	if x.Arrivals != (Arrivals{}) && !hasUDP {
		warnings = append(warnings, "the arrivals have no effect: they are for UDP flows, and there are none")
	}
	if x.Arrivals.Poisson && slices.ContainsFunc(x.Flows, func(f scenario.Flow) bool { return f.Jitter && !f.TCP }) {
		warnings = append(warnings, "the jitter of flows has no effect: Poisson arrivals replace it")
	}
	return warnings
}
