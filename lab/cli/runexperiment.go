package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/workload"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/scenario"
	"github.com/hopkit/hopkit/routing"
)

func (o *runOptions) experiment(cmd *cobra.Command, known catalog) (x lab.Experiment, err error) {
	if o.duration == 0 || o.nodes < 1 || o.flows < 0 {
		return x, errors.New("--duration and --nodes must be positive, and --flows must not be negative")
	}
	o.zeros().warn(cmd)
	x = lab.Experiment{
		Name: o.protocol, Duration: time.Duration(o.duration), RandomFlows: o.flows, RandomFlow: o.flow,
		Metrics: known.metrics,
		Network: memnet.Config{
			Seed: o.seed, NoFeedback: !o.feedback, NoSignal: !o.signal, NoOverhearing: !o.overhearing,
			NoQueue: !o.queue, MTU: o.mtu, IPv6: o.ipv6, Limits: routing.Limits{HoldLimit: o.holdLimit},
		},
	}
	o.probes.apply(&x)
	o.world.apply(&x)
	o.why.apply(&x)
	x.Protocol, err = known.build(o.protocol, o.protocolSettings(known))
	if err != nil {
		return x, err
	}
	if err := o.useGuard(cmd, known, &x); err != nil {
		return x, err
	}
	if o.town || cmd.Flags().Changed("topology") {
		err = o.useGraph(cmd, &x)
	} else {
		err = o.useField(cmd, known, &x)
	}
	if err != nil {
		return x, err
	}
	if cmd.Flags().Changed("traffic") {
		file, err := openKind(cmd, o.traffic, scenario.Traffic)
		if err != nil {
			return x, err
		}
		x.Flows = slices.Concat(file.Flows, file.TCPFlows)
		x.RandomFlows = 0
		if i := slices.IndexFunc(x.Flows, func(f scenario.Flow) bool { return f.Start >= x.Duration }); i >= 0 {
			cmd.PrintErrf("warning: %s: a flow starts after the run's end at %s: see --duration\n", x.Flows[i].Origin, &o.duration)
		}
	}
	if err := o.useTransport(cmd, &x); err != nil {
		return x, err
	}
	if o.gateways != 0 {
		x.Network.IPv6 = o.ipv6 || !cmd.Flags().Changed("ipv6")
		x.Replies = o.replies
		if err := o.addGateways(&x); err != nil {
			return x, err
		}
	} else if o.replies {
		return x, errors.New("--replies needs --gateways")
	}
	if err := o.addRoles(cmd, known, &x); err != nil {
		return x, err
	}
	err = known.runHooks(o.settings, &x)
	return x, err
}

func (o *runOptions) useTransport(cmd *cobra.Command, x *lab.Experiment) error {
	switch o.transport {
	case "":
	case "tcp":
		x.RandomFlow.TCP = true
		for i := range x.Flows {
			x.Flows[i].TCP = true
		}
		if cmd.Flags().Changed("flow-rate") {
			cmd.PrintErrln("warning: --flow-rate is ignored: TCP sends as fast as it can")
		}
	case "udp":
		all := len(x.Flows)
		x.Flows = slices.DeleteFunc(x.Flows, func(f scenario.Flow) bool { return f.TCP })
		if len(x.Flows) == all {
			break
		}
		if len(x.Flows) == 0 {
			return fmt.Errorf("%s: the file has only TCP flows, which --transport udp skips", o.traffic)
		}
		cmd.PrintErrf("warning: %s: --transport udp skips %d of its %d flows\n", o.traffic, all-len(x.Flows), all)
	default:
		return fmt.Errorf("--transport is %q, and must be udp or tcp", o.transport)
	}
	return nil
}

func (o *runOptions) useField(cmd *cobra.Command, known catalog, x *lab.Experiment) (err error) {
	var movement mobility.Model
	if cmd.Flags().Changed("movement") {
		file, err := openKind(cmd, o.movement, scenario.Movement)
		if err != nil {
			return err
		}
		movement = file.Movement
		x.Nodes = file.Nodes
		o.nodes = len(file.Nodes)
	} else {
		movement, err = o.randomMovement(cmd, known.models)
		if err != nil {
			return err
		}
	}
	printWarnings(cmd, o.radio.dutyCycle.warnings())
	field, err := o.radio.build(known.radios, o.nodes+o.gateways)
	field.Movement = movement
	x.Topology = field
	return err
}

func (o *runOptions) useGraph(cmd *cobra.Command, x *lab.Experiment) (err error) {
	for _, flag := range o.radio.given() {
		cmd.PrintErrf("warning: --%s is ignored: a topology has links in place of radios\n", flag)
	}
	if !o.queue {
		cmd.PrintErrln("warning: --link-queue is ignored: the links of a topology have no queue")
	}
	if o.town {
		x.Topology, err = workload.Town(o.nodes, o.seed)
		return err
	}
	file, err := openKind(cmd, o.topology, scenario.Topology)
	if err != nil {
		return err
	}
	o.warnOfMissedContacts(cmd, file)
	x.Topology = file.Graph
	x.Nodes = file.Nodes
	o.nodes = len(file.Nodes)
	return nil
}
