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
	hasManyCopies := s.packet.Group.IsValid() || slices.ContainsFunc(s.steps, func(each step) bool { return each.stored })
	paths := s.paths
	for _, step := range s.steps {
		for len(paths) > 0 && paths[0].precedes(step) {
			line(paths[0].time, paths[0].describe(names))
			paths = paths[1:]
		}
		if hasManyCopies {
			step.branch = 0
		}
		line(step.time, step.describe(names))
	}
	for _, path := range paths {
		line(path.time, path.describe(names))
	}
	return text.String()
}

func (s *Story) summarize(names Names) string {
	switch {
	case s.packet.Group.IsValid():
		return s.summarizeGroup(names)
	case s.packet.Fate == Lost:
		return fmt.Sprintf("%s\nThe cause is %s: %s.\n", s.packet.Describe(names), s.packet.Cause, s.packet.Cause.Meaning())
	}
	return s.packet.Describe(names) + "\n"
}

// precedes puts a path after the packet's coming to a node, and before what the node then does with it.
func (p path) precedes(s step) bool {
	isComing := s.kind == routing.Sent || s.kind == routing.Received
	return p.time < s.time || p.time == s.time && !isComing
}

func (p path) describe(names Names) string {
	if p.nodes == nil {
		return fmt.Sprintf("  (no path leads on from %s)", names.Of(p.from))
	}
	return fmt.Sprintf("  (the best path is %s)", names.list(p.nodes))
}

func (s step) describe(names Names) string {
	node := names.Of(s.node)
	if s.branch > 0 {
		node = fmt.Sprintf("copy %d: %s", s.branch, node)
	}
	return node + " " + s.deed(names.Of(s.peer))
}

func (s step) deed(peer string) string {
	switch s.kind {
	case routing.Sent:
		return "takes it from the application"
	case routing.Transmitted:
		return s.transmission(peer)
	case routing.Received:
		return "receives it from " + peer
	case routing.Failed:
		return fmt.Sprintf("fails to reach %s (%s)", peer, s.failure)
	case routing.Held:
		return "holds it, and waits for a route"
	case routing.Delivered:
		return "delivers it"
	case routing.Copied:
		return s.copying(peer)
	case routing.Forgotten:
		if s.peer != Nobody {
			return "gives up the tunnel to " + peer
		}
		return "lets it go"
	}
	if s.failure != 0 {
		return fmt.Sprintf("drops it as %s (%s)", s.reason, s.failure)
	}
	return fmt.Sprint("drops it as ", s.reason)
}

func (s step) copying(peer string) string {
	switch {
	case s.stored:
		return "stores it"
	case s.peer != Nobody:
		return "tunnels it to " + peer
	}
	return "keeps this copy"
}

func (s step) transmission(peer string) string {
	deed := "transmits it to " + peer
	switch {
	case s.peer == Nobody:
		deed = "broadcasts it"
	case s.stored:
		deed = "hands it over to " + peer
	}
	if s.queued >= time.Millisecond {
		deed += fmt.Sprintf(", after %s in its queue", span(s.queued))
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
