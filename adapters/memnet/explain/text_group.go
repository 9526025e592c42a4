package explain

import (
	"fmt"
	"strings"
)

// describeForMember says in one sentence what became of a group's packet at one member.
func (p *Packet) describeForMember(names Names) string {
	start := fmt.Sprintf("Packet %d from %s to the member %s, sent at %s,", p.Tag, names.Of(p.From), names.Of(p.To), clock(p.Sent))
	switch {
	case p.Fate == Delivered:
		return fmt.Sprintf("%s went %s and arrived after %s.", start, names.list(p.Route), span(p.Ended-p.Sent))
	case p.Fate == InFlight:
		return fmt.Sprintf("%s was still under way after %s.", start, span(p.Ended-p.Sent))
	case p.Hops() == 0:
		return start + " came no nearer than its source."
	}
	return fmt.Sprintf("%s went %s and no further.", start, names.list(p.Route))
}

// summarizeGroup counts the members that a packet has reached, and has a line for those that it missed for each cause.
func (s *Story) summarizeGroup(names Names) string {
	reached := 0
	missed := map[Cause][]string{}
	var awaited []string
	for _, m := range s.members {
		switch m.Fate {
		case Delivered:
			reached++
		case Lost:
			missed[m.Cause] = append(missed[m.Cause], names.Of(m.To))
		case InFlight:
			awaited = append(awaited, names.Of(m.To))
		}
	}
	var text strings.Builder
	fmt.Fprintf(&text, "Packet %d from %s to the group %v, sent at %s, reached %d of %d members.\n",
		s.packet.Tag, names.Of(s.packet.From), s.packet.Group, clock(s.packet.Sent), reached, len(s.members))
	for _, cause := range Causes() {
		if members := missed[cause]; members != nil {
			fmt.Fprintf(&text, "It missed %s. The cause is %s: %s.\n", strings.Join(members, ", "), cause, cause.Meaning())
		}
	}
	if awaited != nil {
		fmt.Fprintf(&text, "It was still under way to %s.\n", strings.Join(awaited, ", "))
	}
	return text.String()
}
