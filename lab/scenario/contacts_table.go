package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// usualSlot is how often SocioPatterns' badges report whom they face.
const usualSlot = 20 * time.Second

// contactTable has a contact in each row. With an end or a length that is an interval. Without, it is the slot of
// time that ends at the row's time.
type contactTable struct {
	*table
	*trace
	format                             string
	source, target, start, end, length column
	derived                            []column // they say nothing that the others do not

	starts, ends timeReader
	measures     []int // the places of a link's attributes
	attributes   attributes

	reversed, open tally
}

func (t *contactTable) hasSlots() bool { return !t.end.found() && !t.length.found() }

func (t *contactTable) read() error {
	f := t.file
	t.trace = f.newTrace(t.format)
	t.takeColumns()
	t.warnOfHiddenRows()
	if err := t.eachRow(t.addRow); err != nil {
		return fmt.Errorf("%w (the file is read as contacts: see --read contacts)", err)
	}
	t.reversed.warn(f, "skipped a contact that ends before it starts")
	t.open.warn(f, "a contact without a start is there from time zero, and one without an end stays")
	if t.starts.date.found() && !t.starts.joinsDate {
		f.ignore(t.headerLine, plainColumn, t.starts.date.title)
	}
	form := cmp.Or(t.starts.form, t.ends.form, countForm)
	if t.ends.form != "" && t.ends.form != form {
		return f.fail(0, fmt.Errorf("each start is %s, and each end %s", form, t.ends.form))
	}
	if form == clockForm {
		f.warn(0, "the times have no date, so all contacts are taken to start on one day")
	}
	if t.hasSlots() {
		t.mergeSlots(form == countForm)
	} else {
		t.mergeIntervals()
	}
	return t.finish(form == countForm)
}

func (t *contactTable) takeColumns() {
	startKey := "start"
	if t.hasSlots() {
		startKey = "time"
	}
	for i, c := range [...]column{t.source, t.target, t.start, t.end, t.length} {
		if c.found() {
			t.take([...]string{"source", "target", startKey, "end", "duration"}[i], c)
		}
	}
	date := t.findUsual("date", instants)
	if date.place == t.start.place {
		date = noColumn
	}
	t.use(append(t.derived, date)...)
	t.starts = timeReader{table: t.table, time: t.start, date: date, partners: []column{t.end}}
	t.ends = timeReader{table: t.table, time: t.end, date: date, partners: []column{t.start}}
	t.measures = t.findAttributes(t.table)
	t.numeric = append([]int{t.start.place, t.end.place, t.length.place}, t.measures...)
	t.noteUnused(max(t.headerLine, t.skipped), t.header, plainColumn)
	if hasContent(t.above) {
		t.file.warn(t.headerLine, "skipped the lines above this header")
	}
}

func (t *contactTable) addRow(line int, r row) error {
	if t.header == nil || isComment(r[0]) {
		r = withoutComment(r)
	}
	if len(r) == 0 {
		return nil
	}
	if err := t.checkWidth(r); err != nil {
		return err
	}
	if needed := max(t.start.place, t.end.place, t.length.place) + 1; t.header == nil && len(r) < needed {
		return fmt.Errorf("the row has %d values, and a contact needs %d", len(r), needed)
	}
	t.noteUnused(line, r, plainColumn)
	source := r.cell(t.source.place)
	c, ok, err := t.pair(line, source, r.cell(t.target.place))
	if !ok {
		return err
	}
	c.start, c.end, err = t.readTimes(r)
	if err != nil {
		return err
	}
	if c.end < c.start {
		t.reversed.add(line)
		return nil
	}
	if c.start == sinceEver || c.end == forEver {
		t.open.add(line)
	}
	t.attributes = t.attributes[:0]
	if err := t.setAttributes(&t.attributes, t.table, t.measures, numberedRow{line, r}); err != nil {
		return err
	}
	forth, back, err := t.readQualities(link{line: line, attributes: t.attributes})
	if err == nil {
		t.add(c, source, forth, back)
	}
	return err
}

// isOpen reports whether a cell leaves a contact without a start or an end.
func isOpen(cell string) bool {
	word := strings.TrimLeft(cell, "+-")
	return isMissing(word) || strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity")
}

func (t *contactTable) readTimes(r row) (start, end time.Duration, err error) {
	start = sinceEver
	if !t.end.found() || !isOpen(r.cell(t.start.place)) {
		start, err = t.starts.when(r)
	}
	switch {
	case err != nil || t.hasSlots():
		return start, start, err
	case isOpen(r.cell(max(t.end.place, t.length.place))):
		return start, forEver, nil
	case t.length.found():
		length, err := t.readLength(r.cell(t.length.place))
		return start, start + length, err
	}
	end, err = t.readEnd(r)
	if end < start && (t.ends.form == clockForm || t.ends.joinsDate) { // it runs past midnight
		end += day
	}
	return start, end, err
}

// readEnd takes the unit that the column states, and otherwise that of the start.
func (t *contactTable) readEnd(r row) (time.Duration, error) {
	if t.ends.tick == 0 && t.end.unit.dimension == duration && t.file.given["tick"] == "" {
		t.ends.tick = toDuration(t.end.unit.toBase(1))
	}
	return t.ends.when(r)
}

// readLength takes the unit that the cell or the column states, and otherwise that of the start.
func (t *contactTable) readLength(cell string) (time.Duration, error) {
	if strings.Contains(cell, ":") {
		var clock dateParser
		length, err := clock.parse(cell)
		if err != nil || clock.hasDate() {
			return 0, fmt.Errorf("the duration is %s: write it as seconds, or as 01:30:00", excerpt(cell))
		}
		return length, nil
	}
	if t.length.strangeUnit != "" {
		return 0, errors.New("the column " + t.length.describeStrangeUnit(durations))
	}
	cell, err := t.decimal("the duration", cell)
	if err != nil {
		return 0, err
	}
	tick := unit{dimension: duration, times: float64(cmp.Or(t.starts.tick, time.Second)), over: float64(time.Second)}
	return parseDuration("the duration", cell, t.length.unitOr(tick), maxSpan)
}

// mergeIntervals gives a single sighting of Haggle's the second in which it was logged.
func (t *contactTable) mergeIntervals() {
	if t.format == "haggle" {
		t.lengthenInstants(time.Second)
	} else {
		t.lengthenInstants(0)
	}
	if joined := t.merge(false); joined > 0 {
		t.file.warn(0, fmt.Sprintf("the contacts of a pair that overlap are joined, which makes %d fewer", joined))
	}
}

// mergeSlots turns each row's time into the slot before it. Counts that begin within a slot of zero do not reach below it.
func (t *contactTable) mergeSlots(counts bool) {
	likely, doubt := t.likelySlot(), ""
	if likely != usualSlot || t.header != nil {
		doubt = fmt.Sprintf("each row is read as a contact in the %v before its time", likely)
	}
	slot, _ := time.ParseDuration(t.file.choose("slot", tickText.Replace(likely.String()), doubt)) // Options.Set has checked the user's
	first, _ := t.span()
	for i := range t.contacts {
		c := &t.contacts[i]
		c.start -= slot
		if counts && first >= 0 {
			c.start = max(c.start, 0)
		}
	}
	t.merge(true)
}

// likelySlot is the commonest step from one of the file's times to the next, unless the steps fit the usual slot.
func (t *contactTable) likelySlot() time.Duration {
	const fewTimes = 10
	times := make([]time.Duration, len(t.contacts))
	for i, c := range t.contacts {
		times[i] = c.end
	}
	slices.Sort(times)
	times = slices.Compact(times)
	steps := map[time.Duration]int{}
	fitsUsual := true
	for i := 1; i < len(times); i++ {
		step := times[i] - times[i-1]
		fitsUsual = fitsUsual && step%usualSlot == 0
		if step <= day && (len(steps) < maxRemembered || steps[step] > 0) {
			steps[step]++
		}
	}
	if len(steps) == 0 || fitsUsual && (steps[usualSlot] > 0 || len(times) < fewTimes) {
		return usualSlot
	}
	return slices.MaxFunc(slices.Sorted(maps.Keys(steps)), func(a, b time.Duration) int { return steps[a] - steps[b] })
}
