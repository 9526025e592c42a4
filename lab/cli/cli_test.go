package cli_test

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/cli"
	"github.com/hopkit/hopkit/routing"
)

func hopkit(line string, own ...cli.Entry) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	status = cli.Run(strings.Fields(line), &out, &errs, own...)
	return out.String(), errs.String(), status
}

func decode[T any](t *testing.T, line string, own ...cli.Entry) (v T, raw string) {
	t.Helper()
	raw, stderr, status := hopkit(line+" --json", own...)
	if err := json.Unmarshal([]byte(raw), &v); status != 0 || err != nil {
		t.Fatalf("%s: status %d, %v: %s", line, status, err, stderr)
	}
	return v, raw
}

func inFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"move":  "$node_(4) set X_ 0\n$node_(4) set Y_ 0\n$node_(7) set X_ 100\n$node_(7) set Y_ 0\n$ns_ at 0 \"$node_(7) setdest 900 0 10\"\n",
		"flows": "src,dst,start,stop,rate,size\n4,7,0,10,1,512\n",
		"huge":  "src,dst,start,stop,rate,size\n4,7,0,10,1,9000\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func checkRun(t *testing.T, line string) lab.Result {
	t.Helper()
	r, raw := decode[lab.Result](t, line)
	fates := r.Delivered + r.InFlight
	for _, n := range r.Drops {
		fates += n
	}
	if _, again := decode[lab.Result](t, line); again != raw || fates != r.Sent || r.PDR < 0.5 {
		t.Errorf("%s:\n%s%s", line, raw, again)
	}
	return r
}

func TestEveryProtocolRunsOnEveryRadio(t *testing.T) {
	protocols := unicastProtocols(t)
	for _, p := range protocols {
		for _, radio := range []string{"ideal --ipv6", "wifi-disk --link-feedback=false", "wifi-tworay"} {
			checkRun(t, "run --nodes 15 --area 700x300 --speed 5 --flows 3 --duration 60s --protocol "+p.Name+" --radio "+radio)
		}
	}
}

func TestPublicScenario(t *testing.T) {
	r := checkRun(t, "run --protocol aodv-aplr --duration 900s --movement "+simtest.FieldFile(t, "movement/ns2-scen-670x670-50-600-20-0")+
		" --traffic "+simtest.FieldFile(t, "traffic/cbr-50-20-4-512"))
	if r.Sent < 4000 || r.Extra["hello_packets"] == 0 {
		t.Errorf("%+v", r)
	}
}

func TestRunPrints(t *testing.T) {
	if out, stderr, _ := hopkit("run"); !strings.Contains(out, "delivered") || stderr != "" {
		t.Errorf("%s%s", out, stderr)
	}
	keys, raw := decode[map[string]json.RawMessage](t, "run --flows 0 --duration 1")
	want := strings.Fields("airtime_s control_bytes control_packets deadline_s delay_mean_ms delay_p50_ms delay_p99_ms delivered drops extra frames_heard header_bytes hops_mean in_flight load out_of_order overhead_airtime_s pdr pdr_timely protocol retries route_acquisition_ms seed sent tcp_bytes transfer_time_ms transfers transfers_completed version")
	if diff := cmp.Diff(want, slices.Sorted(maps.Keys(keys))); diff != "" || strings.Contains(raw, "null") {
		t.Error(diff, raw)
	}
}

func TestInspect(t *testing.T) {
	inFolder(t)
	for line, want := range map[string]string{
		"inspect move --at 6s":                   `{"kind":"movement","format":"ns-2","nodes":2,"links":1,"link_changes":1,"positions":{"4":[0,0],"7":[160,0]}}`,
		"inspect move --range 50 --duration 10s": `{"kind":"movement","format":"ns-2","nodes":2,"links":0,"link_changes":0,"positions":{"4":[0,0],"7":[100,0]}}`,
		"inspect flows":                          `{"kind":"traffic","format":"csv","flows":1}`,
	} {
		if _, got := decode[json.RawMessage](t, line); got != want+"\n" {
			t.Errorf("%s: %s", line, got)
		}
	}
}

func TestBadInputGivesOneMessage(t *testing.T) {
	inFolder(t)
	for line, want := range map[string]string{
		"fly":                                       "unknown command",
		"run --protocol ospf":                       "choose from aodv, ",
		"run --set hello=1":                         "hello-interval",
		"run --set hello-interval":                  "KEY=VALUE",
		"run --set hello-interval=soon":             "want a time",
		"run --set net-diameter=999":                "--set net-diameter is 999",
		"run --protocol aodv-ap --set p2=0":         "zero stands for the default",
		"run --protocol aodv-ap --set p2=NaN":       "--set p2 is NaN",
		"run --radio dect":                          "wifi-tworay",
		"run --range 0":                             "--range",
		"run --area 100":                            "1500x300",
		"run --nodes 0":                             "--nodes",
		"run --nodes 1":                             "two nodes",
		"run --speed -1":                            "--speed is -1",
		"run --duration 0":                          "--duration",
		"run --movement move --nodes 3":             "movement",
		"run --movement absent":                     "absent",
		"run --movement flows":                      "pass it as --traffic",
		"run --nodes 5 --traffic flows":             `flows:2: the scenario has no node "7"`,
		"run --movement move --traffic huge":        "huge:2: size is 9000",
		"run --movement move --pcap ./move":         "overwrite",
		"run --pcap " + filepath.Join("no", "such"): "such",
		"inspect .":                                 "directory",
	} {
		if out, stderr, status := hopkit(line); status < 1 || status > 2 || out != "" || strings.Count(stderr, "\n") != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, output %q, message %q", line, status, out, stderr)
		}
	}
}

func TestAUsersProtocolGetsTheWholeCommand(t *testing.T) {
	type inner struct{ P2 float64 }
	type config struct {
		HelloInterval time.Duration `help:"how often" default:"1s"`
		RREQRetries   uint8
		Policy        any
	}
	var got config
	mine := cli.Tunable("mine", config{Policy: inner{1}}, func(c config) routing.Protocol {
		got = c
		return memnet.Oracle()
	})
	r, _ := decode[lab.Result](t, "run --duration 5s --set hello-interval=2s --set rreq-retries=3 --set p2=0.25", mine)
	if want := (config{2 * time.Second, 3, inner{0.25}}); r.Protocol != "mine" || got != want {
		t.Errorf("ran %s with %+v", r.Protocol, got)
	}
	_, raw := decode[json.RawMessage](t, "protocols mine", mine.Describe("my own"))
	const want = `[{"name":"mine","summary":"my own","parameters":[{"name":"hello-interval","type":"duration","default":"1s","help":"how often"},` +
		`{"name":"rreq-retries","type":"integer","default":"0","help":""},{"name":"p2","type":"number","default":"1","help":""}]}]` + "\n"
	if raw != want {
		t.Errorf("got %s", raw)
	}
}
