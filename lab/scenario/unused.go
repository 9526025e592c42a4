package scenario

import (
	"fmt"
	"slices"
	"strings"
)

// maxUnused bounds the names that are remembered of each part, and so the length of a warning.
const maxUnused = 200

// part is a kind of named thing in a file, of which a reader may leave some unused.
type part struct {
	noun   string
	ofLink bool
}

var (
	plainColumn    = part{noun: "column"}
	linkColumn     = part{noun: "column", ofLink: true}
	linkAttribute  = part{noun: "link attribute", ofLink: true}
	nodeAttribute  = part{noun: "node attribute"}
	graphAttribute = part{noun: "graph attribute"}
	xmlAttribute   = part{noun: "attribute"}
	xmlElement     = part{noun: "element"}
)

const (
	contactNames = "start end stop begin starttime endtime stoptime tstart tend onset terminus up down duration time t timestamp datetime date timeset interval spells"

	permanentLinks = "every link is there for the whole run, unless the file is a table that --read contacts=intervals or slots can take"
)

// unusedNames are the things of one part that a file has and no reader used, in the order in which they came.
type unusedNames struct {
	part     part
	lines    map[string]int // where each first stands
	names    []string
	overflow bool
}

// ignore notes that something is not used. Each part gets one warning for all its names.
func (f *File) ignore(line int, p part, name string) {
	place := slices.IndexFunc(f.unused, func(u *unusedNames) bool { return u.part == p })
	if place < 0 {
		place = len(f.unused)
		f.unused = append(f.unused, &unusedNames{part: p, lines: map[string]int{}})
	}
	u := f.unused[place]
	if _, noted := u.lines[name]; noted {
		return
	}
	if len(u.names) == maxUnused {
		u.overflow = true
		return
	}
	name = strings.Clone(name)
	u.lines[name] = line
	u.names = append(u.names, name)
}

// unusedWarnings sets contacts apart from other names, since without them the links are different.
func (f *File) unusedWarnings() (warnings []string) {
	for _, u := range f.unused {
		byReason := map[string][]string{}
		for _, name := range u.names {
			reason := u.part.reasonToIgnore(name)
			byReason[reason] = append(byReason[reason], name)
		}
		for _, reason := range [...]string{permanentLinks, ""} {
			names := byReason[reason]
			if names == nil {
				continue
			}
			warning := f.at(u.lines[names[0]]) + ": " + u.part.describe(names, u.overflow && reason == "")
			if reason != "" {
				warning += ": " + reason
			}
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

func (p part) reasonToIgnore(title string) string {
	if p.ofLink && instants.heading(title).isNamed(contactNames) {
		return permanentLinks
	}
	return ""
}

func (h heading) isNamed(names string) bool { return isOneOf(h.name, names) || isOneOf(h.stem, names) }

func (p part) describe(names []string, more bool) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = excerpt(name)
	}
	if more {
		quoted = append(quoted, "others")
	}
	if len(quoted) == 1 {
		return fmt.Sprintf("the %s %s is ignored", p.noun, quoted[0])
	}
	return fmt.Sprintf("the %ss %s are ignored", p.noun, joinWithAnd(quoted))
}

func joinWithAnd(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " and " + words[last]
}
