package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/lab/internal/daemon"
	"github.com/hopkit/hopkit/routing"
)

// nodeStatus is a node's status, with the ways in which the command shows it.
type nodeStatus daemon.Status

func statusCommand() *cobra.Command {
	var (
		node                     nodeChoice
		asJSON, asNetJSON, watch bool
	)
	cmd := &cobra.Command{Use: "status", Short: "Show a running node's team, links, neighbours, routes, counters, drops and ignored messages", Args: cobra.NoArgs}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&asJSON, "json", false, "print JSON")
	f.BoolVar(&asNetJSON, "netjson", false, "print a NetJSON NetworkGraph")
	f.BoolVar(&watch, "watch", false, "print a line for each neighbour and route, and for each change, until the node stops")
	node.addFlags(cmd, "the node to ask, if several are running")
	cmd.MarkFlagsMutuallyExclusive("json", "netjson")
	cmd.MarkFlagsMutuallyExclusive("watch", "netjson")
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		client, err := node.find(cmd.Context())
		if err != nil {
			return err
		}
		s := nodeStatus(client.Status)
		switch {
		case watch:
			return client.Watch(cmd.Context(), func(c live.Change) error { return printChange(cmd, c, asJSON) })
		case asJSON:
			return printJSON(cmd, s)
		case asNetJSON:
			return printJSON(cmd, s.graph())
		default:
			return s.print(cmd)
		}
	})
	return cmd
}

// nodeChoice is the flags by which a command names a running node.
type nodeChoice struct {
	addr   netip.Addr
	socket string
}

func (c *nodeChoice) addFlags(cmd *cobra.Command, help string) {
	cmd.Flags().Var(addrFlag.one(&c.addr), "address", help)
	cmd.Flags().StringVar(&c.socket, "socket", "", "the `PATH` that the node was given as --socket")
	cmd.MarkFlagsMutuallyExclusive("address", "socket")
}

func (c *nodeChoice) find(ctx context.Context) (*daemon.Client, error) {
	return daemon.Find(ctx, c.socket, c.addr)
}

func printChange(cmd *cobra.Command, c live.Change, asJSON bool) error {
	var err error
	switch {
	case asJSON:
		err = printJSON(cmd, c)
	case c.Route != nil:
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%-7s  route      %s\n", c.Kind, describeRoute(*c.Route))
	default:
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%-7s  neighbour  %s\n", c.Kind, describeNeighbor(*c.Neighbor))
	}
	return err
}

func describeLink(l live.LinkStatus) string {
	text := fmt.Sprintf("%s, MTU %d, %d frames in, %d out", l.Name, l.MTU, l.FramesIn, l.FramesOut)
	if l.Failure != "" {
		return text + "; failed: " + l.Failure
	}
	if l.Wired {
		text += "; wired"
	}
	if l.RateBPS > 0 {
		text += "; " + describeRate(l.RateBPS)
	}
	text += "; senses: " + describeSenses(l)
	if l.Withheld > 0 {
		text += fmt.Sprintf("; %d control messages withheld", l.Withheld)
	}
	return text
}

func describeSenses(l live.LinkStatus) string {
	var names []string
	for _, sense := range []struct {
		name string
		has  bool
	}{
		{"feedback", l.Feedback}, {"outcomes", l.Outcomes}, {"signal", l.Signal}, {"overhearing", l.Overhearing},
		{fmt.Sprintf("queue (%d of %d)", l.Queue, l.QueueLimit), l.QueueLimit > 0},
	} {
		if sense.has {
			names = append(names, sense.name)
		}
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}

func describeRate(bitsPerSecond float64) string {
	if bitsPerSecond < 1e6 {
		return fmt.Sprintf("%.4g kb/s", bitsPerSecond/1e3)
	}
	return fmt.Sprintf("%.6g Mb/s", bitsPerSecond/1e6)
}

// describeReception is what the link has measured of a neighbour, if anything, to follow other text.
func describeReception(n live.Neighbor) (text string) {
	if n.SignalDBm != 0 {
		text += fmt.Sprintf(", %.0f dBm", n.SignalDBm)
	}
	if n.RateBPS > 0 {
		text += ", " + describeRate(n.RateBPS)
	}
	return text
}

func describeNeighbor(n live.Neighbor) string {
	if n.Link == "" {
		return n.Addr.String()
	}
	return fmt.Sprintf("%v on %s", n.Addr, n.Link)
}

func describeRoute(r live.Route) string {
	text := fmt.Sprintf("%v via %v, hop count %d", r.Dst, r.Next, r.Hops)
	if r.Cost > 0 {
		text += fmt.Sprintf(", cost %.2f", r.Cost)
	}
	return text
}

// describeIgnored escapes what a terminal would act on, since a cause may quote what a neighbour has sent.
func describeIgnored(i routing.Ignored) string {
	cause := i.Cause
	if strings.ContainsFunc(cause, func(r rune) bool { return !strconv.IsPrint(r) }) {
		cause = strconv.Quote(cause)
	}
	if !i.From.IsValid() {
		return fmt.Sprintf("%d: %s", i.Count, cause)
	}
	return fmt.Sprintf("%d, last from %v: %s", i.Count, i.From, cause)
}

func (s nodeStatus) print(cmd *cobra.Command) error {
	var t textTable
	span := func(seconds float64) time.Duration {
		return time.Duration(seconds * float64(time.Second)).Round(100 * time.Millisecond)
	}
	t.row("node", fmt.Sprintf("%v, %s, MTU %d, up %v", s.Addr, s.Protocol, s.MTU, span(s.UptimeS)))
	if s.IPv4.IsValid() {
		t.row("IPv4", s.IPv4.String())
	}
	s.addTeam(&t)
	names := s.names()
	for _, l := range s.Links {
		t.row("link", describeLink(l))
	}
	for _, peer := range s.Peers {
		t.row("peer", peer.String())
	}
	for _, n := range s.Neighbors {
		t.row("neighbour", fmt.Sprintf("%v, %d frames, last %v ago%s", names.Replace(describeNeighbor(n)), n.Frames, span(n.SilentS), describeReception(n)))
	}
	var routes []string
	for _, r := range s.Routes {
		routes = append(routes, names.Replace(describeRoute(r)))
	}
	for _, route := range slices.Compact(routes) { // the layers of a hybrid may have the same
		t.row("route", route)
	}
	for _, prefix := range s.NotInstalled {
		needs := fmt.Sprint("--route ", prefix)
		if prefix.Addr().Is4() && s.Addr.Addr().Is6() && !s.IPv4.IsValid() {
			needs = "an IPv4 --address, with a prefix or a --route that covers it"
		}
		t.row("not installed", fmt.Sprintf("%v: this host's programs reach it only if the node has %s", prefix, needs))
	}
	for _, group := range s.Groups {
		t.row("group", group.String())
	}
	if s.Stored > 0 {
		t.row("stored", fmt.Sprintf("packets that wait here: %d", s.Stored))
	}
	c := s.Traffic
	t.row("data", fmt.Sprintf("%d sent, %d delivered; on the link %d in, %d out", c.Sent, c.Delivered, c.DataIn, c.DataOut))
	t.row("control", fmt.Sprintf("%d in, %d out (%d bytes)", c.ControlIn, c.ControlOut, c.ControlOutBytes))
	if c.ICMPErrors > 0 {
		t.row("ICMP", fmt.Sprintf("%d errors sent", c.ICMPErrors))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Counters)) {
		if v := s.Counters[name]; v != 0 {
			t.row("", strconv.FormatFloat(v, 'f', -1, 64)+" "+name)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(s.Drops)) {
		t.row("dropped", fmt.Sprintf("%d %s", s.Drops[reason], reason))
	}
	for _, ignored := range s.Ignored {
		t.row("ignored", describeIgnored(ignored))
	}
	return t.print(cmd)
}
