package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/internal/worst"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/internal/sweep"
)

// worstFind is what "hopkit worst --json" prints.
type worstFind struct {
	Protocol string `json:"protocol"`
	Rival    string `json:"rival"` // the one that delivers most
	// Gap is RivalPDR less PDR, which are means over Seeds. GapMargin is half the width of its 95% interval.
	Gap       float64  `json:"gap"`
	GapMargin float64  `json:"gap_margin"`
	PDR       float64  `json:"pdr"`
	RivalPDR  float64  `json:"rival_pdr"`
	Flags     []string `json:"flags"`
	Seeds     []uint64 `json:"seeds"`
	Runs      int      `json:"runs"`
	// Command runs the protocol under the seed whose gap is nearest to the mean, and Causes and InFlight are
	// those of that run.
	Command  string                `json:"command"`
	Causes   map[explain.Cause]int `json:"causes"`
	InFlight int                   `json:"in_flight"`
}

// report prints the find, if there is one. Its error tells of the runs that failed.
func (o *worstOptions) report(cmd *cobra.Command, r worst.Result) error {
	var failures []error
	for _, t := range r.Failures {
		failures = append(failures, fmt.Errorf("%s failed in %d of its runs, such as this one:\n  %s\n%w", o.label(t.Protocol), t.Count, o.command(cmd, t.Run), t.Err))
	}
	if r.Find == nil && len(failures) > 0 {
		return errors.Join(failures...)
	}
	if r.Find == nil && len(r.Refusals) > 0 {
		most := slices.MaxFunc(r.Refusals, func(a, b worst.Trouble) int { return a.Count - b.Count })
		return fmt.Errorf("%s can run on no network that was tried: %w", o.name(most.Protocol), nameFlag(cmd.Flags(), most.Err))
	}
	if r.Find == nil {
		return errors.New("no gap could be measured, since the runs cost so much that they were stopped")
	}
	for _, t := range r.Refusals {
		cmd.PrintErrf("warning: %s cannot run on %d of the networks, and was not compared there: %v\n", o.label(t.Protocol), t.Count, nameFlag(cmd.Flags(), t.Err))
	}
	return errors.Join(o.printFind(cmd, r), errors.Join(failures...))
}

func (o *worstOptions) command(cmd *cobra.Command, run worst.Run) string {
	return sweep.Command(cmd.Root().Use, o.args(run), run.Seed)
}

// explain repeats a run, to learn why its packets were lost.
func (o *worstOptions) explain(run worst.Run, places *lossPlaces) (lab.Result, explain.Names, error) {
	x, err := o.known.parseRun(o.args(run), run.Seed, io.Discard)
	if err != nil {
		return lab.Result{}, nil, err
	}
	x.Explain = &explain.Config{OnPacket: places.add}
	r, err := x.Run()
	return r, x.Nodes, err
}

func (o *worstOptions) printFind(cmd *cobra.Command, r worst.Result) error {
	f := r.Find
	typical := worst.Run{Network: f.Network, Seed: f.Typical}
	places := newLossPlaces()
	explained, names, err := o.explain(typical, places)
	if err != nil {
		return err
	}
	printWarnings(cmd, explained.Warnings)
	if lost := worst.FreshSeeds - len(f.Seeds); lost > 0 {
		cmd.PrintErrf("warning: %d of the fresh seeds are left out, since a run failed, or cost so much that it was stopped: %v remain\n", lost, f.Seeds)
	}
	if explained.Sent == 0 {
		cmd.PrintErrln("warning: no packet is sent in this network, so it shows nothing")
	}
	if o.json {
		out := worstFind{
			Protocol: o.protocol, Rival: o.name(f.Rival), Gap: f.Gap, GapMargin: f.Margin, PDR: f.Delivery[0], RivalPDR: f.Delivery[f.Rival],
			Flags: o.networkArgs(f.Network), Seeds: f.Seeds, Runs: r.Runs, Command: o.command(cmd, typical),
			Causes: explained.Causes, InFlight: explained.InFlight,
		}
		return printJSON(cmd, out)
	}
	if err := o.summary(r).print(cmd); err != nil {
		return err
	}
	if f.Gap <= f.Margin {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "\nNo network was found in which %s clearly delivers less. More --runs search harder.\n", o.label(0))
		return err
	}
	rival := worst.Run{Protocol: f.Rival, Network: f.Network, Seed: f.Typical}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "\nSeed %d is typical. These are its runs:\n  %s --explain\n  %s\nOf the first one's %d packets, %d were lost, and %d were still held or on their way at the end.\n",
		f.Typical, o.command(cmd, typical), o.command(cmd, rival), explained.Sent, explained.Sent-explained.Delivered-explained.InFlight, explained.InFlight)
	if err != nil || len(explained.Causes) == 0 {
		return err
	}
	return printCauses(cmd, explained.Explanation, places, names)
}

func (o *worstOptions) summary(r worst.Result) *textTable {
	f := r.Find
	var t textTable
	t.row("network", sweep.Quote(o.networkArgs(f.Network)))
	t.row("gap", fmt.Sprintf("%.3f ± %.3f below %s, on %d fresh seeds", f.Gap, f.Margin, o.name(f.Rival), len(f.Seeds)))
	for protocol, delivery := range f.Delivery {
		if !math.IsNaN(delivery) {
			t.row("delivered", fmt.Sprintf("%.1f%% by %s", 100*delivery, o.label(protocol)))
		}
	}
	t.row("runs", fmt.Sprint(r.Runs, " of ", o.protocol))
	return &t
}
