package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet"
)

// topology collects the nodes and links of any format, and settles what the file leaves unclear.
type topology struct {
	file      *File
	metric    string           // what a link's cost is, in lower case
	numbers   map[string]int32 // places in nodes
	nodes     []mention
	arcs      []arc
	qualities []memnet.Quality
	listed    int
	meanings  map[string]*meaning // of attributes, by title
	usable    attributes          // room for those of one link
}

// mention is where a node is first named.
type mention struct {
	name     string
	line     int
	declared bool
}

// arc is one direction of a link. It is small, since a file may have millions.
type arc struct {
	from, to, line int32
	quality        int32 // its place in qualities
	implied        bool  // by a link that is listed the other way round
}

// link is as the file lists it.
type link struct {
	line           int
	source, target string
	oneWay         bool
	attributes     attributes
}

func (f *File) newTopology(format string) *topology {
	f.Kind = Topology
	f.Format = format
	return &topology{file: f, numbers: map[string]int32{}, qualities: []memnet.Quality{{}}, meanings: map[string]*meaning{}}
}

func (t *topology) warnOnce(line int, what string) { t.file.warnOnce(line, what) }

func (t *topology) mention(line int, name string) (int32, error) {
	if number, known := t.numbers[name]; known {
		return number, nil
	}
	if err := checkNewNode(name, len(t.nodes)); err != nil {
		return 0, err
	}
	name = strings.Clone(name)
	number := int32(len(t.nodes))
	t.numbers[name] = number
	t.nodes = append(t.nodes, mention{name: name, line: line})
	return number, nil
}

func (t *topology) addNode(line int, name string) error {
	if name == "" {
		t.file.warn(line, "skipped a node without an id")
		return nil
	}
	number, err := t.mention(line, name)
	if err != nil {
		return err
	}
	if t.nodes[number].declared {
		t.file.warn(line, fmt.Sprintf("node %s is declared again, and counts once", excerpt(name)))
	}
	t.nodes[number].declared = true
	return nil
}

// addLink keeps nothing of l's attributes, so a reader may use them again.
func (t *topology) addLink(l link) error {
	t.listed++
	if t.listed > maxLinks {
		return errLinkLimit
	}
	if l.source == "" || l.target == "" {
		t.file.warn(l.line, "skipped a link that lacks a source or a target")
		return nil
	}
	source, errSource := t.mention(l.line, l.source)
	target, errTarget := t.mention(l.line, l.target)
	if err := cmp.Or(errSource, errTarget); err != nil {
		return err
	}
	if source == target {
		t.file.warn(l.line, fmt.Sprintf("skipped a link from node %s to itself", excerpt(l.source)))
		return nil
	}
	forth, back, err := t.readQualities(l)
	if err != nil {
		return err
	}
	if t.file.given["links"] != "" {
		l.oneWay = t.file.choose("links", "", "") == "one-way"
	}
	t.addArc(arc{from: source, to: target, line: int32(l.line)}, forth)
	if !l.oneWay {
		t.addArc(arc{from: target, to: source, line: int32(l.line), implied: true}, back)
	}
	return nil
}

func (t *topology) addArc(a arc, q memnet.Quality) {
	a.quality = t.keepQuality(q)
	t.arcs = append(t.arcs, a)
}

// keepQuality returns a place in qualities that has q.
func (t *topology) keepQuality(q memnet.Quality) int32 {
	if q != t.qualities[len(t.qualities)-1] {
		t.qualities = append(t.qualities, q)
	}
	return int32(len(t.qualities) - 1)
}

// finish numbers the nodes and sorts the edges, so that the order of a file does not change a run.
func (t *topology) finish() error {
	f := t.file
	if len(t.nodes) == 0 {
		return f.fail(0, errNoNode)
	}
	places := t.sortNodes()
	for i := range t.arcs {
		a := &t.arcs[i]
		a.from = places[a.from]
		a.to = places[a.to]
	}
	t.mergeArcs()
	f.Graph.Edges = slices.Grow(f.Graph.Edges, len(t.arcs))
	for _, a := range t.arcs {
		f.Graph.Edges = append(f.Graph.Edges, memnet.Edge{From: int(a.from), To: int(a.to), OneWay: true, Quality: t.qualities[a.quality]})
		if a.from < a.to || !t.hasArc(a.to, a.from) {
			f.Links++
		}
	}
	if f.Links > 0 && f.Links == len(t.arcs) {
		f.choose("links", "one-way", "every link is one-way, and few protocols can use those")
	}
	t.warnOfUndeclared()
	return nil
}

// sortNodes gives the file its nodes, and returns each one's place among them by the number that mention gave it.
func (t *topology) sortNodes() (places []int32) {
	f := t.file
	f.Nodes = slices.SortedFunc(maps.Keys(t.numbers), compareNames)
	f.Graph.Nodes = len(f.Nodes)
	places = make([]int32, len(f.Nodes))
	for place, name := range f.Nodes {
		places[t.numbers[name]] = int32(place)
	}
	return places
}

func compareEnds(a, b arc) int { return cmp.Or(int(a.from-b.from), int(a.to-b.to)) }

func (t *topology) hasArc(from, to int32) bool {
	_, found := slices.BinarySearchFunc(t.arcs, arc{from: from, to: to}, compareEnds)
	return found
}

// mergeArcs sorts the arcs, and keeps the best in each direction.
func (t *topology) mergeArcs() {
	slices.SortFunc(t.arcs, func(a, b arc) int { return cmp.Or(compareEnds(a, b), int(a.line-b.line), int(a.quality-b.quality)) })
	merged := t.arcs[:0]
	for _, a := range t.arcs {
		if len(merged) == 0 || compareEnds(a, merged[len(merged)-1]) != 0 {
			merged = append(merged, a)
			continue
		}
		kept := &merged[len(merged)-1]
		if !a.implied && !kept.implied {
			t.file.warn(int(a.line), fmt.Sprintf("%s and %s have parallel links: the best in each direction is kept", excerpt(t.file.Nodes[a.from]), excerpt(t.file.Nodes[a.to])))
		}
		if t.better(a, *kept) {
			*kept = a
		}
	}
	t.arcs = merged
}

// better prefers a listed direction to an implied one, then the lower loss, then the lower delay.
func (t *topology) better(a, b arc) bool {
	if a.implied != b.implied {
		return b.implied
	}
	p, q := t.qualities[a.quality], t.qualities[b.quality]
	return cmp.Or(cmp.Compare(p.Loss, q.Loss), cmp.Compare(p.Delay, q.Delay), cmp.Compare(p.Jitter, q.Jitter)) < 0
}

func (t *topology) warnOfUndeclared() {
	added := slices.DeleteFunc(slices.Clone(t.nodes), func(m mention) bool { return m.declared })
	if len(added) == 0 || len(added) == len(t.nodes) { // a plain list of links declares none
		return
	}
	what := fmt.Sprintf("added node %s, which is linked but not declared", excerpt(added[0].name))
	if len(added) > 1 {
		what += fmt.Sprintf(", and %d more like it", len(added)-1)
	}
	t.file.warn(added[0].line, what)
}
