package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
)

const (
	maxContactRows = 8_000_000 // as listed
	maxContacts    = 2_000_000 // after merging
)

// A contact that has no start has been there since ever, and one that has no end stays for ever.
const (
	sinceEver time.Duration = math.MinInt64
	forEver                 = memnet.Forever
)

// A trace whose first contact is later than longWait gets a warning. Past a day its clock is moved.
const longWait = time.Hour

// trace collects the contacts of any format, and settles what the file leaves unclear.
type trace struct {
	*topology
	contacts []contact
	oneWay   bool
	rows     int
}

// contact is small, since a file may have millions.
type contact struct {
	from, to   int32
	start, end time.Duration
	quality    int32 // its place in qualities
	oneWay     bool
}

// tally counts the rows that have one fault, so that one warning serves for all.
type tally struct{ count, firstLine int }

func (t *tally) add(line int) {
	if t.count == 0 || line < t.firstLine {
		t.firstLine = line
	}
	t.count++
}

func (t *tally) warn(f *File, what string) {
	switch {
	case t.count == 1:
		f.warn(t.firstLine, what)
	case t.count > 1:
		f.warn(t.firstLine, fmt.Sprintf("%s (%d times in all)", what, t.count))
	}
}

func (f *File) newTrace(format string) *trace {
	return &trace{topology: f.newTopology(format), oneWay: f.choose("links", "two-way", "") == "one-way"}
}

// pair returns a contact between the nodes of a row, without its times. It is not ok if the row is to be skipped.
func (t *trace) pair(line int, source, target string) (_ contact, ok bool, _ error) {
	t.rows++
	if t.rows > maxContactRows {
		return contact{}, false, fmt.Errorf("there are more than %d rows of contacts", maxContactRows)
	}
	if isMissing(source) || isMissing(target) {
		t.file.warn(line, "skipped a contact that lacks one of its nodes")
		return contact{}, false, nil
	}
	from, errFrom := t.mention(line, wholeNumber(source))
	to, errTo := t.mention(line, wholeNumber(target))
	if err := cmp.Or(errFrom, errTo); err != nil {
		return contact{}, false, err
	}
	if from == to {
		t.warnOnce(line, fmt.Sprintf("skipped the contacts of node %s with itself", excerpt(source)))
		return contact{}, false, nil
	}
	if !t.oneWay && from > to {
		return contact{from: to, to: from}, true, nil
	}
	return contact{from: from, to: to, oneWay: t.oneWay}, true, nil
}

// add takes a contact whose directions, from the node named source and back, may differ.
func (t *trace) add(c contact, source string, forth, back memnet.Quality) {
	if forth != back && !c.oneWay {
		if t.nodes[c.from].name != wholeNumber(source) {
			forth, back = back, forth
		}
		c.oneWay = true
		t.contacts = append(t.contacts, contact{from: c.to, to: c.from, start: c.start, end: c.end, quality: t.keepQuality(back), oneWay: true})
	}
	c.quality = t.keepQuality(forth)
	t.contacts = append(t.contacts, c)
}

// lengthenInstants gives the contacts that have no length the one that the user chooses, or else the likely one.
func (t *trace) lengthenInstants(likely time.Duration) {
	instants := 0
	for _, c := range t.contacts {
		if c.start == c.end {
			instants++
		}
	}
	if instants == 0 {
		return
	}
	outcome := "carries nothing"
	if likely > 0 {
		outcome = fmt.Sprint("is taken to last ", likely)
	}
	doubt := fmt.Sprintf("a contact of no length %s, and the file has %d", outcome, instants)
	length, _ := time.ParseDuration(t.file.choose("instant", likely.String(), doubt)) // Options.Set has checked the user's
	for i, c := range t.contacts {
		if c.start == c.end {
			t.contacts[i].end += length
		}
	}
}

// merge joins the contacts of a pair that overlap, and with adjoining also those of which one ends as the next begins.
// It returns how many it has joined to others.
func (t *trace) merge(adjoining bool) (joined int) {
	slices.SortFunc(t.contacts, func(a, b contact) int {
		if order := comparePairs(a, b); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(b.end, a.end), int(a.quality-b.quality))
	})
	merged := t.contacts[:0]
	for _, c := range t.contacts {
		if len(merged) > 0 {
			kept := &merged[len(merged)-1]
			meets := c.start < kept.end || c.start == kept.end && (adjoining || c.start == c.end)
			alike := c.oneWay == kept.oneWay && t.qualities[c.quality] == t.qualities[kept.quality]
			if meets && alike && comparePairs(c, *kept) == 0 {
				kept.end = max(kept.end, c.end)
				joined++
				continue
			}
		}
		merged = append(merged, c)
	}
	t.contacts = merged
	return joined
}

func comparePairs(a, b contact) int {
	if a.from != b.from {
		return int(a.from - b.from)
	}
	return int(a.to - b.to)
}

// finish numbers the nodes, sets the clock and sorts the contacts, so that the order of a file does not change a run.
// Times that are not counts are dates or times of day.
func (t *trace) finish(counts bool) error {
	f := t.file
	switch {
	case len(t.contacts) == 0:
		return f.fail(0, errors.New("the file has no contact"))
	case len(t.contacts) > maxContacts:
		return f.fail(0, fmt.Errorf("there are more than %d contacts", maxContacts))
	}
	if err := t.setClock(counts); err != nil {
		return f.fail(0, err)
	}
	places := t.sortNodes()
	pairs := map[[2]int32]struct{}{}
	for i := range t.contacts {
		c := &t.contacts[i]
		c.from = places[c.from]
		c.to = places[c.to]
		pair := [2]int32{min(c.from, c.to), max(c.from, c.to)}
		pairs[pair] = struct{}{}
		if !c.oneWay {
			c.from, c.to = pair[0], pair[1]
		}
	}
	f.Links = len(pairs)
	slices.SortFunc(t.contacts, func(a, b contact) int {
		return cmp.Or(cmp.Compare(a.start, b.start), comparePairs(a, b), cmp.Compare(a.end, b.end), int(a.quality-b.quality))
	})
	f.Graph.Contacts = make([]memnet.Contact, len(t.contacts))
	for i, c := range t.contacts {
		edge := memnet.Edge{From: int(c.from), To: int(c.to), OneWay: c.oneWay, Quality: t.qualities[c.quality]}
		f.Graph.Contacts[i] = memnet.Contact{Edge: edge, Start: c.start, End: c.end}
	}
	t.warnOfMarks()
	return nil
}

// setClock counts the times from the run's time zero.
func (t *trace) setClock(counts bool) error {
	first, last := t.span()
	zero, err := t.chooseZero(first, counts)
	if err != nil {
		return err
	}
	if first < zero || last-zero > maxSpan {
		return fmt.Errorf("the times do not lie from 0 to %.0f s: see --read clock and --read tick", maxSpan.Seconds())
	}
	for i := range t.contacts {
		c := &t.contacts[i]
		c.start = max(c.start, zero) - zero
		if c.end != forEver {
			c.end -= zero
		}
	}
	return nil
}

// span returns the first and the last time that the contacts state.
func (t *trace) span() (first, last time.Duration) {
	first, last = forEver, sinceEver
	for _, c := range t.contacts {
		for _, at := range [...]time.Duration{c.start, c.end} {
			if at != sinceEver && at != forEver {
				first = min(first, at)
				last = max(last, at)
			}
		}
	}
	if first > last {
		return 0, 0
	}
	return first, last
}

// chooseZero keeps the file's own clock where it can, since a table of flows is likely to go by the same.
func (t *trace) chooseZero(first time.Duration, counts bool) (time.Duration, error) {
	likely, doubt := "file", ""
	switch {
	case !counts:
		likely = "first"
	case first < 0 || first > day:
		likely = "first"
		doubt = fmt.Sprintf("time zero is the file's first time, %s s", decimal(first.Seconds()))
	case first > longWait:
		doubt = fmt.Sprintf("time zero is the file's own, and its first time is %s s", decimal(first.Seconds()))
	}
	switch t.file.chooseAmong("clock", []string{"first", "file"}, likely, doubt) {
	case "first":
		return first, nil
	case "file":
		return 0, nil
	}
	return 0, errors.New("contacts share one clock: pass --read clock=first or file")
}

// warnOfMarks finds a negative id, by which some scanners log that they saw nobody. As a node it would join all others.
func (t *trace) warnOfMarks() {
	for _, node := range t.nodes {
		if digits, negative := strings.CutPrefix(node.name, "-"); negative && isDigits(digits) {
			t.file.warn(node.line, fmt.Sprintf("%s is read as a node: if it marks a scan that found nobody, remove those rows", excerpt(node.name)))
		}
	}
}
