package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// timeReader reads a table's column of times, which may be counts, dates or times of day.
type timeReader struct {
	*table
	time, date column
	partners   []column // other times, whose dates are in the same order
	joinsDate  bool     // the column of dates is used
	tick       time.Duration
	dates      dateParser
	form       string // of the first time, which all must have
}

// The forms of a time.
const (
	countForm = "a number"
	dateForm  = "a date"
	clockForm = "a time of day"
)

// timeCell joins a date to a time of day.
func (t *timeReader) timeCell(cells row) string {
	cell := cells.cell(t.time.place)
	if colon := strings.IndexByte(cell, ':'); t.date.found() && (colon == 1 || colon == 2) {
		t.joinsDate = true
		return cells.cell(t.date.place) + " " + cell
	}
	return cell
}

func (t *timeReader) when(cells row) (at time.Duration, err error) {
	if !t.time.found() {
		return 0, nil
	}
	cell := t.timeCell(cells)
	if isMissing(cell) {
		return 0, errors.New("the time is missing")
	}
	form := countForm
	if t.isCount(cell) {
		at, err = t.count(cell)
	} else {
		at, err = t.instant(cell)
		form = clockForm
		if t.dates.hasDate() {
			form = dateForm
		}
	}
	t.form = cmp.Or(t.form, form)
	if err == nil && form != t.form {
		err = fmt.Errorf("the time is %s, and the first is %s", excerpt(cell), t.form)
	}
	return at, err
}

func (t *timeReader) isCount(cell string) bool {
	// As a count, 20240131120000 would be milliseconds in the year 2611.
	hasDateLength := len(cell) == 14 || len(cell) == 8 && t.time.name == "date"
	toldOfCounts := t.file.given["tick"] != "" || t.form == countForm
	if isDigits(cell) && hasDateLength && cell[0] == '2' && !toldOfCounts {
		return false
	}
	number, spelling := cutUnit(cell)
	return isNumber(number) && (spelling == "" || durations.unit(spelling).known())
}

// count reads a time that is a number of ticks, or has a unit of its own.
func (t *timeReader) count(cell string) (time.Duration, error) {
	cell, err := t.decimal("the time", cell)
	if err != nil {
		return 0, err
	}
	number, own, err := durations.split("the time", cell, unit{})
	if err != nil {
		return 0, err
	}
	v, err := parseNumber("the time", number, -4e18, 4e18)
	if err != nil {
		return 0, err
	}
	if t.tick == 0 && !own.known() {
		t.tick = t.chooseTick(v)
	}
	tick := t.tick
	if own.known() {
		tick = toDuration(own.toBase(1))
	}
	if math.Abs(v*float64(tick)) > 4e18 { // so that a difference of two is a Duration too
		return 0, fmt.Errorf("the time is %s, which is too large for a count of %v: see --read tick", excerpt(cell), tick)
	}
	whole, part := math.Modf(v)
	ticks, errWhole := strconv.ParseInt(number[:len(number)-len(strings.TrimLeft(number, "-0123456789"))], 10, 64)
	if errWhole != nil || math.Abs(whole) < 1<<53 { // only nanoseconds since 1970 have more digits than a float
		ticks = int64(whole)
	}
	return time.Duration(ticks)*tick + time.Duration(math.Round(part*float64(tick))), nil
}

// tickText shortens the text of one unit of time to what a user would type.
var tickText = strings.NewReplacer("h0m0s", "h", "m0s", "m", "µ", "u")

// chooseTick goes by the column's name, or else by the size of the first time, if that counts from 1970.
func (t *timeReader) chooseTick(first float64) time.Duration {
	likely, doubt := "1s", ""
	stated := t.time.unit
	if !stated.known() && len(t.time.title) > 1 { // the title may be nothing but a unit
		stated = durations.unit(t.time.title)
	}
	switch {
	case stated.dimension == duration:
		likely = tickText.Replace(toDuration(stated.toBase(1)).String())
	case isOneOf(t.time.name, frameNames):
		doubt = "each frame or step is read as one second"
	case first > 1e17:
		likely = "1ns"
		doubt = "the times are read as nanoseconds"
	case first > 1e14:
		likely = "1us"
		doubt = "the times are read as microseconds"
	case first > 1e11:
		likely = "1ms"
		doubt = "the times are read as milliseconds"
	case first > 30_000 && first < 60_000:
		doubt = "the times are read as seconds, and not as a spreadsheet's days"
	}
	if t.time.strangeUnit != "" {
		doubt = fmt.Sprintf("the column %s, so 1 is read as %s", t.time.describeStrangeUnit(durations), likely)
	}
	tick, _ := time.ParseDuration(t.file.choose("tick", likely, doubt)) // Options.Set has checked the user's
	return tick
}

func (t *timeReader) instant(cell string) (time.Duration, error) {
	if _, _, ok := dayAndMonth(cell); ok && t.dates.order == "" {
		likely := t.findDateOrder(cell)
		if likely == "" && t.file.given["dates"] == "" {
			return 0, fmt.Errorf("the date %s may begin with the day or the month: pass --read dates=dmy or mdy", excerpt(cell))
		}
		t.dates.order = t.file.choose("dates", likely, "")
	}
	return t.dates.parse(cell)
}

// findDateOrder looks for a day past the twelfth. If all rows are of one day, either order gives the same times.
func (t *timeReader) findDateOrder(sample string) (order string) {
	a, b, _ := dayAndMonth(sample)
	oneDay := true
	look := func(cell string) {
		switch first, second, ok := dayAndMonth(cell); {
		case !ok:
		case compareNames(first, "12") > 0:
			order = "dmy"
		case compareNames(second, "12") > 0:
			order = "mdy"
		default:
			oneDay = oneDay && first == a && second == b
		}
	}
	_ = t.eachRow(func(_ int, cells row) error { // the reader itself will meet a bad row
		look(t.timeCell(cells))
		for _, partner := range t.partners {
			look(cells.cell(partner.place))
		}
		if order != "" {
			return errEnough
		}
		return nil
	})
	if order == "" && (oneDay || sample[strings.IndexAny(sample, "/.-")] == '.') { // only the day comes first before a dot
		return "dmy"
	}
	return order
}
