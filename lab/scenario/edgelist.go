package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/lab/internal/lazy"
)

const (
	columnsHint = "give its columns, as in --read source=1,target=2 for links, --read source=1,target=2,start=3,end=4 or " +
		"time=1,source=2,target=3 for contacts, or --read time=1,id=2,x=3,y=4 for tracks"
	takenForLinks = "nothing marks the file's format, and its first row looks like a link: if it is another table, " + columnsHint
)

// An entry of the dictionary that NetworkX writes after a link's ends.
var dictionaryEntry = lazy.Pattern(`['"]([^'"]+)['"]: *(?:np\.\w+\()?['"]?([^,'"})]*)`)

// edgeList is a table with a link in each row, as SNAP, KONECT, NetworkX, igraph and Gephi write it.
type edgeList struct {
	*table
	*topology
	source, target column
	direction      column // Gephi's Type
	oneWay         bool
	bipartite      bool // each side numbers its nodes from 1
	width          int  // of the first row
	attributes     attributes
}

func (f *File) readEdgeList(text string) error {
	text = quoteTuples(text)
	l := edgeList{topology: f.newTopology("edge-list")}
	if err := l.findLayout(text); err != nil {
		return err
	}
	l.readComments(text)
	l.warnOfHiddenRows()
	if err := l.eachRow(l.addRow); err != nil {
		return err
	}
	if l.listed == 0 && l.header == nil {
		return f.fail(1, errUnknownFormat)
	}
	return l.finish()
}

// readComments finds what SNAP, KONECT and Matrix Market say of a graph above its links.
func (l *edgeList) readComments(text string) {
	likely := "two-way"
	for line := range strings.Lines(strings.ToLower(head(text))) {
		line = strings.TrimSpace(line)
		if line != "" && !isComment(line) {
			break
		}
		words := row(strings.Fields(strings.TrimLeft(line, "#%")))
		first := words.cell(0)
		fromKONECT := strings.HasPrefix(line, "%")
		if first == "directed" && words.cell(1) != "false" || fromKONECT && (first == "asym" || first == "matrixmarket" && words.cell(4) == "general") {
			likely = "one-way"
		}
		l.bipartite = l.bipartite || fromKONECT && first == "bip"
	}
	doubt := map[string]string{"one-way": "the links are one-way, as the file's first comments say"}[likely]
	if !l.direction.found() {
		l.oneWay = l.topology.file.choose("links", likely, doubt) == "one-way"
	}
}

// withoutComment also drops a whole row that is a comment.
func withoutComment(r row) row {
	if isComment(r[0]) {
		return nil
	}
	for i := range r {
		if strings.HasPrefix(r[i], "#") && i > 1 {
			return r[:i]
		}
	}
	if before, _, found := strings.Cut(r[len(r)-1], " #"); found && isNumber(before) {
		r[len(r)-1] = before
	}
	return r
}

func (l *edgeList) addRow(line int, r row) error {
	if l.header == nil || isComment(r[0]) {
		r = withoutComment(r)
	}
	if len(r) == 0 {
		return nil
	}
	if l.lenient && slices.ContainsFunc(r, func(cell string) bool { return strings.Contains(cell, "\n") }) {
		return errors.New("a quotation mark is not closed")
	}
	source := wholeNumber(r.cell(l.source.place))
	target := wholeNumber(r.cell(l.target.place))
	if l.header != nil && areEndNames(source, target) {
		if len(r) > 2 && !slices.ContainsFunc(r, beginsWithDigit) {
			return l.skipSecondHeader(line, r)
		}
		l.warnOnce(line, excerpt(strings.Join(r, string(l.separator)))+" is read as a link: if it begins a second table, give both the same header")
	}
	l.attributes = l.attributes[:0]
	read := l.readUnnamed
	if l.header != nil {
		read = l.readNamed
	}
	if err := read(line, r); err != nil {
		return err
	}
	if l.bipartite {
		source = "L" + source
		target = "R" + target
	}
	directed := l.isDirected(line, r.cell(l.direction.place))
	return l.addLink(link{line, source, target, l.oneWay || directed, l.attributes})
}

func beginsWithDigit(cell string) bool { return cell != "" && isDigits(cell[:1]) }

// skipSecondHeader refuses one under which a link's quality would be read from the wrong column.
func (l *edgeList) skipSecondHeader(line int, r row) error {
	for place, title := range r {
		before := row(l.header).cell(place)
		matters := l.meaningOf(title).role != noRole || l.meaningOf(before).role != noRole
		if matters && plainName(title) != plainName(before) {
			return errors.New("here begins a second table, with other columns: give both the same header")
		}
	}
	l.warnOnce(line, "skipped a second header, "+excerpt(strings.Join(r, string(l.separator))))
	return nil
}

// isDirected reads Gephi's column Type. In other files, a column of that name says something else.
func (l *edgeList) isDirected(line int, kind string) bool {
	directed := strings.EqualFold(kind, "directed")
	if kind != "" && !directed && !strings.EqualFold(kind, "undirected") {
		l.topology.file.ignore(line, linkColumn, l.direction.title)
	}
	return directed
}

// readNamed takes a link's attributes from the columns of a header.
func (l *edgeList) readNamed(line int, r row) error {
	if err := l.checkWidth(r); err != nil {
		return err
	}
	l.noteUnused(line, r, linkColumn)
	return l.setAttributes(&l.attributes, l.table, l.numeric, numberedRow{line, r})
}

// findAttributes returns the places of the columns that bear on a link's quality, and have no other use.
func (t *topology) findAttributes(from *table) (places []int) {
	for place, title := range from.header {
		if t.meaningOf(title).role != noRole && !from.account(place) {
			places = append(places, place)
		}
	}
	return places
}

// setAttributes gives a link those that a row has in some places.
func (t *topology) setAttributes(a *attributes, from *table, places []int, r numberedRow) error {
	for _, place := range places {
		cell := r.cell(place)
		m := t.meaningOf(from.header[place])
		if (linkValue{m, cell}).whyUnusable() == "" {
			var err error
			cell, err = from.decimal(m.shown, cell)
			if err != nil {
				return err
			}
		}
		t.setAttribute(a, r.line, from.header[place], cell)
	}
	return nil
}

// readUnnamed takes a row of a file without a header. Almost any text has two words in a line, so it is strict
// about the rest, unless the user has said what the file is.
func (l *edgeList) readUnnamed(line int, r row) error {
	f := l.topology.file
	if f.numbersColumns() {
		l.noteUnused(line, r, linkColumn)
		return nil
	}
	if len(r) > 2 && strings.HasPrefix(r[2], "{") {
		l.readDictionary(line, r[2:])
		r = r[:2]
	}
	first := l.width == 0
	if first {
		l.width = len(r)
	}
	switch {
	case len(r) < 2, len(r) != l.width && max(len(r), l.width) > 3:
		return fmt.Errorf("the row has %d values, and the first has %d; %s", len(r), l.width, takenForLinks)
	case !l.mayBeLink(r) && first:
		return fmt.Errorf("%w; %s", errUnknownFormat, columnsHint)
	case !l.mayBeLink(r):
		return fmt.Errorf("%s is not a link; %s", excerpt(strings.Join(r, string(l.separator))), takenForLinks)
	case len(r) != l.width:
		l.warnOnce(line, "only some rows have a third value: it is taken as a weight, and not as a second neighbour")
	case len(r) == 4:
		f.choose("source", "1", "the table has four columns and no header, and the first two are read as the ends of permanent links "+
			"(--read contacts=intervals takes the others for a start and an end)")
		l.noteUnused(line, r, linkColumn)
	case len(r) == 3:
		l.setAttribute(&l.attributes, line, "weight", r[2])
	}
	return nil
}

func (l *edgeList) mayBeLink(r row) bool {
	wordsMayFollow := l.topology.file.wanted == Topology && l.separator != ' '
	switch {
	case len(r) > 4, len(r) > 2 && !isNumber(r[2]) && !wordsMayFollow:
		return false
	case isFraction(r[0]), isFraction(r[1]):
		return false
	}
	return r[0] != "" && r[0][0] != '*'
}

// readDictionary takes the cells into which NetworkX's dictionary has been split.
func (l *edgeList) readDictionary(line int, cells row) {
	if len(cells) == 1 && cells[0] == "{}" {
		return
	}
	for _, entry := range dictionaryEntry().FindAllStringSubmatch(strings.Join(cells, string(l.separator)), maxKeys) {
		l.setAttribute(&l.attributes, line, entry[1], strings.TrimSuffix(entry[2], "None"))
	}
}

// isFraction finds a coordinate or a time where a name should be.
func isFraction(cell string) bool {
	return strings.ContainsAny(wholeNumber(cell), ".,") && isNumber(cell)
}
