package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/scenario"
)

func exportCommand(known catalog) *cobra.Command {
	cmd := &cobra.Command{
		Use: "export --out DIR", Short: "Write a scenario's movement and flows for ns-2 and ns-3", Args: cobra.NoArgs,
		Long:    "Write the movement and the flows that \"hopkit run\" would use with the same flags, for ns-2 and ns-3.",
		Example: "  hopkit export --mobility column --nodes 30 --seed 7 --out column-30",
	}
	dir := cmd.Flags().String("out", "", "the folder `DIR` for movement.ns2, flows.csv, duration and nodes.csv")
	force := cmd.Flags().Bool("force", false, "replace those files if they exist")
	_ = cmd.MarkFlagRequired("out") // the flag exists
	o := newRunOptions(cmd, known)
	// These are no part of a scenario. They are taken so that a run's command line can be reused.
	for _, name := range [...]string{"protocol", "set", "topology", "town", "gateways", "replies", "hold-limit", "link-feedback", "link-signal", "link-overhearing", "link-queue", "mtu", "guard", "churn", "arrivals", "warm-up", "newcomer", "receptions", "deadline", "explain", "ipv6", "json", "pcap"} {
		_ = cmd.Flags().MarkHidden(name) // as above
	}
	o.radio.flags.VisitAll(func(f *pflag.Flag) { f.Hidden = true })
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		if *dir == "" {
			return errors.New("--out must name a folder")
		}
		x, err := o.experiment(cmd, known)
		if err != nil {
			return err
		}
		export, err := x.Export()
		if err != nil {
			return err
		}
		files, warnings, err := export.Files()
		if err != nil {
			return err
		}
		if err := o.writeExport(*dir, files, *force); err != nil {
			return err
		}
		if len(o.radio.given()) > 0 {
			warnings = append(warnings, "the radio and its range are not exported: set them in the simulator")
		}
		toMany := x.To != "" && x.To != lab.ToAny && x.To != lab.ToOne
		if toMany && x.RandomFlows > 0 {
			warnings = append(warnings, fmt.Sprintf("--to %s is not exported: in a table of flows each goes to one node, as with --to any", x.To))
		}
		if len(x.Roles) > 0 {
			warnings = append(warnings, "of a role, only speed and flows are exported")
		}
		for _, warning := range warnings {
			cmd.PrintErrln("warning:", warning)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: %d nodes, %d flows, %s\n", *dir, o.nodes, len(export.Flows), &o.duration)
		return err
	})
	return cmd
}

func (o *runOptions) writeExport(dir string, files []scenario.Output, force bool) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	out := o.outputs()
	defer out.discard()
	for _, f := range files {
		path := filepath.Join(dir, f.Name)
		if _, err := os.Lstat(path); err == nil && !force {
			return fmt.Errorf("%s exists: choose another --out, or pass --force", path)
		}
		file, err := out.create(path)
		if err != nil {
			return err
		}
		if _, err := file.Write(f.Data); err != nil {
			return err
		}
	}
	return out.publish()
}
