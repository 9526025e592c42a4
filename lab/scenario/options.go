package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"
)

// Options decide what a file leaves open. With the zero value, the likeliest reading is taken, and a warning says so.
type Options struct {
	// Kind, if set, is what the caller needs. It decides for a file that can be read as more than one kind.
	// Any other file is read as what it is.
	Kind Kind

	given map[string]string
}

// choices are the keys of [Options.Set] with their values. Those without a list take a number, a name or a column.
var choices = map[string][]string{
	"kind":      {string(Movement), string(Topology), string(Traffic)},
	"links":     {"one-way", "two-way"},
	"ends":      {"ids", "positions"},
	"header":    {"yes", "no"},
	"units":     {"metres", "feet", "degrees"},
	"dates":     {"dmy", "mdy"},
	"clock":     {"first", "file", "own"},
	"outside":   {"off", "on"},
	"midnight":  {"yes", "no"},
	heightsKey:  {useHeights, ignoreHeights},
	contactsKey: {noContacts, inIntervals, inSlots},
	"slot":      nil, "instant": nil, "start": nil, "end": nil, "duration": nil,
	"encoding": nil, "tick": nil, "speed": nil,
	"id": nil, "time": nil, "x": nil, "y": nil, "z": nil, "source": nil, "target": nil,
}

// timeKeys are those whose value is a time.
const timeKeys = "tick slot instant"

// Set takes choices as the flag --read does: KEY=VALUE, or several between commas. docs/files.md lists the keys.
func (o *Options) Set(list string) error {
	given := map[string]string{} // a copy of the options keeps its own choices
	maps.Copy(given, o.given)
	for choice := range strings.SplitSeq(list, ",") {
		key, value, _ := strings.Cut(choice, "=")
		key = strings.TrimSpace(key)
		value = strings.TrimSpace(value)
		if key+value == "" {
			continue
		}
		if err := checkChoice(key, value); err != nil {
			return err
		}
		given[key] = value
	}
	if kind := given["kind"]; kind != "" {
		o.Kind = Kind(kind)
	}
	delete(given, "kind")
	o.given = given
	return nil
}

func checkChoice(key, value string) error {
	switch values, known := choices[key]; {
	case !known:
		return fmt.Errorf("unknown key %s: choose from %s", excerpt(key), strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
	case values != nil && !slices.Contains(values, value):
		return fmt.Errorf("%s is %s: choose from %s", key, excerpt(value), strings.Join(values, ", "))
	case isOneOf(key, timeKeys):
		span, err := time.ParseDuration(value)
		tooShort := span < 0 || span == 0 && key != "instant"
		tooLong := span > maxSpan && key != "tick"
		if err != nil || tooShort || tooLong {
			return fmt.Errorf("%s is %s: give a time such as 40ms", key, excerpt(value))
		}
	case key == "encoding":
		if _, err := htmlindex.Get(value); err != nil {
			return fmt.Errorf("encoding is %s: give a name such as windows-1251 or gbk", excerpt(value))
		}
	case key == "speed":
		_, err := parseNumber(key, value, 1e-3, 1e6)
		return err
	case value == "":
		return fmt.Errorf("%s lacks a column: give its name or its number", key)
	}
	return nil
}

// choose settles what the file leaves open: as the user says, or else as likely. A doubt, if there is one,
// says what the likely reading is, and becomes a warning.
func (f *File) choose(key, likely, doubt string) string {
	return f.chooseAmong(key, choices[key], likely, doubt)
}

// chooseAmong is choose for a file that only some of a key's values can suit.
func (f *File) chooseAmong(key string, values []string, likely, doubt string) string {
	if taken, settled := f.Reading[key]; settled {
		return taken
	}
	if f.Reading == nil {
		f.Reading = map[string]string{}
	}
	f.Reading[key] = cmp.Or(f.given[key], likely)
	if f.given[key] == "" && doubt != "" {
		others := slices.DeleteFunc(slices.Clone(values), func(value string) bool { return value == likely })
		other := cmp.Or(strings.Join(others, " or "), map[string]string{"tick": "TIME", "slot": "TIME", "instant": "TIME", "speed": "NUMBER", "encoding": "NAME"}[key], "COLUMN")
		f.doubts = append(f.doubts, fmt.Sprintf("%s: %s; if that is wrong, pass --read %s=%s", f.Name, doubt, key, other))
	}
	return f.Reading[key]
}

// chooseKind is for a file that can be read as two kinds.
func (f *File) chooseKind(likely, other Kind, doubt string) Kind {
	if f.wanted == other {
		likely = other
	} else if f.wanted != likely {
		f.doubts = append(f.doubts, fmt.Sprintf("%s: %s; for its %s, pass --read kind=%[3]s", f.Name, doubt, other))
	}
	return Kind(f.choose("kind", string(likely), ""))
}

// warnOfUnusedChoices leaves traffic out: no key concerns it, and a run gives all its files the same options.
func (f *File) warnOfUnusedChoices() {
	for _, key := range slices.Sorted(maps.Keys(f.given)) {
		if _, used := f.Reading[key]; !used && f.Kind != Traffic {
			f.doubts = append(f.doubts, fmt.Sprintf("%s: --read %s has no effect on this file", f.Name, key))
		}
	}
}
