// Package scenario reads the files that describe an experiment (movement, topologies and traffic), and
// writes them for ns-2 and ns-3.
//
// The format is chosen by content. Files are parsed and never executed. They may be compressed with gzip,
// be in UTF-8, UTF-16 or a code page, and have any line ending. An error names the file, the line and the cause.
package scenario

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unsafe"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
)

// MaxFlows bounds the flows of a file, and of a run.
const MaxFlows = 200_000

// Input past these limits is refused.
const (
	maxBytes = 256 << 20 // of a file, after decompression
	maxNodes = 200_000
	maxLinks = 2_000_000
	maxDepth = 10_000 // of nesting in JSON, XML and GML; encoding/json has the same limit
)

var (
	errNodeLimit = fmt.Errorf("there are more than %d nodes", maxNodes)
	errLinkLimit = fmt.Errorf("there are more than %d links", maxLinks)
)

const (
	maxWarnings   = 20
	maxRemembered = 1 << 10 // of the warnings that are given once
)

// Kind says what a file describes.
type Kind string

// The kinds of file.
const (
	Movement Kind = "movement"
	Topology Kind = "topology"
	Traffic  Kind = "traffic"
)

// File is what a scenario file holds.
type File struct {
	Name string
	Kind Kind
	// Format is "ns-2", "bonnmotion", "sumo-fcd", "gpx", "one" or "csv" for movement, and "cbrgen" or "csv" for traffic. For a
	// topology it is "netjson", "meshnet-lab", "node-link", "adjacency", "batadv-vis", "olsrd-jsoninfo", "graphml", "gml",
	// "dot" or "edge-list", and for one of contacts "one-events", "haggle", "sociopatterns" or "contact-table".
	Format string
	// Nodes are the names of the nodes, with numbers in ascending order. Node i moves as Movement[i],
	// or is node i of Graph.
	Nodes    []string
	Movement mobility.Trace
	// Graph has a one-way edge for each direction of each link, or else the contacts of a trace, from the earliest.
	// Links counts the pairs that are ever joined.
	Graph memnet.Graph
	Links int
	// Flows are those at a constant rate, and TCPFlows the bulk transfers. An experiment takes both in one list.
	Flows, TCPFlows []Flow
	// Warnings say what was assumed, what was skipped, and which columns and attributes are not used. Past 20 things
	// that were skipped, the last warning counts the rest.
	Warnings []string
	// Reading has the choice that was taken for each thing that the file leaves open, by the keys of [Options.Set].
	Reading map[string]string

	wanted  Kind
	given   map[string]string
	doubts  []string
	unshown int
	warned  map[string]bool
	unused  []*unusedNames
}

// Open reads the file at path, with the zero [Options].
func Open(path string) (*File, error) { return Options{}.Open(path) }

// Read reads a file from r, with the zero [Options]. The name appears in errors and warnings.
func Read(name string, r io.Reader) (*File, error) { return Options{}.Read(name, r) }

// Open reads the file at path.
func (o Options) Open(path string) (*File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it was only read
	return o.Read(path, f)
}

// Read reads a file from r. The name appears in errors and warnings.
func (o Options) Read(name string, r io.Reader) (*File, error) {
	f := &File{Name: name, wanted: o.Kind, given: o.given}
	data, err := readText(r)
	if err != nil {
		return nil, f.fail(0, err)
	}
	if err := f.read(f.decodeCodePage(data)); err != nil {
		return nil, err
	}
	f.settleHeights()
	f.warnOfLookalikes()
	f.warnOfUnusedChoices()
	f.Warnings = slices.Concat(f.doubts, f.Warnings, f.unusedWarnings())
	if f.unshown > 0 {
		f.Warnings = append(f.Warnings, fmt.Sprintf("%s: and %d more warnings", name, f.unshown))
	}
	return f, nil
}

// read picks the reader. A reader clones what it keeps of the text, so that the text can be freed.
func (f *File) read(data []byte) error {
	text := unsafe.String(unsafe.SliceData(data), len(data)) // nothing writes to data, and a copy may cost 256 MiB
	switch {
	case strings.TrimSpace(text) == "":
		return fmt.Errorf("%s: the file is empty", f.Name)
	case isJSON(text):
		return f.readJSON(text, data)
	case isXML(text):
		return f.readXML(text)
	case isDOT(text):
		return f.readDOT(text, data)
	case isGML(text):
		return f.readGML(text)
	}
	contacts, err := f.findContacts(text)
	switch {
	case err != nil:
		return err
	case contacts != nil:
		return contacts.read()
	case isBonnMotion(text) && !f.takesAsTable(text):
		return f.readBonnMotion(text)
	case isTcl(text):
		return f.readTcl(text)
	}
	return f.readTable(text)
}

// at names a line, or the whole file if line is 0.
func (f *File) at(line int) string {
	if line == 0 {
		return f.Name
	}
	return fmt.Sprintf("%s:%d", f.Name, line)
}

// fail says where err, if there is one, arose.
func (f *File) fail(line int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.at(line), err)
}

func (f *File) warn(line int, what string) {
	if len(f.Warnings) == maxWarnings {
		f.unshown++
		return
	}
	f.Warnings = append(f.Warnings, f.at(line)+": "+what)
}

// warnOnce is for what holds for a whole file, and would otherwise be said of every row or link.
func (f *File) warnOnce(line int, what string) {
	if f.warned[what] {
		return
	}
	if f.warned == nil {
		f.warned = map[string]bool{}
	}
	if len(f.warned) < maxRemembered {
		f.warned[what] = true
	}
	f.warn(line, what)
}
