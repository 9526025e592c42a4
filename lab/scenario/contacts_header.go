package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The key of the choice how a table gives contacts, and its values.
const (
	contactsKey = "contacts"
	noContacts  = "no"
	inIntervals = "intervals"
	inSlots     = "slots"
)

// The usual names of the columns of contacts, as [plainName] gives them, from the likeliest down.
const (
	startNames = "start starttime timestart tstart begin begintime tbegin onset contactstart startdate starttimestamp startdatetime " +
		"startedat firstseen fromtime timefrom timeup tup t0 ts up"
	stopNames = "end endtime timeend tend stop stoptime tstop terminus finish contactend enddate endtimestamp enddatetime " +
		"endedat lastseen totime timeto until timedown tdown te down"
	lengthNames  = "duration contactduration dur"
	momentNames  = "contacttime time t timestamp datetime unixtime ts"
	stateNames   = "state status event action type"
	contactsHint = "give the columns, as in --read source=1,target=2,start=3,end=4, or time=1,source=2,target=3 for slots"
)

// partnerNames are the usual names of the two nodes of a contact, besides those of a link's ends.
var partnerNames = [...][2]string{
	{"i", "j"}, {"a", "b"}, {"u", "v"}, {"n1", "n2"}, {"nodei", "nodej"}, {"ida", "idb"}, {"user1", "user2"}, {"usera", "userb"},
	{"host1", "host2"}, {"hosta", "hostb"}, {"device1", "device2"}, {"devicea", "deviceb"}, {"person1", "person2"}, {"tail", "head"},
}

// contactReader is an [eventLog] or a [contactTable].
type contactReader interface{ read() error }

// findContacts returns nil unless the text is a trace of contacts, as far as one can tell or as the user says.
func (f *File) findContacts(text string) (contactReader, error) {
	if events := f.findEvents(text); events != nil {
		return events, nil
	}
	toldOfTracks := f.given["id"]+f.given["x"]+f.given["y"] != ""
	if f.wanted == Movement || f.wanted == Traffic || toldOfTracks {
		return nil, nil
	}
	if f.given[contactsKey] == noContacts {
		f.choose(contactsKey, noContacts, "")
		return nil, nil
	}
	mayBeTable := f.checkColumnCount(text) == nil && !isTcl(head(text))
	if !mayBeTable {
		return nil, nil
	}
	if found := f.findContactHeader(text); found != nil {
		return found, nil
	}
	if bare := f.findBareContacts(text); bare != nil {
		return bare, nil
	}
	if f.toldLayout() != "" {
		return nil, f.fail(0, errors.New("no columns of contacts were found: "+contactsHint))
	}
	return nil, nil
}

// toldLayout returns how the user says that a table gives contacts, if the user does.
func (f *File) toldLayout() string {
	switch {
	case f.given[contactsKey] != "":
		return f.given[contactsKey]
	case f.given["start"]+f.given["end"]+f.given["duration"] != "":
		return inIntervals
	case f.given["slot"] != "", f.given["time"] != "" && (f.wanted == Topology || f.given["source"] != ""):
		return inSlots
	}
	return ""
}

// findContactHeader looks for a header that names the times of contacts.
func (f *File) findContactHeader(text string) contactReader {
	if f.given["header"] == "no" {
		return nil
	}
	for candidate := range f.headers(text, separators) {
		if slices.ContainsFunc(candidate.header, isNumber) {
			continue
		}
		t := &contactTable{table: candidate, format: "contact-table"}
		if !t.locateTimes() {
			continue
		}
		named := t.locateNodes()
		if t.separator == ' ' || t.separator == '\t' && !strings.Contains(head(t.body), "\t") { // the header may be a comment
			t.separator = separatorOf(t.body)
		}
		rows := t.sample()
		if !t.source.found() || !t.target.found() || !t.fits(rows) || t.isOtherTable(text, named) {
			continue
		}
		if events := t.asEvents(rows); events != nil {
			return events
		}
		if t.chooseLayout(rows, named) {
			return t
		}
	}
	return nil
}

// locateTimes reports whether there is a column for a start, or for the time of a slot.
func (t *contactTable) locateTimes() bool {
	f := t.file
	t.end, t.length = noColumn, noColumn
	if f.toldLayout() != inSlots {
		t.start = t.find("start", startNames, instants)
		if f.given["duration"] == "" {
			t.end = t.find("end", stopNames, instants)
		}
		if !t.end.found() && f.given["end"] == "" {
			t.length = t.find("duration", lengthNames, durations)
		}
	}
	if t.hasSlots() || !t.start.found() && f.given["start"] == "" {
		t.start = t.find("time", momentNames, instants)
	}
	if !t.start.found() && f.toldLayout() == inSlots && f.given["time"] == "" {
		t.start = t.findUsual(startNames+" date", instants)
	}
	if t.end.found() {
		t.derived = []column{t.findUsual(lengthNames, durations)}
	}
	lacksEnd := t.hasSlots() && f.toldLayout() == inIntervals
	return t.start.found() && !lacksEnd
}

// locateNodes takes the first two other columns if none have the usual names, and reports whether some do.
func (t *contactTable) locateNodes() (named bool) {
	for _, names := range slices.Concat(endNames[:], partnerNames[:]) {
		t.source = t.findLabel("source", names[0])
		t.target = t.findLabel("target", names[1])
		if t.source.found() && t.target.found() {
			return true
		}
	}
	t.source, t.target = noColumn, noColumn
	var others []column
	for place, title := range t.header {
		if place != t.start.place && place != t.end.place && place != t.length.place && strings.TrimSpace(title) != "" {
			others = append(others, column{place: place})
		}
	}
	if f := t.file; len(others) >= 2 && f.given["source"]+f.given["target"] == "" {
		t.source, t.target = others[0], others[1]
	}
	return false
}

// fits reports whether the first rows can stand below the header. A comment or a title may have the same words.
func (t *contactTable) fits(rows []numberedRow) bool {
	hasTime := func(r numberedRow) bool {
		return strings.ContainsAny(r.cell(t.start.place)+r.cell(t.end.place), "0123456789")
	}
	hasWidth := func(r numberedRow) bool { return len(r.row) == len(t.header) }
	return slices.ContainsFunc(rows, hasTime) && (t.separator != ' ' || slices.ContainsFunc(rows, hasWidth))
}

// isOtherTable reports whether the header is that of flows or of tracks, which have times too.
func (t *contactTable) isOtherTable(text string, named bool) bool {
	f := t.file
	if f.toldLayout() != "" {
		return false
	}
	if flows, nearMiss := f.findFlowTable(text); flows != nil || nearMiss != nil {
		return true
	}
	tracks, nearMiss := f.findTrackTable(text)
	return tracks != nil && (!named || f.wanted != Topology) || nearMiss != nil && !named
}

// asEvents returns the table as a log of events, if a column says up or down.
func (t *contactTable) asEvents(rows []numberedRow) *eventLog {
	state := t.findLabel("", stateNames)
	isEnd := state.place == t.source.place || state.place == t.target.place
	if !isState(rows[0].cell(state.place)) || isEnd || !t.hasSlots() || t.file.given[contactsKey] == inSlots {
		return nil
	}
	t.take("source", t.source)
	t.take("target", t.target)
	t.take("time", t.start)
	return &eventLog{
		timeReader: timeReader{table: t.table, time: t.start, date: noColumn}, format: t.format,
		action: noColumn, source: t.source, target: t.target, state: state, radio: t.findLabel("", "interface"),
	}
}

// chooseLayout reports whether the table is read as contacts. A link may have one time, such as when it was measured,
// so a table of slots must begin with its times, or name its nodes as no edge list does.
func (t *contactTable) chooseLayout(rows []numberedRow, named bool) bool {
	f := t.file
	layout := inIntervals
	likely := named || t.target.place == 1 || f.wanted == Topology && len(t.header) == 4
	doubt := ""
	switch {
	case t.hasSlots():
		layout = inSlots
		likely = named && (t.start.place == 0 || t.source.name == "i" || t.start.name == "contacttime")
	case t.start.name == "up": // they may be bandwidths
		likely = likely && t.fitIntervals(rows) && t.overlapInRange(rows)
		doubt = "the columns up and down are read as the start and the end of contacts"
	}
	if !likely && f.toldLayout() == "" {
		return false
	}
	f.chooseAmong(contactsKey, []string{noContacts}, layout, doubt)
	if !named {
		f.choose("source", strings.Clone(t.titleOf(t.source.place)),
			fmt.Sprintf("the columns %s and %s are read as the nodes of contacts", excerpt(t.titleOf(t.source.place)), excerpt(t.titleOf(t.target.place))))
	}
	return true
}
