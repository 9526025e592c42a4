package scenario

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// newBareTracks returns a table without a header, whose first two columns are the id and the time, in either order,
// and whose next two are x and y. The user's numbers for columns come first.
func (f *File) newBareTracks(text string, separator rune, idPlace int) *trackTable {
	t := &trackTable{timeReader: timeReader{table: &table{file: f, separator: separator, body: text}}}
	t.locate()
	for c, place := range map[*column]int{&t.id: idPlace, &t.time: 1 - idPlace, &t.x.column: 2, &t.y.column: 3} {
		if !c.found() {
			*c = column{place: place}
		}
	}
	return t
}

// isONE finds the external movement of the ONE simulator: a line of bounds, and then rows of time, id, x and y.
func isONE(text string) bool {
	rows := firstTwoRows(text)
	if rows == nil {
		return false
	}
	bounds, first := rows[0], rows[1]
	fitsBounds := len(first) == 4 || len(first) == 5 && len(bounds) == 8
	return isONEBounds(bounds) && fitsBounds && isNumber(first[0]) && isNumber(first[2]) && isNumber(first[3])
}

// firstTwoRows returns the words of the first two lines that are no comments, or nil.
func firstTwoRows(text string) (rows []row) {
	for line := range strings.Lines(head(text)) {
		line = strings.TrimSpace(line)
		if strings.EqualFold(line, "#3D") { // BonnMotion's
			return nil
		}
		if line != "" && !isComment(line) {
			rows = append(rows, strings.Fields(line))
		}
		if len(rows) == 2 {
			return rows
		}
	}
	return nil
}

// isONEBounds reports whether a row has the least and the greatest time, x, y and perhaps z.
func isONEBounds(r row) bool {
	if len(r) != 6 && len(r) != 8 {
		return false
	}
	for pair := range slices.Chunk(r, 2) {
		low, errLow := strconv.ParseFloat(pair[0], 64)
		high, errHigh := strconv.ParseFloat(pair[1], 64)
		if errLow != nil || errHigh != nil || low > high {
			return false
		}
	}
	return true
}

func (f *File) findONE(text string) *trackTable {
	if !isONE(text) || f.given["source"] != "" {
		return nil
	}
	t := f.newBareTracks(text, ' ', 1)
	t.format = "one"
	if rows := firstTwoRows(text); len(rows[1]) == 5 && !t.z.found() {
		t.z = column{place: 4}
	}
	return t
}

// findBareTracks returns a table of tracks without a header, unless it could as well be an edge list. In that case
// a warning gives the choices that read it as tracks.
func (f *File) findBareTracks(text string) *trackTable {
	toldOtherwise := f.given["source"]+f.given["id"]+f.given["time"] != "" || f.given["header"] == "yes" || f.wanted == Traffic
	if toldOtherwise || f.namesEnds(text) {
		return nil
	}
	separator := separatorOf(text)
	rows := f.sampleBareRows(text, separator)
	idPlace := 0
	steps := [2]float64{meanStep(rows, 0), meanStep(rows, 1)}
	if steps[1] < steps[0] {
		idPlace = 1
	}
	if math.IsInf(steps[idPlace], 1) {
		return nil
	}
	choices := fmt.Sprintf("id=%d,time=%d,x=3,y=4", idPlace+1, 2-idPlace)
	isTime := func(r row) bool {
		at := r[1-idPlace]
		return isFraction(at) || strings.Contains(at, ":") || strings.Contains(at, ".") && !strings.Contains(r[idPlace], ".")
	}
	if f.wanted != Movement && len(rows[0]) == 4 && !slices.ContainsFunc(rows, isTime) {
		f.doubts = append(f.doubts, fmt.Sprintf("%s: the rows could be tracks; if they are, pass --read %s", f.Name, choices))
		return nil
	}
	f.doubts = append(f.doubts, fmt.Sprintf("%s: the table has no header, and is read as tracks, as with --read %s; if that is wrong, %s", f.Name, choices, columnsHint))
	return f.newBareTracks(text, separator, idPlace)
}

// sampleBareRows returns the first rows, if each has two values, then two numbers, and perhaps a third.
func (f *File) sampleBareRows(text string, separator rune) (rows []row) {
	if strings.HasPrefix(text, "%") { // KONECT's rows are links with a weight and a time
		return nil
	}
	sample := head(text)
	if len(sample) < len(text) {
		sample = sample[:strings.LastIndexByte(sample, '\n')+1]
	}
	t := &table{file: f, separator: separator, body: sample}
	fits := true
	err := t.eachRow(func(_ int, r row) error {
		sameWidth := len(rows) == 0 || len(r) == len(rows[0])
		fits = sameWidth && (len(r) == 4 || len(r) == 5) && !slices.ContainsFunc(r[2:], func(cell string) bool { return !isNumber(cell) })
		if !fits {
			return errEnough
		}
		rows = append(rows, slices.Clone(r))
		return nil
	})
	if err != nil || !fits {
		return nil
	}
	return rows
}

// meanStep returns how far a node moves from one of its rows to the next, if a column is taken for the id. It is infinite
// if the rows cannot be tracks that way: if an id is a fraction, a node's time does not rise, or no node has two rows.
func meanStep(rows []row, idPlace int) float64 {
	type sighting struct {
		at float64
		mobility.Point
	}
	last := map[string]sighting{}
	dates := dateParser{order: "dmy"}
	total := 0.0
	steps := 0
	for _, r := range rows {
		id := r[idPlace]
		at, isTime := bareTime(r[1-idPlace], &dates)
		_, idIsTime := bareTime(id, &dates)
		if !isTime || idIsTime && !isDigits(strings.TrimPrefix(wholeNumber(id), "-")) {
			return math.Inf(1)
		}
		now := sighting{at, mobility.Point{X: looseNumber(r[2]), Y: looseNumber(r[3])}}
		if before, seen := last[id]; seen {
			pastMidnight := !isNumber(r[1-idPlace]) && !dates.hasDate() && before.at-now.at > halfDay.Seconds()
			if now.at <= before.at && !pastMidnight {
				return math.Inf(1)
			}
			total += now.Distance(before.Point)
			steps++
		}
		last[id] = now
	}
	if steps == 0 || math.IsNaN(total) {
		return math.Inf(1)
	}
	return total / float64(steps)
}

// bareTime reads a number, a date or a time of day, as far as is needed to put them in order.
func bareTime(cell string, dates *dateParser) (at float64, ok bool) {
	if isNumber(cell) {
		return looseNumber(cell), true
	}
	if !strings.Contains(cell, ":") || strings.Count(cell, ":") > 3 { // a name, or an address
		return 0, false
	}
	instant, err := dates.parse(cell)
	return instant.Seconds(), err == nil
}

// looseNumber reads what [isNumber] takes.
func looseNumber(cell string) float64 {
	v, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return v
}
