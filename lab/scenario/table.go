package scenario

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
)

const (
	maxColumns  = 1 << 16 // four times a spreadsheet's
	headerLines = 50      // are searched for the names of columns, since a title may stand above them
	separators  = ",;\t| "
)

var errUnknownFormat = fmt.Errorf("neither movement (ns-2, BonnMotion, FCD, GPX, the ONE, a table with the header time,id,x,y), "+
	"a topology (JSON, GraphML, GML, DOT, an edge list), contacts (the ONE, Haggle, SocioPatterns, a table with the header "+
	"source,target,start,end), a cbrgen file, nor a table with the header %s", strings.Join(flowColumns[:], ","))

// table is text in columns: flows, tracks or links.
type table struct {
	file       *File
	separator  rune
	header     []string // nil if there is none
	headerLine int
	above      string // the text above the header
	body       string
	skipped    int   // the last line of the body that is no row, such as a header that was found among the rows
	lenient    bool  // of quotes within a cell
	numeric    []int // the columns of numbers

	plainNames []string // of the header's titles
	accounted  []bool   // the columns that are used, or have been noted as unused

	decimalMarks map[string]bool // whether numbers have the mark, once that has been looked for
}

// readTable tells the kinds of table apart by their headers. One without a header is an edge list, unless
// the user has numbered the columns of tracks, or its rows can only be tracks.
func (f *File) readTable(text string) error {
	if err := f.checkColumnCount(text); err != nil {
		return err
	}
	if tracks := f.findONE(text); tracks != nil {
		return tracks.read()
	}
	flows, notFlows := f.findFlowTable(text)
	if flows != nil {
		return flows.read()
	}
	tracks, notTracks := f.findTrackTable(text)
	if f.wanted == Topology {
		if tracks != nil && !f.namesEnds(text) {
			return tracks.read()
		}
		return f.readEdgeList(text)
	}
	switch {
	case tracks != nil:
		return tracks.read()
	case notFlows != nil:
		return notFlows
	case notTracks != nil && (f.wanted == Movement || f.given["x"]+f.given["y"] != "" || !f.namesEnds(text)):
		return notTracks
	}
	if bare := f.findBareTracks(text); bare != nil {
		return bare.read()
	}
	return f.readEdgeList(text)
}

func (f *File) checkColumnCount(text string) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if len(line) <= maxColumns {
			continue
		}
		count := 0
		for _, separator := range separators {
			count += strings.Count(line, string(separator))
		}
		if count > maxColumns {
			return f.fail(number, fmt.Errorf("the line has more than %d columns", maxColumns))
		}
	}
	return nil
}

// headers yields a table for each way to take one of the first lines as a header.
func (f *File) headers(text, separators string) iter.Seq[*table] {
	return func(yield func(*table) bool) {
		rest := text
		for number := 1; rest != "" && number <= headerLines; number++ {
			above := text[:len(text)-len(rest)]
			var line string
			line, rest, _ = strings.Cut(rest, "\n")
			for _, separator := range separators {
				t := &table{file: f, separator: separator, headerLine: number, above: above, body: rest}
				t.header, _ = t.reader(strings.TrimLeft(line, "#% ")).Read() // a line that cannot be read is no header
				if len(t.header) < 2 {
					continue
				}
				t.takeUnitsRow()
				if !yield(t) {
					return
				}
			}
		}
	}
}

// separatorOf finds the separator of a table without a header. The last of its first lines is the least likely to be a title.
func separatorOf(text string) rune {
	sample, count := "", 0
	for line := range strings.Lines(text) {
		line = strings.Trim(line, separators+"\n")
		if line != "" && !isComment(line) {
			sample = line
			count++
			if count == headerLines {
				break
			}
		}
	}
	sample, _, _ = strings.Cut(sample, "{")
	sample, _, _ = strings.Cut(sample, " #")
	sample = quotedTuple().ReplaceAllString(sample, "name")
	words := strings.Fields(sample)
	spaced := len(words) > 1 && isDigits(words[0]) && isDigits(words[1]) // a comma after these is a decimal one
	for _, separator := range ";\t|," {
		if strings.ContainsRune(sample, separator) && (!spaced || separator == '\t' && !strings.Contains(sample, " ")) {
			return separator
		}
	}
	return ' '
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

func (t *table) reader(text string) *csv.Reader {
	if t.separator == ' ' {
		text = strings.ReplaceAll(text, "\t", " ")
	}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = t.separator
	r.Comment = '#'
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = t.separator != '\t'
	r.LazyQuotes = t.lenient
	r.ReuseRecord = true
	return r
}

// row is the cells of a line, without the space around them or the empty ones at its end.
type row []string

func (r row) cell(column int) string {
	if column < 0 || column >= len(r) {
		return ""
	}
	return r[column]
}

// errEnough ends eachRow early.
var errEnough = errors.New("enough rows")

// trimRow drops the space around cells, and the empty cells at the end.
func trimRow(r row) row {
	for i := range r {
		r[i] = strings.TrimSpace(r[i])
	}
	for len(r) > 0 && r[len(r)-1] == "" {
		r = r[:len(r)-1]
	}
	return r
}

// eachRow calls do with every row that is not blank, nor the header over again. The row is valid during the call.
func (t *table) eachRow(do func(line int, r row) error) error {
	reader := t.reader(t.body)
	joints := t.newJoints()
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			return t.file.fail(t.headerLine+bad.StartLine, bad.Err)
		}
		line, _ := reader.FieldPos(0)
		line += t.headerLine
		r := trimRow(cells)
		if len(r) == 0 || line <= t.skipped || joints.isTitle(r) {
			continue
		}
		if joints.takeHeader(r) {
			t.file.warnOnce(line, "the header comes again, and the tables are read as one")
			continue
		}
		err = do(line, joints.arrange(r))
		if errors.Is(err, errEnough) {
			return nil
		}
		if err != nil {
			return t.file.fail(line, err)
		}
	}
}

// warnOfHiddenRows finds rows that pass for comments, as one that begins with a spreadsheet's #N/A does.
func (t *table) warnOfHiddenRows() {
	if t.header == nil || t.separator == ' ' {
		return
	}
	number := t.headerLine
	for line := range strings.Lines(t.body) {
		number++
		if line[0] == '#' && strings.Count(line, string(t.separator)) == len(t.header)-1 {
			t.file.warn(number, "skipped a row that begins with #")
		}
	}
}

// checkWidth catches a separator within a value, which would shift the columns.
func (t *table) checkWidth(r row) error {
	if t.header != nil && len(r) > len(t.header) {
		return fmt.Errorf("the row has %d values, and the header %d", len(r), len(t.header))
	}
	return nil
}
