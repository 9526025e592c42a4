package cli

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab/scenario"
)

// inspection is what "inspect" prints. A count that does not apply to the kind of file is nil.
type inspection struct {
	Kind        scenario.Kind         `json:"kind"`
	Format      string                `json:"format"`
	Nodes       *int                  `json:"nodes,omitempty"`
	Links       *int                  `json:"links,omitempty"`
	Contacts    int                   `json:"contacts,omitempty"`
	DurationS   float64               `json:"duration_s,omitempty"` // until the last change of a contact
	LinkChanges *int                  `json:"link_changes,omitempty"`
	Flows       *int                  `json:"flows,omitempty"`
	TCPFlows    int                   `json:"tcp_flows,omitempty"`
	Positions   map[string][2]float64 `json:"positions,omitempty"`
	Heights     map[string]float64    `json:"heights,omitempty"` // in a world that has them
	Reading     map[string]string     `json:"reading,omitempty"`
}

// comparisonLimit bounds the pairs of legs that are compared to count link changes, to some seconds' work.
const comparisonLimit = 200_000_000

func inspectCommand() *cobra.Command {
	var asJSON bool
	at := seconds(0)
	duration := seconds(900 * time.Second)
	radioRange := metres(250)
	cmd := &cobra.Command{Use: "inspect FILE", Short: "Say what a movement, topology, contact or traffic file holds", Args: cobra.ExactArgs(1)}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().Var(&at, "at", "when to take positions and count links")
	cmd.Flags().Var(&duration, "duration", "how long to count link changes for")
	cmd.Flags().Var(&radioRange, "range", "the distance up to which nodes are linked")
	addReadFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		file, err := open(cmd, args[0])
		if err != nil {
			return err
		}
		found := inspection{Kind: file.Kind, Format: file.Format, Reading: file.Reading}
		var t textTable
		t.row("kind", fmt.Sprintf("%s (%s)", file.Kind, file.Format))
		if len(file.Reading) > 0 {
			t.row("reading", describeReading(file.Reading))
		}
		switch file.Kind {
		case scenario.Traffic:
			found.Flows = new(len(file.Flows))
			t.row("flows", strconv.Itoa(*found.Flows))
			found.TCPFlows = len(file.TCPFlows)
			if found.TCPFlows > 0 {
				t.row("TCP flows", strconv.Itoa(found.TCPFlows))
			}
		case scenario.Topology:
			found.Nodes = new(len(file.Nodes))
			found.Links = new(file.Links)
			t.row("nodes", strconv.Itoa(*found.Nodes))
			if len(file.Graph.Contacts) > 0 {
				found.countContacts(&t, file.Graph.Contacts, at)
				break
			}
			t.row("links", strconv.Itoa(*found.Links))
			t.row("quality", describeLinks(file.Graph.Edges))
		case scenario.Movement:
			found.Nodes = new(len(file.Nodes))
			found.Links = new(file.Movement.Links(float64(radioRange), time.Duration(at)))
			t.row("nodes", strconv.Itoa(*found.Nodes))
			t.row("links", fmt.Sprintf("%d at %s, within %s m", *found.Links, &at, &radioRange))
			if changes, ok := file.Movement.LinkChangesWithin(float64(radioRange), time.Duration(duration), comparisonLimit); ok {
				found.LinkChanges = &changes
				t.row("link changes", fmt.Sprintf("%d in %s", changes, &duration))
			} else {
				cmd.PrintErrf("warning: link changes are not counted, as that takes more than %d comparisons: try a shorter --duration\n", comparisonLimit)
			}
			found.locate(file, time.Duration(at))
			if heights := slices.Collect(maps.Values(found.Heights)); heights != nil {
				t.row("heights", fmt.Sprintf("%.3f to %.3f m at %s", slices.Min(heights), slices.Max(heights), &at))
			}
			if cmd.Flags().Changed("at") {
				for _, name := range file.Nodes {
					t.row("node "+strconv.Quote(name), found.describePlace(name))
				}
			}
		}
		if asJSON {
			return printJSON(cmd, found)
		}
		return t.print(cmd)
	})
	return cmd
}

// locate notes where each node is at a time.
func (found *inspection) locate(file *scenario.File, at time.Duration) {
	found.Positions = map[string][2]float64{}
	if file.Reading["heights"] == "use" {
		found.Heights = map[string]float64{}
	}
	for i, name := range file.Nodes {
		p, _ := file.Movement.At(i, at)
		found.Positions[name] = [2]float64{p.X, p.Y}
		if found.Heights != nil {
			found.Heights[name] = file.Movement.HeightAt(i, at)
		}
	}
}

func (found *inspection) describePlace(node string) string {
	text := fmt.Sprintf("%.3f, %.3f", found.Positions[node][0], found.Positions[node][1])
	if height, known := found.Heights[node]; known {
		text += fmt.Sprintf(", %.3f", height)
	}
	return text
}

func describeReading(reading map[string]string) string {
	var choices []string
	for _, key := range slices.Sorted(maps.Keys(reading)) {
		quoted := strconv.Quote(reading[key]) // a column's name is the file's text
		choices = append(choices, key+"="+quoted[1:len(quoted)-1])
	}
	return strings.Join(choices, ", ")
}

// describeLinks shows whether a file's link qualities were understood.
func describeLinks(edges []memnet.Edge) string {
	var lossy, delayed int
	var loss float64
	var delay time.Duration
	for _, e := range edges {
		loss += e.Loss
		if e.Loss > 0 {
			lossy++
		}
		if e.Delay > 0 {
			delayed++
			delay += (e.Delay - delay) / time.Duration(delayed) // a running mean, since the sum may overflow
		}
	}
	text := fmt.Sprintf("of %d directions, %d lose frames and %d state a delay; the mean loss is %.1f%%", len(edges), lossy, delayed, 100*loss/float64(max(len(edges), 1)))
	if delayed > 0 {
		text += fmt.Sprintf(", and the mean stated delay %v", delay.Round(time.Microsecond))
	}
	return text
}
