package routingtest

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// optionsToRepeat returns the options of a failure's regression test, as Go source.
func (s *suite) optionsToRepeat(f *Failure) string {
	if f.promise != nil {
		return s.optionsSource([]Invariant{*f.promise})
	}
	// Any other failure may depend on them all: they read routes, and ShortestPaths sharpens Converge.
	return s.optionsSource(s.invariants)
}

// optionsSource returns some invariants, and the suite's other options that bear on a case, as Go source.
func (s *suite) optionsSource(invariants []Invariant) (source string) {
	for _, i := range invariants {
		source += i.source()
	}
	c := s.given
	if fields := literal(field("MaxNodes", c.MaxNodes), field("Settle", c.Settle), field("Patience", c.Patience), field("ControlRate", c.ControlRate), field("Soak", c.Soak), field("Gateways", c.Gateways),
		field("Life", c.Life), field("NeighborsOnly", c.NeighborsOnly)); fields != "{}" {
		source += ", routingtest.Config" + fields
	}
	for _, b := range s.bounds {
		source += ", " + b.source()
	}
	for _, c := range s.comparisons {
		source += ", routingtest.NoWorseThan(reference, " + c.margins.source() + ")"
	}
	return source
}

// source returns an invariant as a further argument. A user's own may have the name of one of the kit's, so
// it goes by the function.
func (i Invariant) source() string {
	for _, claim := range claims {
		if reflect.ValueOf(i.Watch).Pointer() == reflect.ValueOf(claim.Watch).Pointer() {
			return ", routingtest." + claim.source
		}
	}
	return " /* and your invariant " + strconv.Quote(i.Name) + " */"
}

// source returns the bounds as Go source, with a line for each kind.
func (b *Bounds) source() string {
	lines := [][]string{{field("Feedback", b.Feedback), field("IPv4", b.IPv4), field("Nodes", b.Nodes), field("Hops", b.Hops), field("Neighbors", b.Neighbors), field("MTU", b.MTU), field("Meetings", b.Meetings)}}
	if b.Members > 0 {
		lines[0] = append(lines[0], "Members: "+durationSource(b.Members))
	}
	unit := ""
	for _, m := range measures {
		value := b.of(m.measure)
		if value == 0 {
			continue
		}
		text := fmt.Sprintf("%s: %v", m.measure, value)
		if m.unit == "s" {
			text = fmt.Sprintf("%s: %s", m.measure, durationSource(time.Duration(math.Round(value*1e9))))
		}
		if last := len(lines) - 1; set(&unit, m.unit) && (unit == "s" || unit == "B/s" || unit == "of all packets") || len(lines[last]) == 4 && unit == "s" {
			lines = append(lines, nil)
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], text)
	}
	source := "routingtest.Bounds{\n"
	for _, line := range lines {
		if text := strings.Trim(literal(line...), "{}"); text != "" {
			source += "\t" + text + ",\n"
		}
	}
	return source + "}"
}

func durationSource(d time.Duration) string {
	switch {
	case d%time.Second == 0:
		return fmt.Sprintf("%d * time.Second", d/time.Second)
	case d%time.Millisecond == 0:
		return fmt.Sprintf("%d * time.Millisecond", d/time.Millisecond)
	}
	return fmt.Sprint(int64(d))
}
