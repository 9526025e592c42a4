package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// trackTable is a CSV file with a row for each time that a node was seen.
type trackTable struct {
	timeReader
	format        string // "csv" if empty
	id            column
	x, y          axis
	z             column
	statedInCells [angle + 1]bool // by dimension: some position has a unit of its own
}

func (t *trackTable) read() error {
	f := t.file
	r := f.newRecording(cmp.Or(t.format, "csv"))
	if err := t.takeColumns(); err != nil {
		return f.fail(t.headerLine, err)
	}
	t.planUnits()
	t.planHeights()
	t.warnOfHiddenRows()
	if err := t.readRows(r); err != nil {
		return err
	}
	if t.time.strangeUnit != "" && t.form != countForm {
		f.warn(t.headerLine, fmt.Sprintf("%s in the column %s is ignored", excerpt(t.time.strangeUnit), excerpt(t.time.title)))
	}
	if t.date.found() && !t.joinsDate {
		f.ignore(t.headerLine, plainColumn, t.date.title)
	}
	r.dated = t.form == dateForm
	if !r.dated {
		r.crossMidnight(t.form == clockForm)
	}
	if err := t.chooseUnits(r); err != nil {
		return err
	}
	r.sort()
	r.addDepartures()
	return r.finish("off")
}

func (t *trackTable) readRows(r *recording) error {
	f := t.file
	t.use(t.date)
	t.noteUnused(max(t.headerLine, t.skipped), t.header, plainColumn)
	lacking := 0
	firstLacking := 0
	err := t.eachRow(func(line int, cells row) error {
		if t.format == "one" && isONEBounds(cells) { // files may have been joined
			return nil
		}
		if err := t.checkWidth(cells); err != nil {
			return err
		}
		t.noteUnused(line, cells, plainColumn)
		if isMissing(cells.cell(t.x.place)) || isMissing(cells.cell(t.y.place)) { // a receiver without a fix
			lacking++
			firstLacking = cmp.Or(firstLacking, line)
			return nil
		}
		if first := cells[0]; strings.EqualFold(first, "total") || strings.EqualFold(first, "sum") {
			f.warn(line, "skipped a row of totals")
			return nil
		}
		return t.addRow(r, line, cells)
	})
	if lacking > 0 {
		f.warn(firstLacking, fmt.Sprintf("skipped %d rows without a position", lacking))
	}
	return err
}

func isMissing(cell string) bool {
	for _, mark := range [...]string{"", "NA", "N/A", "#N/A", "NaN", "null", "None"} {
		if len(cell) == len(mark) && strings.EqualFold(cell, mark) {
			return true
		}
	}
	return false
}

func (t *trackTable) addRow(r *recording, line int, cells row) error {
	name := "0"
	if t.id.found() {
		name = wholeNumber(cells.cell(t.id.place))
		if name == "" {
			return errors.New("the id is missing")
		}
	}
	node, errNode := r.track(name)
	x, errX := t.coordinate(&t.x, cells)
	y, errY := t.coordinate(&t.y, cells)
	at, errAt := t.when(cells)
	if err := cmp.Or(errNode, errX, errY, errAt); err != nil {
		return err
	}
	if !t.time.found() && len(node.points) > 0 {
		return fmt.Errorf("node %s has a second row, and no column gives a time: name it, as in --read time=when", excerpt(name))
	}
	return r.add(node, point{at, mobility.Point{X: x, Y: y}, t.height(r, line, cells)})
}

// addDepartures has a node leave when its next point is due, if the recording goes on that long. The points must be sorted.
func (r *recording) addDepartures() {
	for _, t := range r.tracks {
		if n := len(t.points); n > 1 {
			last := t.points[n-1].at
			if step := last - t.points[n-2].at; step <= r.last-last && last < r.last {
				t.points = append(t.points, departure(last+max(step, 1)))
			}
		}
	}
}
