package replay

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet"
)

//go:embed page
var assets embed.FS

// modules are joined into one script, since a module in a page cannot import from a file. Each comes after those
// whose constants it needs at its start.
var modules = [...]string{
	"recording", "dom", "heights", "roles", "trace", "selection", "gestures", "map", "painter", "overlay",
	"table", "node", "losses", "flows", "trails", "about", "panel", "story", "timeline", "keys", "main",
}

// recording is what the page gets. page/recording.js describes it.
type recording struct {
	Start  float64              `json:"start"`
	End    float64              `json:"end"`
	Names  []string             `json:"names"`
	Addrs  []string             `json:"addrs"`
	Layout [][2]float64         `json:"layout"`
	Places seriesJSON           `json:"places"`
	Links  seriesJSON           `json:"links"`
	States seriesJSON           `json:"states"`
	Marks  map[string]marksJSON `json:"marks"`
	Notes  []note               `json:"notes"`

	Totals   totals         `json:"totals"`
	Causes   []*causeLosses `json:"causes"`
	Flows    []*flow        `json:"flows"`
	Roles    []role         `json:"roles"`
	Gateways []int          `json:"gateways"`
	Wired    string         `json:"wired"`
	Trails   trailsJSON     `json:"trails"`

	Qualities seriesJSON `json:"qualities,omitzero"`
	Batteries seriesJSON `json:"batteries,omitzero"`
	Holdings  seriesJSON `json:"holdings,omitzero"`
}

// WriteHTML writes the page, from the start of the recording up to the network's present state.
// The same run gives the same bytes.
func (r *Recorder) WriteHTML(w io.Writer) error {
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	if err := errors.Join(json.NewEncoder(zipper).Encode(r.export()), zipper.Close()); err != nil {
		return err
	}
	var script strings.Builder
	for _, name := range modules {
		for line := range strings.Lines(asset(name + ".js")) {
			if !strings.HasPrefix(line, "import ") {
				script.WriteString(line)
			}
		}
	}
	digest := sha256.Sum256([]byte(script.String()))
	page, err := template.New("").Parse(asset("page.html"))
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		Title, Caption, Digest string
		Style                  template.CSS
		Script                 template.JS
		Recording              template.HTML // base64 needs no escaping, which would add a tenth
	}{
		clip(cmp.Or(r.cfg.Title, "hopkit")), clip(r.cfg.Caption), base64.StdEncoding.EncodeToString(digest[:]),
		template.CSS(asset("page.css")), template.JS(script.String()), template.HTML(base64.StdEncoding.EncodeToString(packed.Bytes())),
	})
}

// asset undoes the line endings of a checkout on Windows, since a browser does so before it checks the digest.
func asset(name string) string {
	data, _ := assets.ReadFile("page/" + name) // it is compiled in
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func (r *Recorder) export() recording {
	for _, s := range [...]*series{&r.places, &r.links, &r.qualities.series, r.batteries, &r.holdings.series, &r.states} {
		if s != nil {
			s.sample()
		}
	}
	rec := recording{
		Start: r.start.Seconds(), End: r.net.Now().Seconds(), Notes: append([]note{}, r.notes...),
		Places: r.places.export(), Links: r.links.export(), States: r.states.export(),
		Marks: map[string]marksJSON{
			"data": r.data.export(), "control": r.control.export(), "agents": r.agents.export(), "arrivals": r.arrivals.export(),
		},
		Totals: r.traffic.totals, Causes: r.traffic.losses.export(), Flows: r.traffic.worstFlows(),
		Roles: append([]role{}, r.roles...), Gateways: r.gateways(), Wired: r.net.Addr(memnet.Wired).String(),
	}
	rec.Trails = r.trails.export()
	if r.holdings.inUse {
		rec.Holdings = r.holdings.export()
	}
	if r.qualities.lossy {
		rec.Qualities = r.qualities.export()
	}
	if r.batteries != nil {
		rec.Batteries = r.batteries.export()
	}
	for node := range r.nodes() {
		name := strconv.Itoa(node)
		if node < len(r.cfg.Names) {
			name = cmp.Or(clip(r.cfg.Names[node]), name)
		}
		rec.Names = append(rec.Names, name)
		rec.Addrs = append(rec.Addrs, r.net.Addr(node).String())
	}
	placed := func(changes []change) bool { return len(changes) > 1 || changes[0].value != "null" }
	if !slices.ContainsFunc(r.places.changes, placed) {
		rec.Layout = layOut(r.everLinked())
	}
	return rec
}

// everLinked returns the nodes that each node has had a link with, in either direction.
func (r *Recorder) everLinked() [][]int {
	neighbors := make([][]int, r.nodes())
	for node, changes := range r.links.changes {
		for _, c := range changes {
			var heard []int
			_ = json.Unmarshal([]byte(c.value), &heard) // appendLinks wrote it
			for _, other := range heard {
				neighbors[node] = append(neighbors[node], other)
				neighbors[other] = append(neighbors[other], node)
			}
		}
	}
	for node := range neighbors {
		slices.Sort(neighbors[node])
		neighbors[node] = slices.Compact(neighbors[node])
	}
	return neighbors
}
