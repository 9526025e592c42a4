package cli_test

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/lab"
)

func withTopology(t *testing.T) {
	inFolder(t)
	const mesh = `{"links": [{"source": 4, "target": "hub"}, {"source": "hub", "target": 7, "latency_ms": 20}]}`
	if err := os.WriteFile("mesh", []byte(mesh), 0o600); err != nil {
		t.Fatal(err)
	}
}

// filesHere returns the content of each file under the working folder.
func filesHere(t *testing.T) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS("."), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestATopologyRuns(t *testing.T) {
	withTopology(t)
	if _, got := decode[json.RawMessage](t, "inspect mesh"); got != `{"kind":"topology","format":"meshnet-lab","nodes":3,"links":2}`+"\n" {
		t.Error(got)
	}
	if r := checkRun(t, "run --topology mesh --traffic flows --duration 20s"); r.Delivered != 10 || r.DelayP50MS < 20.9 || r.DelayP50MS > 21.1 {
		t.Errorf("%+v", r)
	}
	checkRun(t, "run --topology mesh --protocol alma --gateways 1 --flows 2 --duration 20s")
	if _, stderr, status := hopkit("run --topology mesh --duration 1 --range 9"); status != 0 || !strings.Contains(stderr, "--range is ignored") {
		t.Error(status, stderr)
	}
}

func TestAnExportRunsLikeItsScenario(t *testing.T) {
	t.Chdir(t.TempDir())
	seen := map[string]bool{}
	for _, model := range strings.Fields("waypoint gauss-markov walk column nomadic pursuit") {
		const common = " --duration 30s --seed 3 "
		flags := common + "--nodes 12 --group-size 4 --area 700x300 --flows 3 --mobility " + model
		if _, stderr, status := hopkit("export --out " + model + flags); status != 0 {
			t.Fatal(stderr)
		}
		direct, raw := decode[lab.Result](t, "run --radio ideal"+flags)
		again, _ := decode[lab.Result](t, "run --radio ideal"+common+"--movement "+model+"/movement.ns2 --traffic "+model+"/flows.csv")
		if diff := cmp.Diff(direct.Load, again.Load); diff != "" || direct.Delivered != again.Delivered || direct.Delivered == 0 || seen[raw] {
			t.Errorf("%s: %d and %d delivered: %s", model, direct.Delivered, again.Delivered, diff)
		}
		seen[raw] = true
	}
}

func TestRecordingsLeaveTheResultAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	protocols := unicastProtocols(t)
	for _, p := range protocols {
		line := "run --nodes 8 --area 600x300 --flows 2 --duration 15s --protocol " + p.Name
		_, plain := decode[lab.Result](t, line)
		_, recorded := decode[lab.Result](t, line+" --html page --pcap capture")
		if files := filesHere(t); plain != recorded || len(files) != 2 || !strings.Contains(files["page"], "<h1>"+p.Name+"</h1>") || len(files["capture"]) < 100 {
			t.Errorf("%s: %d files\n%s%s", p.Name, len(files), plain, recorded)
		}
	}
}

func TestAFailureCostsNoFile(t *testing.T) {
	withTopology(t)
	if _, stderr, status := hopkit("export --movement move --traffic flows --out old"); status != 0 {
		t.Fatal(stderr)
	}
	before := filesHere(t)
	for line, want := range map[string]string{
		"run --topology move":                       "pass it as --movement",
		"run --movement mesh":                       "pass it as --topology",
		"run --topology mesh --nodes 3":             "topology",
		"run --topology mesh --gateways 3":          "fewer than",
		"run --mobility drift":                      "nomadic",
		"run --mobility column --group-size -1":     "--group-size is -1",
		"run --topology mesh --html ./mesh":         "overwrite an input",
		"run --pcap huge --html no/such":            "no/such",
		"run --pcap huge --html ./huge":             "two outputs",
		"run --html old":                            "directory",
		"run --html huge --nodes 2001":              "2000 nodes",
		"run --html huge --nodes 5 --traffic flows": "no node",
		"export":           "out",
		"export --out old": "--force",
		"export --out old --force --traffic old/flows.csv":     "overwrite an input",
		"export --out new --topology mesh":                     "only movement",
		"export --out new --gateways 1":                        "gateways",
		"export --out new --newcomer 1,1":                      "newcomer",
		"export --out new --nodes 1":                           "two nodes",
		"export --out old --force --nodes 5 --traffic ./flows": "flows:2",
	} {
		if out, stderr, status := hopkit(line); status == 0 || out != "" || strings.Count(stderr, "\n") != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, output %q, message %q", line, status, out, stderr)
		}
		if diff := cmp.Diff(before, filesHere(t)); diff != "" {
			t.Fatalf("%s: %s", line, diff)
		}
	}
	if _, stderr, _ := hopkit("export --out old --force --duration 7s"); filesHere(t)["old/duration"] != "7\n" {
		t.Error("--force replaced nothing:", stderr)
	}
}

func TestEveryPublicFileGivesItsCountsAndRuns(t *testing.T) {
	var rows []string
	for _, name := range [...]string{"SOURCES.tsv", "SOURCES-2.tsv"} {
		list, err := os.ReadFile(simtest.FieldFile(t, name))
		listed := strings.Split(strings.TrimSpace(string(list)), "\n")[1:]
		rows = append(rows, listed...)
		if err != nil || len(listed) == 0 {
			t.Fatal("no files are listed:", err)
		}
	}
	for _, row := range rows {
		cells := strings.Split(row, "\t")
		t.Run(cells[0], func(t *testing.T) {
			path, found := simtest.FieldFile(t, cells[0]), map[string]json.RawMessage{}
			if strings.HasSuffix(path, ".pcap") {
				const aodvPort, olsrPort = 654, 698
				found["control_packets"] = []byte(strconv.Itoa(len(simtest.FieldMessages(t, cells[0], aodvPort)) + len(simtest.FieldMessages(t, cells[0], olsrPort))))
			} else {
				found, _ = decode[map[string]json.RawMessage](t, "inspect "+path)
			}
			for count := range strings.FieldsSeq(cells[1]) {
				if key, want, _ := strings.Cut(count, "="); string(found[key]) != want {
					t.Errorf("%s is %s, want %s", key, found[key], want)
				}
			}
			if kind := strings.Trim(string(found["kind"]), `"`); kind == "movement" || kind == "topology" {
				line := "run --duration 60s --flows 20 --flow-rate 1 --" + kind + " " + path + " --protocol "
				if nodes, _ := strconv.Atoi(string(found["nodes"])); nodes > 1000 { // OLSR would take minutes
					checkRun(t, line+"aodv")
					return
				}
				best, _ := decode[lab.Result](t, line+"oracle") // in a sparse file, no flow may have a path
				for _, protocol := range []string{"aodv", "olsr"} {
					if r, raw := decode[lab.Result](t, line+protocol); r.Sent == 0 || r.ControlPackets == 0 || r.Delivered < best.Delivered/10 {
						t.Errorf("the oracle delivers %d: %s", best.Delivered, raw)
					}
				}
			}
		})
	}
}

// withInputs works in a copy of the small files that were misread or refused.
func withInputs(t *testing.T) {
	inputs, err := filepath.Abs("testdata/inputs")
	t.Chdir(t.TempDir())
	if err != nil || os.CopyFS(".", os.DirFS(inputs)) != nil {
		t.Fatal("cannot copy", inputs, err)
	}
}

func TestSmallFilesGiveTheirCounts(t *testing.T) {
	withInputs(t)
	type counts struct{ Nodes, Links, Flows int }
	for line, want := range map[string]counts{
		"weighted.edgelist": {4, 3, 0}, "weighted.edgelist --read kind=movement --range 0.5": {3, 0, 0},
		"aliases.json": {3, 2, 0}, "adjacency.json": {3, 2, 0}, "collection.json": {2, 1, 0},
		"index-links.json": {3, 2, 0}, "index-links.json --read ends=ids": {6, 2, 0},
		"tracks.csv": {2, 1, 0}, "both.tcl": {0, 0, 1}, "both.tcl --read kind=movement": {2, 1, 0},
	} {
		if got, raw := decode[counts](t, "inspect "+line); got != want {
			t.Errorf("%s: %s", line, raw)
		}
	}
	if out, _, _ := hopkit("inspect index-links.json"); !strings.Contains(out, "ends=positions") {
		t.Error("inspect does not say which reading it took:", out)
	}
}

func TestPacketsAreRoutedOnEveryNewFormat(t *testing.T) {
	withInputs(t)
	// In each file, a and c can reach each other only through b.
	for _, file := range []string{"--movement line.gpx", "--movement line.fcd.xml", "--topology line.gml"} {
		if r := checkRun(t, "run --protocol aodv --traffic a-to-c.csv --duration 20s "+file); r.Delivered != 10 || r.Load[1] < 10 {
			t.Errorf("%s: %+v", file, r)
		}
	}
	if r := checkRun(t, "run --movement both.tcl --traffic both.tcl --duration 12s"); r.Sent != 40 || r.Delivered < 39 {
		t.Errorf("%+v", r)
	}
}

func TestTrafficWithoutAFlowIsRefused(t *testing.T) {
	withInputs(t)
	for file, want := range map[string]string{"tcp-only.tcl --transport udp": "only TCP flows", "no-flows.csv": "no flow"} {
		if _, stderr, status := hopkit("run --traffic " + file); status != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d: %s", file, status, stderr)
		}
	}
}

func TestReadDecidesInEveryCommand(t *testing.T) {
	withInputs(t)
	// The two nodes start 100 units apart.
	for read, reached := range map[string]bool{"": false, "--read units=feet": true} {
		if r, _ := decode[lab.Result](t, "run --movement tracks.csv --range 50 --flows 1 --duration 20s "+read); r.Delivered > 0 != reached {
			t.Errorf("%q: %+v", read, r)
		}
	}
	if _, stderr, _ := hopkit("export --movement tracks.csv --read units=feet --out out"); !strings.Contains(filesHere(t)["out/movement.ns2"], "X_ 31.48") {
		t.Error(stderr, filesHere(t)["out/movement.ns2"])
	}
	putFile(t, "s.toml", "version = 1\nprotocols = ['aodv']\nseeds = 1\n[run]\nmovement = 'tracks.csv'\nread = 'units=degrees'\n")
	if _, stderr, status := hopkit("sweep s.toml --out results"); status != 0 || !strings.Contains(stderr, "so much of the Earth") {
		t.Error(status, stderr)
	}
	if _, stderr, status := hopkit("inspect tracks.csv --read units=yards"); status != 2 || !strings.Contains(stderr, "metres, feet, degrees") {
		t.Error(status, stderr)
	}
}

func TestAFlowTableChoosesTCP(t *testing.T) {
	withInputs(t)
	putFile(t, "tcp.csv", "src,dst,start (ms),stop (ms),rate,size (kB),transport,colour\na,c,0,5000,,1,tcp,red\n")
	out, stderr, status := hopkit("inspect tcp.csv --json")
	if status != 0 || !strings.Contains(out, `"tcp_flows":1`) || !strings.Contains(stderr, `"colour"`) {
		t.Error(status, out, stderr)
	}
	if r, raw := decode[lab.Result](t, "run --protocol oracle --topology line.gml --traffic tcp.csv --duration 1s"); r.Delivered < 20 {
		t.Error(raw)
	}
}

func TestATableOfTheWrongKindIsToldWhatItLacks(t *testing.T) {
	withInputs(t)
	putFile(t, "table", "who,whom,e,n\n1,2,3,4\n")
	for flag, want := range map[string]string{"--movement": "time,id,x,y", "--traffic": "src,dst,start"} {
		if _, stderr, status := hopkit("run " + flag + " table"); status != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d: %s", flag, status, stderr)
		}
	}
}

func TestInspectShowsTheDelayThatItRead(t *testing.T) {
	withInputs(t)
	putFile(t, "links.csv", "source,target,delay (s)\na,b,0.25\nb,c,0.75\n")
	if out, _, _ := hopkit("inspect links.csv"); !strings.Contains(out, "delay 500ms") {
		t.Error(out)
	}
}
