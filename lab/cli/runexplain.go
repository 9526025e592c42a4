package cli

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/lab"
)

// explainOptions are the flags that say what counts as a loss, and ask why each one happened.
type explainOptions struct {
	deadline seconds
	causes   bool
	tag      uint64
	packets  string
}

func (e *explainOptions) addFlags(f *pflag.FlagSet) {
	e.deadline = seconds(time.Second)
	f.Var(&e.deadline, "deadline", "the longest delay of a packet that counts as in time")
	f.BoolVar(&e.causes, "explain", false, "say why packets were lost, judged against the true network")
}

// addOutputFlags adds those that only a single run has.
func (e *explainOptions) addOutputFlags(f *pflag.FlagSet) {
	f.Uint64Var(&e.tag, "explain-packet", 0, "tell the story of the packet with this `TAG`; tags count up from 1")
	f.StringVar(&e.packets, "packets", "", "write a CSV row for each packet to `FILE`")
}

func (e *explainOptions) apply(x *lab.Experiment) {
	x.Deadline = time.Duration(e.deadline)
	if e.causes || e.tag != 0 || e.packets != "" {
		x.Explain = &explain.Config{Story: e.tag}
	}
}

// watchPackets adds a function that sees each packet of an experiment that is explained.
func watchPackets(x *lab.Experiment, see func(*explain.Packet)) {
	cfg := *x.Explain
	earlier := cfg.OnPacket
	cfg.OnPacket = func(p *explain.Packet) {
		if earlier != nil {
			earlier(p)
		}
		see(p)
	}
	x.Explain = &cfg
}

// printCauses prints the causes of a run's losses, its worst flows and nodes, and an example of each cause.
func printCauses(cmd *cobra.Command, r *explain.Report, places *lossPlaces, names explain.Names) error {
	if len(r.Examples) == 0 {
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "\nNo packet was lost.")
		return err
	}
	tables := []*textTable{causeTable(r), places.flowTable(names), places.nodeTable(names), exampleTable(r, names)}
	for _, t := range tables {
		if err := t.print(cmd); err != nil {
			return err
		}
	}
	return nil
}

func causeTable(r *explain.Report) *textTable {
	lost := causeCounts(r.Causes).lost()
	var t textTable
	t.row()
	t.row("cause", "lost", "share", "meaning")
	for _, example := range r.Examples {
		count := r.Causes[example.Cause]
		t.row(string(example.Cause), strconv.Itoa(count), percent(count, lost), example.Cause.Meaning())
	}
	return &t
}

func exampleTable(r *explain.Report, names explain.Names) *textTable {
	var t textTable
	t.row()
	t.row("cause", "example, whose story --explain-packet TAG tells")
	for _, example := range r.Examples {
		t.row(string(example.Cause), example.Describe(names))
	}
	return &t
}

func percent(part, whole int) string { return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole)) }

// story returns the text that --explain-packet asks for, if any.
func (e *explainOptions) story(r *lab.Result, names explain.Names) (string, error) {
	if e.tag == 0 {
		return "", nil
	}
	if r.Explanation.Story == nil {
		return "", fmt.Errorf("--explain-packet is %d, and the run sent no packet with that tag: tags count the packets from 1, in the order of sending", e.tag)
	}
	return r.Explanation.Story.Describe(names), nil
}
