package cli

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/internal/report"
	"github.com/hopkit/hopkit/lab/scenario"
)

func scenarioCommands(known catalog) []*cobra.Command {
	return []*cobra.Command{runCommand(known), inspectCommand(), exportCommand(known)}
}

func runCommand(known catalog) *cobra.Command {
	cmd := &cobra.Command{Use: "run", Short: "Simulate a protocol on a scenario and print its metrics", Args: cobra.NoArgs}
	o := newRunOptions(cmd, known)
	cmd.Flags().StringVar(&o.html, "html", "", "write a page that replays the run to `FILE`")
	o.why.addOutputFlags(cmd.Flags())
	var timeout seconds
	cmd.Flags().Var(&timeout, "timeout", "fail, and print the stack, after this much wall time; 0 is no limit")
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		x, err := o.experiment(cmd, known)
		if err != nil {
			return err
		}
		places := newLossPlaces()
		if o.why.causes {
			watchPackets(&x, places.add)
		}
		result, err := o.run(x, time.Duration(timeout))
		if err != nil {
			return err
		}
		printWarnings(cmd, result.Warnings)
		return o.print(cmd, x, result, places)
	})
	return cmd
}

// print prints a result, and the explanations that the flags ask for. Beside JSON a story goes to the standard error.
func (o *runOptions) print(cmd *cobra.Command, x lab.Experiment, r lab.Result, places *lossPlaces) error {
	story, err := o.why.story(&r, x.Nodes)
	if err != nil {
		return err
	}
	if o.json {
		cmd.PrintErr(story)
		return printJSON(cmd, r)
	}
	if err := o.summarize(cmd, x, r); err != nil {
		return err
	}
	if o.why.causes {
		if err := printCauses(cmd, r.Explanation, places, x.Nodes); err != nil {
			return err
		}
	}
	if story != "" {
		_, err = fmt.Fprint(cmd.OutOrStdout(), "\n", story)
	}
	return err
}

func (o *runOptions) summarize(cmd *cobra.Command, x lab.Experiment, r lab.Result) error {
	var t textTable
	t.row("protocol", r.Protocol)
	t.row("scenario", o.describe(x))
	if x.WarmUp > 0 {
		t.row("warm-up", fmt.Sprint("the first ", x.WarmUp.Seconds(), "s are left out"))
	}
	t.row("delivered", measured(&r, "pdr", "none, since no packet was sent", "%d of %d packets (%.1f%%)", r.Delivered, r.Sent, 100*r.PDR))
	if r.Sent > 0 {
		t.row("in time", fmt.Sprintf("%.1f%% within %gs", 100*r.PDRTimely, r.DeadlineS))
	}
	if r.Sent > 0 && o.why.causes {
		t.row("possible", fmt.Sprintf("%.1f%% had a journey before the run ended", 100*(*r.PDRPossible)))
	}
	complete := "without losing a packet"
	if x.RandomFlow.TCP || slices.ContainsFunc(x.Flows, func(f scenario.Flow) bool { return f.TCP }) {
		complete = "in full"
		t.row("TCP", fmt.Sprint(r.TCPBytes, " bytes delivered in order"))
	}
	for _, reason := range slices.Sorted(maps.Keys(r.Drops)) {
		t.row("dropped", fmt.Sprintf("%d %s", r.Drops[reason], reason))
	}
	if r.InFlight > 0 {
		t.row("in flight", strconv.Itoa(r.InFlight))
	}
	t.row("delay", measured(&r, "delay_mean_ms", "none, since no packet arrived", "mean %.1f ms, median %.1f ms, 99th percentile %.1f ms", r.DelayMeanMS, r.DelayP50MS, r.DelayP99MS))
	t.row("route wait", measured(&r, "route_acquisition_ms", "none: no packet waited for a route and then left", "mean %.1f ms", r.RouteAcquisitionMS))
	t.row("out of order", fmt.Sprint(r.OutOfOrder, " packets"))
	if sendsFixedAmounts(x) {
		t.row("transfers", fmt.Sprintf("%d of %d arrived %s", r.TransfersCompleted, r.Transfers, complete)+measured(&r, "transfer_time_ms", "", ", in a mean of %.1f ms", r.TransferTimeMS))
	}
	t.row("load", fmt.Sprintf("%d to %d frames a node", slices.Min(r.Load), slices.Max(r.Load)))
	t.row("hops", measured(&r, "hops_mean", "none", "mean %.2f", r.HopsMean)+fmt.Sprintf(", with %d retries in all", r.Retries))
	if r.AirtimeS > 0 {
		t.row("airtime", fmt.Sprintf("%.3f s, of which %.3f s went to routing", r.AirtimeS, r.OverheadAirtimeS))
	}
	if r.EnergyJ > 0 {
		t.row("energy", fmt.Sprintf("%.1f J; ", r.EnergyJ)+measured(&r, "first_death_s", "no battery ran out", "the first battery ran out at %.2f s", r.FirstDeathS))
	}
	t.row("control", fmt.Sprintf("%d packets, %d bytes, and %d bytes of headers on data", r.ControlPackets, r.ControlBytes, r.HeaderBytes))
	for _, name := range slices.Sorted(maps.Keys(r.Extra)) {
		if v := r.Extra[name]; v != 0 && !report.Absent(&r, name) {
			t.row("", strconv.FormatFloat(v, 'f', -1, 64)+" "+name)
		}
	}
	if err := t.print(cmd); err != nil {
		return err
	}
	return printRoles(cmd, r.Roles)
}

func printRoles(cmd *cobra.Command, roles []lab.RoleResult) error {
	if len(roles) == 0 {
		return nil
	}
	withEnergy := slices.ContainsFunc(roles, func(r lab.RoleResult) bool { return r.EnergyJ > 0 })
	var t textTable
	row := func(energy string, cells ...string) {
		if withEnergy {
			cells = append(cells, energy)
		}
		t.row(cells...)
	}
	t.row()
	row("energy", "role", "nodes", "sent", "delivered", "received", "relayed", "dropped", "frames")
	for _, r := range roles {
		cells := []string{r.Name}
		for _, count := range [...]int{len(r.Nodes), r.Sent, r.Delivered, r.Received, r.Relayed, r.Dropped, r.Frames} {
			cells = append(cells, strconv.Itoa(count))
		}
		row(fmt.Sprintf("%.1f J", r.EnergyJ), cells...)
	}
	return t.print(cmd)
}

// measured formats a metric, unless it is a mean over nothing.
func measured(r *lab.Result, metric, absent, format string, args ...any) string {
	if report.Absent(r, metric) {
		return absent
	}
	return fmt.Sprintf(format, args...)
}

// sendsFixedAmounts reports whether a flow ends by its number of packets. Only then is it a transfer to the
// reader: a steady flow that loses one packet in a thousand has not failed.
func sendsFixedAmounts(x lab.Experiment) bool {
	return x.RandomFlows > 0 && x.RandomFlow.Limit > 0 || slices.ContainsFunc(x.Flows, func(f scenario.Flow) bool {
		return f.Limit > 0 && (f.TCP || float64(f.Limit-1)/f.Rate < (min(f.Stop, x.Duration)-f.Start).Seconds())
	})
}

func (o *runOptions) describe(x lab.Experiment) string {
	medium := o.radio.name
	if o.town || o.topology != "" {
		medium = "fixed links"
	}
	if g, isGraph := x.Topology.(memnet.Graph); isGraph && len(g.Contacts) > 0 {
		medium = fmt.Sprint(len(g.Contacts), " contacts")
	}
	return fmt.Sprintf("%d nodes, %d flows, %s on %s, seed %d", o.nodes, len(x.Flows)+x.RandomFlows, &o.duration, medium, o.seed)
}
