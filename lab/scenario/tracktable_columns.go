package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The usual names of the columns of tracks, as [plainName] gives them, from the likeliest down.
const (
	idNames = "individuallocalidentifier trackid vehicleid vehid nodeid animalid agentid pedestrianid pedid personid userid deviceid " +
		"taxiid objectid individualid trajectoryid trajid mmsi icao24 taglocalidentifier tagid uid id " +
		"node vehicle track agent animal individual user device particle trajectory tripid tid name"
	timeNames = "timestamp time datetime t basedatetime globaltime timesteptime ts unixtime epoch utc gpstime simtime elapsedtime elapsed " +
		"seconds sec date"
	frameNames     = "frame frameid framenumber frameno timestep step tick"
	longitudeNames = "longitude lon lng long locationlong locationlon gpslongitude gpslon"
	latitudeNames  = "latitude lat locationlat gpslatitude gpslat"
	xNames         = "x posx positionx xpos xposition xcenter centerx xcoord xcoordinate coordx locationx vehiclex easting utmeasting utmx globalx localx"
	yNames         = "y posy positiony ypos yposition ycenter centery ycoord ycoordinate coordy locationy vehicley northing utmnorthing utmy globaly localy" //nolint:misspell // Global_Y
)

// findTrackTable returns the table, or else an error if a header has some of its columns.
func (f *File) findTrackTable(text string) (_ *trackTable, nearMiss error) {
	for candidate := range f.headers(text, separators) {
		t := &trackTable{timeReader: timeReader{table: candidate}}
		if t.separator == ' ' && !t.fitsBody() { // a sentence may have the words x and y
			continue
		}
		if !t.locate() {
			if t.time.found() && (t.x.found() || t.y.found()) && t.separator != ' ' {
				nearMiss = f.fail(t.headerLine, errors.New("the header lacks x and y, or lon and lat, which tracks need: name their columns, as in --read x=east,y=north"))
			}
			continue
		}
		if f.numbersColumns() {
			break
		}
		if t.id.found() || t.time.found() {
			return t, nil
		}
		if t.separator != ' ' && len(t.header) > 2 || t.x.name != "x" {
			nearMiss = f.fail(t.headerLine, errors.New("the header has positions, but no id or time: name their columns, as in --read id=tag,time=when"))
		}
	}
	if !isDigits(f.given["x"]) || !isDigits(f.given["y"]) {
		for _, key := range [...]string{"x", "y"} {
			if f.given[key] != "" && f.wanted != Traffic {
				return nil, f.fail(0, fmt.Errorf("no header has both positions, with %s as %s", excerpt(f.given[key]), key))
			}
		}
		return nil, nearMiss
	}
	t := &trackTable{timeReader: timeReader{table: &table{file: f, separator: separatorOf(text), body: text}}}
	t.locate()
	_ = t.eachRow(func(line int, r row) error { // the reader itself will meet a bad row
		likely := "yes"
		if number, _ := cutUnit(r.cell(t.x.place)); isNumber(number) {
			likely = "no"
		}
		if f.choose("header", likely, "") == "yes" {
			t.header = slices.Clone(r)
			t.skipped = line
			t.plainNames = nil
			t.locate()
		}
		return errEnough
	})
	return t, nil
}

// fitsBody reports whether the header has as many words as the first row below it.
func (t *trackTable) fitsBody() bool {
	for line := range strings.Lines(t.body) {
		line = strings.TrimSpace(line)
		if line != "" && !isComment(line) {
			return countWords(line) == countWords(strings.Join(t.header, " "))
		}
	}
	return false
}

// locate finds the columns, and reports whether it found the positions.
func (t *trackTable) locate() bool {
	t.id = t.findLabel("id", idNames)
	t.time = t.find("time", timeNames, instants)
	if !t.time.found() {
		t.time = t.find("time", frameNames, instants)
	}
	t.date = noColumn
	if date := t.findUsual("date", instants); date.found() && date.place != t.time.place && !isOneOf(t.time.name, "timestamp datetime") {
		t.date = date
		t.time.rival = ""
	}
	lon := t.findAxis("x", longitudeNames, longitudes)
	lat := t.findAxis("y", latitudeNames, latitudes)
	x := t.findAxis("x", xNames, coordinates)
	y := t.findAxis("y", yNames, coordinates)
	t.x = lon
	t.y = lat
	if (!lon.found() || !lat.found()) && (x.found() || y.found()) {
		t.x = x
		t.y = y
	}
	t.z = t.findHeights()
	return t.x.found() && t.y.found()
}

// takeColumns records the columns, and refuses those that the user named in vain.
func (t *trackTable) takeColumns() error {
	for i, c := range [...]column{t.id, t.time, t.x.column, t.y.column, t.z} {
		key := [...]string{"id", "time", "x", "y", "z"}[i]
		if given := t.file.given[key]; c.found() {
			t.take(key, c)
		} else if given != "" {
			return fmt.Errorf("the header has no column %s for the %s", excerpt(given), key)
		}
	}
	if !t.id.found() {
		t.file.choose("id", "none", "no column tells nodes apart, so all rows are read as one node's")
	}
	if !t.time.found() {
		t.file.choose("time", "none", "no column gives a time, so the nodes stand still")
	}
	t.numeric = []int{t.time.place, t.x.place, t.y.place}
	t.findHemispheres()
	t.use(t.x.hemisphere, t.y.hemisphere)
	return nil
}
