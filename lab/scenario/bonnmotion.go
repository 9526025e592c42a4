package scenario

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// isBonnMotion looks for a first line of numbers between spaces, which make whole waypoints or are too many for a table.
// With tabs it would be a table that has lost its header.
func isBonnMotion(text string) bool {
	const widestTable = 8
	width := 3
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if strings.EqualFold(line, "#3D") {
			width = 4
		}
		if line == "" || line[0] == '#' {
			continue
		}
		line, _, _ = strings.Cut(line, " #")
		numbers := 0
		for word := range strings.FieldsSeq(line) {
			if numbers > widestTable {
				break
			}
			if !isNumber(word) {
				return false
			}
			numbers++
		}
		return (numbers%3 == 0 || width == 4 || numbers > widestTable) && !strings.Contains(line, "\t") && !isONE(text)
	}
	return false
}

// takesAsTable decides between waypoints and a table of numbers, such as a weighted edge list. The lines of an
// edge list are short and begin with two ids, and a node's waypoints usually begin at time zero.
func (f *File) takesAsTable(text string) bool {
	if f.numbersColumns() {
		return true
	}
	waypoints := true
	fromZero := true
	whole := true
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if strings.EqualFold(line, "#3D") {
			return false
		} else if line == "" || line[0] == '#' {
			continue
		}
		count := 0
		for word := range strings.FieldsSeq(line) {
			if word[0] == '#' {
				break
			}
			count++
			if count > 5 {
				return false
			}
			if count <= 2 {
				word = wholeNumber(word)
				whole = whole && isDigits(word)
				fromZero = fromZero && (count > 1 || word == "0")
			}
		}
		waypoints = waypoints && count == 3
	}
	switch {
	case !whole:
		return false
	case !waypoints:
		return !fromZero || f.wanted == Topology
	case fromZero:
		return f.chooseKind(Movement, Topology, "lines of three numbers are read as BonnMotion's nodes at rest, and not as weighted links") == Topology
	}
	return f.chooseKind(Topology, Movement, "lines of three numbers are read as weighted links, and not as BonnMotion's nodes at rest") == Topology
}

func countWords(line string) (count int) {
	for range strings.FieldsSeq(line) {
		count++
	}
	return count
}

// readBonnMotion reads a line of waypoints for each node: "time x y", or "time x y z" after a line "#3D".
func (f *File) readBonnMotion(text string) error {
	f.Kind = Movement
	f.Format = "bonnmotion"
	number := 0
	width := 3
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		if strings.EqualFold(line, "#3D") {
			width = 4
		}
		if line == "" || line[0] == '#' {
			continue
		}
		if len(f.Nodes) == maxNodes {
			return f.fail(number, errNodeLimit)
		}
		legs, err := f.waypointLegs(number, line, width)
		if err != nil {
			return f.fail(number, fmt.Errorf("%w; %s", err, takenForWaypoints))
		}
		f.Nodes = append(f.Nodes, strconv.Itoa(len(f.Nodes)))
		f.Movement = append(f.Movement, legs)
	}
	if width == 3 && hasShapeOfTable(text) {
		f.warn(0, "the lines are alike in length and do not all begin at time 0, as in a table of tracks, or of contacts (--read contacts=intervals); "+takenForWaypoints)
	}
	return nil
}

const takenForWaypoints = "nothing marks the file's format, and its first line looks like BonnMotion's waypoints: if it is a table, " + columnsHint

// hasShapeOfTable finds several lines of six or nine numbers each, of which some begin later than time zero.
func hasShapeOfTable(text string) bool {
	width := 0
	rows := 0
	late := false
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		count := countWords(line)
		width = cmp.Or(width, count)
		if count != width || width != 6 && width != 9 {
			return false
		}
		rows++
		late = late || wholeNumber(strings.Fields(line)[0]) != "0"
	}
	return rows > 1 && late
}

func (f *File) waypointLegs(number int, line string, width int) (legs []mobility.Leg, _ error) {
	const hint = `a waypoint is "time x y", or "time x y z" after a line "#3D"`
	words := make([]string, 0, width)
	for word := range strings.FieldsSeq(line) {
		words = append(words, word)
		if len(words) < width {
			continue
		}
		at, errAt := parseSeconds("the time", words[0])
		x, errX := parseNumber("x", words[1], -maxCoordinate, maxCoordinate)
		y, errY := parseNumber("y", words[2], -maxCoordinate, maxCoordinate)
		if err := cmp.Or(errAt, errX, errY); err != nil {
			return nil, err
		}
		next := mobility.Leg{Start: at, From: mobility.Point{X: x, Y: y}}
		if width == 4 {
			next.Height = f.waypointHeight(number, words[3])
		}
		if legs == nil {
			legs = make([]mobility.Leg, 1, 2+countWords(line)/width)     // growing it would take several times the room
			legs[0] = mobility.Leg{From: next.From, Height: next.Height} // it waits at its first waypoint
		}
		switch last := &legs[len(legs)-1]; {
		case at < last.Start:
			return nil, fmt.Errorf("the time goes back to %s: %s", excerpt(words[0]), hint)
		case at == last.Start: // a jump
			*last = next
		default:
			steer(last, next)
			legs = append(legs, next)
		}
		words = words[:0]
	}
	if len(words) > 0 {
		return nil, fmt.Errorf("the last waypoint has %d of its %d numbers: %s", len(words), width, hint)
	}
	return legs, nil
}

// waypointHeight gives up all heights at one that cannot be read, since the positions are still of use.
func (f *File) waypointHeight(line int, word string) float64 {
	height, err := parseNumber("z", word, -maxCoordinate, maxCoordinate)
	if err != nil && f.Reading[heightsKey] == "" {
		f.warnOfHeights(line, fmt.Sprintf("%v: such a height is taken as 0", err))
		f.choose(heightsKey, ignoreHeights, "a height cannot be read, so all heights are ignored")
	}
	return height
}
