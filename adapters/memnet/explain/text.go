package explain

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
)

// routeShown bounds the nodes that a sentence lists of a route. A longer one shows its start and its end.
const routeShown = 12

// Names are the names by which text refers to nodes. A node without one is known by its number.
type Names []string

// Of returns the name of a node, of the wired host or of [Nobody].
func (names Names) Of(node int) string {
	switch {
	case node == memnet.Wired:
		return "wired"
	case node < 0:
		return "nobody"
	case node < len(names):
		return names[node]
	}
	return strconv.Itoa(node)
}

func (names Names) list(nodes []int) string {
	if len(nodes) > routeShown {
		return names.list(nodes[:routeShown/2]) + " > … > " + names.list(nodes[len(nodes)-routeShown/2:])
	}
	words := make([]string, len(nodes))
	for i, node := range nodes {
		words[i] = names.Of(node)
	}
	return strings.Join(words, " > ")
}

var meanings = map[Cause]string{
	NoPath:     "no path led to its destination, for as long as it lived",
	NotFound:   "a path existed, and the protocol did not find it in time",
	StaleRoute: "it was sent over a link that no longer existed",
	Loop:       "it went round in circles",
	Congestion: "a queue was full, or it waited too long in one",
	Collision:  "the link existed, and other frames spoiled its attempts",
	Noise:      "the link existed, and was too weak or lossy",
	NodeDown:   "the node that held it stopped",
	Protocol:   "a protocol dropped it for a reason of its own",
}

// Meaning says in words why a packet with this cause was lost.
func (c Cause) Meaning() string { return meanings[c] }

// Describe says in one sentence what became of the packet. The names may be nil.
func (p *Packet) Describe(names Names) string {
	if p.Group.IsValid() {
		return p.describeForMember(names)
	}
	start := fmt.Sprintf("Packet %d from %s to %s, sent at %s,", p.Tag, names.Of(p.From), names.Of(p.To), clock(p.Sent))
	way := "never left its source"
	if p.Hops() > 0 {
		way = "went " + names.list(p.Route)
	}
	end := "was still under way"
	switch p.Fate {
	case Delivered:
		end = "arrived"
	case Lost:
		end = fmt.Sprint("was dropped as ", p.Reason)
	}
	if p.Ended == p.Sent {
		return fmt.Sprintf("%s %s and %s at once.", start, way, end)
	}
	return fmt.Sprintf("%s %s and %s after %s.", start, way, end, span(p.Ended-p.Sent))
}

// Describe tells the story, with a line for each step and each path. The names may be nil.
func (s *Story) Describe(names Names) string {
	var text strings.Builder
	line := func(at time.Duration, what string) { fmt.Fprintf(&text, "%12.6f s  %s\n", at.Seconds(), what) }
	fmt.Fprintln(&text, s.summarize(names))
	// Where every node makes copies, their numbers would say nothing.
	hasManyCopies := s.Group.IsValid() || slices.ContainsFunc(s.Steps, func(step Step) bool { return step.Stored })
	paths := s.Paths
	for _, step := range s.Steps {
		for len(paths) > 0 && paths[0].precedes(step) {
			line(paths[0].Time, paths[0].describe(names))
			paths = paths[1:]
		}
		if hasManyCopies {
			step.Branch = 0
		}
		line(step.Time, step.describe(names))
	}
	for _, path := range paths {
		line(path.Time, path.describe(names))
	}
	return text.String()
}

func (s *Story) summarize(names Names) string {
	switch {
	case s.Group.IsValid():
		return s.summarizeGroup(names)
	case s.Fate == Lost:
		return fmt.Sprintf("%s\nThe cause is %s: %s.\n", s.Packet.Describe(names), s.Cause, s.Cause.Meaning())
	}
	return s.Packet.Describe(names) + "\n"
}

// precedes puts a path after the packet's coming to a node, and before what the node then does with it.
func (p Path) precedes(s Step) bool {
	isComing := s.Kind == routing.Sent || s.Kind == routing.Received
	return p.Time < s.Time || p.Time == s.Time && !isComing
}

func (p Path) describe(names Names) string {
	if p.Nodes == nil {
		return fmt.Sprintf("  (no path leads on from %s)", names.Of(p.From))
	}
	return fmt.Sprintf("  (the best path is %s)", names.list(p.Nodes))
}

func (s Step) describe(names Names) string {
	node := names.Of(s.Node)
	if s.Branch > 0 {
		node = fmt.Sprintf("copy %d: %s", s.Branch, node)
	}
	return node + " " + s.deed(names.Of(s.Peer))
}

func (s Step) deed(peer string) string {
	switch s.Kind {
	case routing.Sent:
		return "takes it from the application"
	case routing.Transmitted:
		return s.transmission(peer)
	case routing.Received:
		return "receives it from " + peer
	case routing.Failed:
		return fmt.Sprintf("fails to reach %s (%s)", peer, s.Failure)
	case routing.Held:
		return "holds it, and waits for a route"
	case routing.Delivered:
		return "delivers it"
	case routing.Copied:
		return s.copying(peer)
	case routing.Forgotten:
		if s.Peer != Nobody {
			return "gives up the tunnel to " + peer
		}
		return "lets it go"
	}
	if s.Failure != 0 {
		return fmt.Sprintf("drops it as %s (%s)", s.Reason, s.Failure)
	}
	return fmt.Sprint("drops it as ", s.Reason)
}

func (s Step) copying(peer string) string {
	switch {
	case s.Stored:
		return "stores it"
	case s.Peer != Nobody:
		return "tunnels it to " + peer
	}
	return "keeps this copy"
}

func (s Step) transmission(peer string) string {
	deed := "transmits it to " + peer
	switch {
	case s.Peer == Nobody:
		deed = "broadcasts it"
	case s.Stored:
		deed = "hands it over to " + peer
	}
	if s.Queued >= time.Millisecond {
		deed += fmt.Sprintf(", after %s in its queue", span(s.Queued))
	}
	return deed
}

func clock(t time.Duration) string { return fmt.Sprintf("%.3f s", t.Seconds()) }

func span(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}
