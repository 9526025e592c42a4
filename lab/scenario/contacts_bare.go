package scenario

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// sampleRows is how many rows are looked at to tell contacts from links.
const sampleRows = 1000

// sample returns the first rows.
func (t *table) sample() (rows []numberedRow) {
	start := *t
	start.file = &File{} // the reader itself will warn, and will meet a bad row
	start.body = head(t.body)
	if len(start.body) < len(t.body) {
		start.body = start.body[:strings.LastIndexByte(start.body, '\n')+1]
	}
	_ = start.eachRow(func(line int, r row) error {
		r = withoutComment(r)
		if len(r) > 0 {
			rows = append(rows, numberedRow{line, slices.Clone(r)})
		}
		if len(rows) == sampleRows {
			return errEnough
		}
		return nil
	})
	return rows
}

// findBareContacts judges a table without a header by its first rows: Haggle's are A B START END, and
// SocioPatterns' are TIME A B. Where they could as well be links with weights, a warning says how they are read.
func (f *File) findBareContacts(text string) *contactTable {
	told := f.toldLayout()
	toldOfColumns := f.given["source"]+f.given["target"]+f.given["time"] != ""
	if told == "" && (toldOfColumns || f.given["header"] == "yes" || isMarkedOtherwise(text) || f.namesEnds(text)) {
		return nil
	}
	bare := &table{file: f, separator: separatorOf(text), body: text, lenient: true}
	rows := bare.sample()
	preamble := slices.IndexFunc(rows, func(r numberedRow) bool { return len(r.row) > 2 && slices.ContainsFunc(r.row, beginsWithDigit) })
	if f.given["header"] == "yes" {
		preamble = max(preamble, 1)
	}
	if preamble < 0 || preamble >= len(rows) {
		return nil
	}
	titles, rows := rows[:preamble], rows[preamble:]
	hasHeader := slices.ContainsFunc(titles, func(r numberedRow) bool { return len(r.row) == len(rows[0].row) })
	if hasHeader && told == "" {
		return nil
	}
	t := bare.chooseContacts(rows, told)
	if t == nil {
		return nil
	}
	for _, title := range titles {
		f.warn(title.line, "skipped "+excerpt(strings.Join(title.row, string(t.separator))))
		t.skipped = title.line
	}
	if f.given["header"] != "" {
		f.choose("header", "", "")
	}
	return t
}

// isMarkedOtherwise finds the first comment of KONECT and Matrix Market, whose rows are links with a weight and a time,
// and that of BonnMotion's waypoints in space.
func isMarkedOtherwise(text string) bool {
	first, _, _ := strings.Cut(strings.TrimSpace(head(text)), "\n")
	if strings.EqualFold(strings.TrimSpace(first), "#3D") {
		return true
	}
	words := row(strings.Fields(strings.TrimLeft(first, "%")))
	return strings.HasPrefix(first, "%") && isOneOf(strings.ToLower(words.cell(0)), "sym asym bip matrixmarket")
}

// chooseContacts returns the table as contacts, or nil.
func (t *table) chooseContacts(rows []numberedRow, told string) *contactTable {
	f := t.file
	slots := &contactTable{
		table: t, format: "sociopatterns",
		start: t.numbered("time", 0), source: t.numbered("source", 1), target: t.numbered("target", 2), end: noColumn, length: noColumn,
	}
	intervals := &contactTable{
		table: t, format: "haggle",
		source: t.numbered("source", 0), target: t.numbered("target", 1), start: t.numbered("start", 2), end: t.numbered("end", 3), length: noColumn,
	}
	if f.given["duration"] != "" {
		intervals.end = noColumn
		intervals.length = t.numbered("duration", 3)
	}
	if intervals.hasHagglesCounts(rows) {
		intervals.derived = []column{{place: 4}, {place: 5}}
	}
	var found *contactTable
	layout, doubt := inIntervals, ""
	switch {
	case told == inIntervals, told == "" && intervals.derived != nil:
		found = intervals
	case told == inSlots, slots.fitSlots(rows):
		found = slots
		layout = inSlots
		if told == "" && !isUnixTime(rows[0].row[0]) {
			doubt = "the rows are read as SocioPatterns' contacts (time, node, node), and not as links"
		}
	case intervals.mayBeIntervals(rows):
		found = intervals
		if told == "" {
			doubt = "the rows are read as Haggle's contacts (node, node, start, end), and not as permanent links"
		}
	}
	if found == nil || !found.hasDistinctColumns() {
		return nil
	}
	f.chooseAmong(contactsKey, []string{noContacts}, layout, doubt)
	return found
}

// numbered returns the column that the user gives for a key, or else the one in the usual place.
func (t *table) numbered(key string, usual int) column {
	if t.file.given[key] == "" {
		return column{place: usual}
	}
	return t.find(key, "", labels)
}

func (t *contactTable) hasDistinctColumns() bool {
	places := []int{t.source.place, t.target.place, t.start.place}
	if !t.hasSlots() || t.format == "haggle" {
		places = append(places, max(t.end.place, t.length.place))
	}
	slices.Sort(places)
	count := len(places)
	return places[0] >= 0 && len(slices.Compact(places)) == count
}

// mostly reports whether nine rows in ten pass a test, since a real trace has a few faults.
func mostly(rows []numberedRow, passes func(row) bool) bool {
	failed := 0
	for _, r := range rows {
		if !passes(r.row) {
			failed++
		}
	}
	return failed*10 <= len(rows)
}

// joinsTwo reports whether a row has two different names for its nodes.
func (t *contactTable) joinsTwo(r row) bool {
	source, target := r.cell(t.source.place), r.cell(t.target.place)
	return source != target && !isFraction(source) && !isFraction(target)
}

// fitIntervals reports whether the rows have two nodes, a start, and an end that is no earlier.
func (t *contactTable) fitIntervals(rows []numberedRow) bool {
	return mostly(rows, func(r row) bool {
		start, end := r.cell(t.start.place), r.cell(t.end.place)
		return t.joinsTwo(r) && isNumber(start) && isNumber(end) && looseNumber(start) >= 0 && looseNumber(start) <= looseNumber(end)
	})
}

// hasHagglesCounts finds its last two columns: the contact's number among the pair's, and the time since the last,
// which is 0 for the first. BonnMotion's lines of two waypoints begin at time 0.
func (t *contactTable) hasHagglesCounts(rows []numberedRow) bool {
	counts := func(r row) bool {
		number := wholeNumber(r.cell(4))
		return len(r) == 6 && isDigits(number) && number != "0" && (number != "1" || wholeNumber(r[5]) == "0")
	}
	isFirst := func(r numberedRow) bool { return wholeNumber(r.cell(4)) == "1" }
	isLate := func(r numberedRow) bool { return wholeNumber(r.cell(0)) != "0" }
	noWaypoints := t.file.wanted == Topology || slices.ContainsFunc(rows, isFirst) && slices.ContainsFunc(rows, isLate)
	return noWaypoints && mostly(rows, counts) && t.fitIntervals(rows)
}

// mayBeIntervals judges rows without Haggle's counts. Those of four values may be links, and longer ones movement.
func (t *contactTable) mayBeIntervals(rows []numberedRow) bool {
	width := len(rows[0].row)
	if !mostly(rows, func(r row) bool { return len(r) == width }) || !t.fitIntervals(rows) {
		return false
	}
	if width > 4 {
		return t.file.wanted == Topology
	}
	return t.overlapInRange(rows)
}

// overlapInRange reports whether the starts and the ends are likely to be on one scale, as a weight and a date are not:
// the middle start is no less than half the first end, and some contact starts once another has ended.
func (t *contactTable) overlapInRange(rows []numberedRow) bool {
	var starts []float64
	firstEnd := math.Inf(1)
	for _, r := range rows {
		starts = append(starts, looseNumber(r.cell(t.start.place)))
		firstEnd = min(firstEnd, looseNumber(r.cell(t.end.place)))
	}
	slices.Sort(starts)
	lastStart := starts[len(starts)-1]
	// Weights repeat, and times seldom do.
	varied := len(slices.Compact(slices.Clone(starts))) > max(1, min(len(starts)/4, 10))
	return varied && lastStart >= firstEnd && 2*starts[len(starts)/2] >= firstEnd
}

// isUnixTime finds the seconds from 1970 to a day from 2001 to 2065.
func isUnixTime(cell string) bool {
	return len(cell) == 10 && isDigits(cell) && cell[0] >= '1' && cell[0] <= '2'
}

// fitSlots tells TIME A B from A B WEIGHT. Classes that are numbers may be a track's positions, unless links are wanted.
func (t *contactTable) fitSlots(rows []numberedRow) bool {
	isClass := func(cell string) bool { return !isFraction(cell) }
	hasShape := func(r row) bool {
		hasWidth := len(r) == 3 || len(r) > 4 && isClass(r[3]) && isClass(r[4])
		return hasWidth && len(r) == len(rows[0].row) && isDigits(wholeNumber(r[0])) && t.joinsTwo(r)
	}
	mayBeTracks := isNumber(rows[0].cell(3)) && t.file.wanted != Topology
	if !mostly(rows, hasShape) || mayBeTracks {
		return false
	}
	isDated := func(r row) bool {
		return isUnixTime(wholeNumber(r[0])) && !isUnixTime(r.cell(1)) && !isUnixTime(r.cell(2))
	}
	return mostly(rows, isDated) || fitUsualSlots(rows)
}

// fitUsualSlots reports whether the first column's numbers lie whole slots apart, and the second's do not. Besides, a
// pair must be in successive slots, the last two columns must share a name, or classes must follow.
func fitUsualSlots(rows []numberedRow) bool {
	const slot = int64(usualSlot / time.Second)
	type sighting struct {
		at             int64
		source, target string
	}
	count := func(cell string) (int64, bool) {
		number, err := strconv.ParseInt(wholeNumber(cell), 10, 64)
		return number, err == nil
	}
	first, _ := count(rows[0].row[0])
	onGrid := func(cell string) bool {
		number, ok := count(cell)
		return ok && (number-first)%slot == 0
	}
	isOffGrid := func(r numberedRow) bool { return !onGrid(r.row[0]) }
	if slices.ContainsFunc(rows, isOffGrid) || mostly(rows, func(r row) bool { return onGrid(r.cell(1)) }) {
		return false
	}
	seen := map[sighting]bool{}
	times := map[int64]bool{}
	sources := map[string]bool{}
	for _, r := range rows {
		at, _ := count(r.row[0])
		seen[sighting{at, r.cell(1), r.cell(2)}] = true
		times[at] = true
		sources[r.cell(1)] = true
	}
	return slices.ContainsFunc(rows, func(r numberedRow) bool {
		at, _ := count(r.row[0])
		hasClasses := len(r.row) > 4
		return hasClasses || seen[sighting{at + slot, r.cell(1), r.cell(2)}] || times[at+slot] && sources[r.cell(2)]
	})
}
