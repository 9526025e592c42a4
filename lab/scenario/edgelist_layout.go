package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// endNames are the usual names of the two columns, as [plainName] gives them.
var endNames = [...][2]string{
	{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"src", "dst"}, {"src", "dest"}, {"src", "trg"}, {"src", "tgt"},
	{"from", "to"}, {"fromnodeid", "tonodeid"}, {"fromnode", "tonode"}, {"fromid", "toid"}, {"sourceid", "targetid"}, {"sourcenode", "targetnode"},
	{"node1", "node2"}, {"nodea", "nodeb"}, {"id1", "id2"}, {"origin", "destination"}, {"sender", "receiver"},
}

// findEnds returns the table whose header names the ends of links, if there is one.
func (f *File) findEnds(text string) (t *table, source, target column) {
	if f.numbersColumns() || f.given["header"] == "no" {
		return nil, source, target
	}
	separator := separatorOf(text)
	for t := range f.headers(text, separators) {
		for _, names := range endNames {
			source = t.findLabel("source", names[0])
			target = t.findLabel("target", names[1])
			// A comment such as "links from A to B" is no header.
			if source.found() && target.found() && (t.separator != ' ' || source.place+target.place == 1) {
				if t.separator == ' ' || t.separator == '\t' && separator == ' ' {
					t.separator = separator
				}
				return t, source, target
			}
		}
	}
	return nil, source, target
}

// areEndNames reports whether two cells are the usual titles of a link's ends, and not usual names of nodes, as node1 is.
func areEndNames(source, target string) bool {
	return slices.ContainsFunc(endNames[:], func(names [2]string) bool {
		return strings.EqualFold(source, names[0]) && strings.EqualFold(target, names[1]) && !isOneOf(names[0], "node1 nodea id1")
	})
}

func (f *File) namesEnds(text string) bool {
	t, _, _ := f.findEnds(text)
	return t != nil
}

// findLayout finds the separator, the columns, and the row at which the links begin.
func (l *edgeList) findLayout(text string) error {
	f := l.topology.file
	l.direction = noColumn
	l.table, l.source, l.target = f.findEnds(text)
	var err error
	if l.table != nil {
		err = l.takeUsualHeader()
	} else {
		err = l.guessLayout(text)
	}
	if err != nil {
		return err
	}
	if l.header != nil || f.numbersColumns() {
		l.take("source", l.source)
		l.take("target", l.target)
	}
	l.use(l.source, l.target, l.direction)
	l.numeric = l.findAttributes(l.table)
	l.noteUnused(max(l.headerLine, l.skipped), l.header, linkColumn)
	return nil
}

func (l *edgeList) takeUsualHeader() error {
	f := l.topology.file
	if _, _, err := l.survey(); err != nil {
		return err
	}
	f.choose("header", "yes", "")
	l.direction = l.findLabel("", "type")
	if hasContent(l.above) {
		f.warn(l.headerLine, "skipped the lines above this header")
	}
	return nil
}

// guessLayout is for a file without the usual names of the ends.
func (l *edgeList) guessLayout(text string) error {
	f := l.topology.file
	for _, key := range [...]string{"source", "target"} {
		if given := f.given[key]; given != "" && !f.numbersColumns() {
			return f.fail(0, fmt.Errorf("no header has both ends of a link, with %s as the %s: give source and target", excerpt(given), key))
		}
	}
	l.table = &table{file: f, separator: separatorOf(text), body: text, lenient: true}
	l.source = column{place: 0}
	l.target = column{place: 1}
	if f.numbersColumns() {
		l.source = l.findLabel("source", "")
		l.target = l.findLabel("target", "")
	}
	return l.skipPreamble()
}

func hasContent(text string) bool {
	for line := range strings.Lines(text) {
		line = strings.Trim(line, separators+"\n")
		if line != "" && !isComment(line) && !strings.HasPrefix(line, "sep=") {
			return true
		}
	}
	return false
}

// numberedRow is a row that outlives the reader's call.
type numberedRow struct {
	line int
	row
}

// survey returns the first rows and counts them all, so that too many are refused before anything is built.
func (l *edgeList) survey() (rows []numberedRow, total int, err error) {
	err = l.eachRow(func(line int, r row) error {
		r = withoutComment(r)
		if len(r) == 0 {
			return nil
		}
		total++
		if len(rows) < headerLines {
			rows = append(rows, numberedRow{line, slices.Clone(r)})
		} else if total > maxLinks+headerLines {
			return errLinkLimit
		}
		return nil
	})
	return rows, total, err
}

// skipPreamble looks at the first rows for a title, an unusual header, or the counts of nodes and links.
func (l *edgeList) skipPreamble() error {
	f := l.topology.file
	rows, total, err := l.survey()
	if err != nil {
		return err
	}
	for len(rows) > 0 && (len(rows[0].row) == 1 || strings.HasPrefix(rows[0].row[0], "sep=") || len(rows) > 2 && l.isTitle(rows)) {
		if strings.HasPrefix(rows[0].row[0], "*") {
			break
		}
		f.warn(rows[0].line, "skipped "+excerpt(strings.Join(rows[0].row, string(l.separator))))
		l.skipped = rows[0].line
		rows = rows[1:]
		total--
	}
	if len(rows) == 0 {
		return nil
	}
	if strings.HasPrefix(rows[0].row[0], "*") {
		return f.fail(rows[0].line, errors.New("this is a Pajek file: save the graph as GML or GraphML"))
	}
	if isMatrix(rows) && f.given["header"] == "" {
		return f.fail(rows[0].line, errors.New("this looks like an adjacency matrix: give one link in each row, or pass --read header=no if it does"))
	}
	if !f.numbersColumns() && beginsWithTimes(rows) {
		f.chooseAmong(contactsKey, []string{inSlots}, noContacts, "the first column is read as nodes, though it looks like the times of contacts in slots")
	}
	likely, doubt, names := l.judgeFirstRow(rows, total)
	if f.choose("header", likely, doubt) == "no" {
		return nil
	}
	l.skipped = rows[0].line
	if names {
		l.header = rows[0].row
	}
	if !f.numbersColumns() && !l.hasShapeOfLinks(rows) {
		return f.fail(l.skipped, fmt.Errorf("%w; %s", errUnknownFormat, columnsHint))
	}
	return nil
}

// hasShapeOfLinks judges a table with unknown names, since any table has a header.
func (l *edgeList) hasShapeOfLinks(rows []numberedRow) bool {
	if slices.ContainsFunc(rows, func(r numberedRow) bool { return isFraction(r.cell(0)) || isFraction(r.cell(1)) }) {
		return false
	}
	if l.topology.file.wanted == Topology {
		return true
	}
	isTime := func(title string) bool { return len(title) > 1 && instants.heading(title).isNamed(timeNames) }
	return len(l.header) <= 4 && !isTime(row(l.header).cell(0)) && !isTime(row(l.header).cell(1))
}

// beginsWithTimes finds rows of three whole numbers whose first rises in slots, as in SocioPatterns' lists of contacts.
func beginsWithTimes(rows []numberedRow) bool {
	const shortestSlot = 5
	slot := 0
	previous := 0
	for i, r := range rows {
		at, err := strconv.Atoi(r.cell(0))
		if err != nil || at < previous || len(r.row) != 3 || !isDigits(r.cell(1)) || !isDigits(r.cell(2)) {
			return false
		}
		if i > 0 {
			slot = greatestCommonDivisor(slot, at-previous)
		}
		previous = at
	}
	return len(rows) > 2 && slot >= shortestSlot
}

func greatestCommonDivisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (l *edgeList) numberedEnds(r numberedRow) (count int) {
	for _, end := range [...]column{l.source, l.target} {
		if isDigits(wholeNumber(r.cell(end.place))) {
			count++
		}
	}
	return count
}

// isTitle reports whether the first row has words, and another number of them than the links between numbers below it.
func (l *edgeList) isTitle(rows []numberedRow) bool {
	last := rows[len(rows)-1]
	return l.numberedEnds(rows[0]) == 0 && l.numberedEnds(last) == 2 && l.numberedEnds(rows[2]) == 2 && len(rows[0].row) != len(last.row) && !slices.Contains(last.row, "{}")
}

// judgeFirstRow says whether the first of all the rows is likely to be a header, and whether it then names the columns.
func (l *edgeList) judgeFirstRow(rows []numberedRow, total int) (likely, doubt string, names bool) {
	first, rest := rows[0], rows[1:]
	doubt = fmt.Sprintf("the row %s is read as a header, and not as a link", excerpt(strings.Join(first.row, string(l.separator))))
	if len(rest) == 0 {
		return "no", "", true
	}
	if l.numberedEnds(first) == 2 {
		// Matrix Market begins with rows, columns and entries, and others begin with nodes and links.
		if strings.HasPrefix(strings.TrimLeft(l.body, "%"), "MatrixMarket") {
			return "yes", "", false
		}
		if first.row[len(first.row)-1] != strconv.Itoa(total-1) || len(first.row) > 3 || len(first.row) == 3 && first.row[0] != first.row[1] {
			return "no", "", false
		}
		if slices.ContainsFunc(rest, func(r numberedRow) bool {
			return compareNames(r.cell(0), first.row[0]) > 0 || compareNames(r.cell(1), first.row[0]) > 0
		}) {
			return "no", "", false
		}
		if total < 10 && len(first.row) == len(rest[0].row) { // in so few rows it may be chance
			return "no", strings.Replace(doubt, "a header, and not as a link", "a link, and not as counts of nodes and links", 1), false
		}
		return "yes", doubt, false
	}
	hasWords := func(r numberedRow) bool { return l.numberedEnds(r) < 2 && !slices.Equal(r.row, first.row) } // a header may come again
	wordsOverNumbers := l.numberedEnds(first) == 0 && l.numberedEnds(rest[0]) == 2 && !slices.ContainsFunc(rest, hasWords)
	if wordsOverNumbers || len(first.row) > 2 && !isNumber(first.row[2]) && isNumber(rest[0].cell(2)) {
		return "yes", doubt, true
	}
	recurs := func(end column) bool { return strings.Count(l.body, first.cell(end.place)) > 1 }
	switch {
	case recurs(l.source) || recurs(l.target):
		return "no", "", true
	case total < 10:
		return "no", strings.Replace(doubt, "a header, and not as a link", "a link, and not as a header", 1), true
	}
	return "yes", doubt, true
}

// isMatrix finds a square of three or more rows, with zeros on its diagonal.
func isMatrix(rows []numberedRow) bool {
	for i, r := range rows {
		if len(r.row) != len(rows) || wholeNumber(r.row[i]) != "0" {
			return false
		}
	}
	return len(rows) > 2
}
