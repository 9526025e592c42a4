package cli

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab/scenario"
)

// lastChange returns the last time at which a contact begins or ends.
func lastChange(contacts []memnet.Contact) seconds {
	var last time.Duration
	for _, c := range contacts {
		last = max(last, c.Start)
		if c.End != memnet.Forever {
			last = max(last, c.End)
		}
	}
	return seconds(last)
}

// warnOfMissedContacts speaks up if a run ends before a trace begins, or cuts it short by the default duration.
func (o *runOptions) warnOfMissedContacts(cmd *cobra.Command, file *scenario.File) {
	contacts := file.Graph.Contacts
	if len(contacts) == 0 {
		return
	}
	first := seconds(contacts[0].Start)
	last := lastChange(contacts)
	switch {
	case first >= o.duration:
		cmd.PrintErrf("warning: %s: the first contact begins at %s, and the run ends at %s: see --duration and --read clock=first\n", file.Name, &first, &o.duration)
	case last > o.duration && !cmd.Flags().Changed("duration"):
		cmd.PrintErrf("warning: %s: the trace lasts %s, and the run ends at %s: see --duration\n", file.Name, &last, &o.duration)
	}
}

// countContacts adds what "inspect" says of a trace.
func (found *inspection) countContacts(t *textTable, contacts []memnet.Contact, at seconds) {
	first := seconds(contacts[0].Start)
	last := lastChange(contacts)
	found.Contacts = len(contacts)
	found.DurationS = time.Duration(last).Seconds()
	var lengths []time.Duration
	var directions []memnet.Edge
	present := map[[2]int]bool{}
	for _, c := range contacts {
		if c.End != memnet.Forever {
			lengths = append(lengths, c.End-c.Start)
		}
		if c.Start <= time.Duration(at) && time.Duration(at) < c.End {
			present[[2]int{min(c.From, c.To), max(c.From, c.To)}] = true
		}
		directions = append(directions, c.Edge)
		if !c.OneWay {
			directions = append(directions, c.Edge)
		}
	}
	t.row("contacts", strconv.Itoa(found.Contacts))
	t.row("links", fmt.Sprintf("%d in all, and %d at %s", *found.Links, len(present), &at))
	t.row("times", fmt.Sprintf("%s to %s", &first, &last))
	if len(lengths) > 0 {
		slices.Sort(lengths)
		t.row("lengths", fmt.Sprintf("%v to %v, with a median of %v", lengths[0], lengths[len(lengths)-1], lengths[len(lengths)/2]))
	}
	if slices.ContainsFunc(directions, func(e memnet.Edge) bool { return e.Quality != memnet.Quality{} }) {
		t.row("quality", describeLinks(directions))
	}
}
