package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

// otherEvents are the ONE's events that concern messages.
const otherEvents = "C S DE A DR R"

// eventLog is a table in which each row says that a link comes up or goes down, as the ONE reads and writes it:
// TIME CONN A B up, and perhaps an interface.
type eventLog struct {
	timeReader
	*trace
	format                        string
	action, source, target, state column
	radio                         column // the interface

	radios map[string]int32
	events []event

	repeated, unmatched tally
}

// event is small, since a file may have millions.
type event struct {
	at             time.Duration
	from, to, line int32
	radio          int32
	up             bool
}

// findEvents looks for a line of the ONE's. If the file begins with other events, that may come late.
func (f *File) findEvents(text string) *eventLog {
	strangers := 0
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line[:min(len(line), 10*maxTitle)])
		if line == "" || isComment(line) {
			continue
		}
		words := row(strings.FieldsFunc(line, func(r rune) bool { return r == '"' || strings.ContainsRune(separators, r) }))
		action := slices.IndexFunc(words, func(word string) bool { return !isNumber(word) }) // a decimal comma splits a time
		if action > 0 && strings.EqualFold(words[action], "CONN") && isState(words.cell(action+3)) {
			return f.newEventLog(text, line)
		}
		if action < 1 || !isOneOf(words[action], otherEvents) {
			strangers++
		}
		if strangers == headerLines {
			break
		}
	}
	return nil
}

// newEventLog takes the separator that precedes CONN in a line of the text.
func (f *File) newEventLog(text, line string) *eventLog {
	before, _, _ := strings.Cut(strings.ToUpper(line), "CONN")
	separator := ' '
	for _, mark := range ",;|" {
		if strings.HasSuffix(strings.TrimRight(before, "\" \t"), string(mark)) {
			separator = mark
		}
	}
	t := &table{file: f, separator: separator, body: text, lenient: true}
	return &eventLog{
		timeReader: timeReader{table: t, time: column{place: 0}, date: noColumn}, format: "one-events",
		action: column{place: 1}, source: column{place: 2}, target: column{place: 3}, state: column{place: 4}, radio: column{place: 5},
	}
}

func (l *eventLog) read() error {
	f := l.timeReader.file
	l.trace = f.newTrace(l.format)
	l.radios = map[string]int32{}
	l.numeric = []int{l.time.place}
	l.use(l.time, l.action, l.source, l.target, l.state, l.radio)
	l.noteUnused(l.headerLine, l.header, plainColumn)
	if err := l.readRows(); err != nil {
		return err
	}
	l.pairUp()
	l.repeated.warn(f, "ignored an up of a link that is up")
	l.unmatched.warn(f, "ignored a down of a link that is not up")
	if len(l.radios) > 1 {
		f.warn(0, fmt.Sprintf("the %d interfaces are not told apart: two nodes have a link while any of theirs is up", len(l.radios)))
	}
	l.warnOfPrefixes()
	l.lengthenInstants(0)
	l.merge(false)
	return l.finish(l.form == countForm)
}

func (l *eventLog) readRows() error {
	f := l.timeReader.file
	others := map[string]*tally{}
	for action := range strings.FieldsSeq(otherEvents) {
		others[action] = new(tally)
	}
	err := l.eachRow(func(line int, r row) error {
		r = withoutComment(r)
		action := r.cell(l.action.place)
		switch {
		case len(r) == 0:
			return nil
		case !l.action.found() || strings.EqualFold(action, "CONN"):
			return l.addEvent(line, r)
		case others[action] != nil:
			others[action].add(line)
			return nil
		case !beginsWithDigit(r[0]):
			f.warn(line, "skipped "+excerpt(strings.Join(r, string(l.separator))))
			return nil
		}
		return fmt.Errorf("the event is %s, and must be one of CONN %s", excerpt(action), otherEvents)
	})
	for action := range strings.FieldsSeq(otherEvents) {
		others[action].warn(f, "ignored the event "+action+": only links are read, and messages come from a table of flows")
	}
	return err
}

// parseState reads whether a link comes up.
func parseState(cell string) (up, ok bool) {
	cell = strings.ToLower(cell)
	up = isOneOf(cell, "up connect connected")
	return up, up || isOneOf(cell, "down disconnect disconnected")
}

func isState(cell string) bool {
	_, ok := parseState(cell)
	return ok
}

func (l *eventLog) addEvent(line int, r row) error {
	up, ok := parseState(r.cell(l.state.place))
	if !ok {
		return fmt.Errorf("the link's state is %s, and must be up or down", excerpt(r.cell(l.state.place)))
	}
	at, err := l.when(r)
	if err != nil {
		return err
	}
	c, ok, err := l.pair(line, r.cell(l.source.place), r.cell(l.target.place))
	if !ok {
		return err
	}
	l.noteUnused(line, r, plainColumn)
	name := r.cell(l.radio.place)
	radio, known := l.radios[name]
	if !known {
		if len(l.radios) == maxKeys {
			return fmt.Errorf("there are more than %d interfaces", maxKeys)
		}
		radio = int32(len(l.radios))
		l.radios[strings.Clone(name)] = radio
	}
	l.events = append(l.events, event{at: at, from: c.from, to: c.to, line: int32(line), radio: radio, up: up})
	return nil
}

// warnOfPrefixes finds a host that goes by its number and by its name, as 12 and p12, which are one to the ONE.
func (l *eventLog) warnOfPrefixes() {
	for _, node := range l.nodes {
		number := strings.TrimLeftFunc(node.name, unicode.IsLetter)
		if _, isNode := l.numbers[number]; isNode && isDigits(number) && number != node.name {
			l.timeReader.file.warn(node.line, fmt.Sprintf("%s and %s count as two nodes", excerpt(node.name), excerpt(number)))
		}
	}
}

func compareLinks(a, b event) int {
	return cmp.Or(int(a.from-b.from), int(a.to-b.to), int(a.radio-b.radio))
}

// pairUp turns the events into contacts. Those of one time count in the file's order.
func (l *eventLog) pairUp() {
	slices.SortFunc(l.events, func(a, b event) int { return cmp.Or(compareLinks(a, b), cmp.Compare(a.at, b.at), int(a.line-b.line)) })
	for rest := l.events; len(rest) > 0; {
		count := 1
		for count < len(rest) && compareLinks(rest[0], rest[count]) == 0 {
			count++
		}
		l.followLink(rest[:count])
		rest = rest[count:]
	}
	l.events = nil
}

// followLink adds the contacts of one link. If each up has a down of its own, contacts may overlap, as when both
// sides log them. Otherwise the first down ends a contact, as in the ONE.
func (l *eventLog) followLink(events []event) {
	mayOverlap := isBalanced(events)
	open := 0
	for _, e := range events {
		switch {
		case e.up && open == 0:
			l.contacts = append(l.contacts, contact{from: e.from, to: e.to, start: e.at, end: forEver, oneWay: l.oneWay})
			open++
		case e.up && mayOverlap:
			open++
		case e.up:
			l.repeated.add(int(e.line))
		case open == 0:
			l.unmatched.add(int(e.line))
		default:
			l.contacts[len(l.contacts)-1].end = e.at
			open--
		}
	}
}

// isBalanced reports whether each up has a later down of its own, and no down is left over.
func isBalanced(events []event) bool {
	open := 0
	for _, e := range events {
		if e.up {
			open++
		} else {
			open--
		}
		if open < 0 {
			return false
		}
	}
	return open == 0
}
