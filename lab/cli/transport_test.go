package cli_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestEachFlowTakesItsFilesTransportUnlessTheFlagNamesOne(t *testing.T) {
	withInputs(t)
	files := filesHere(t)
	putFile(t, "mixed.tcl", files["both.tcl"]+files["tcp-only.tcl"])
	const run = "run --protocol oracle --radio ideal --movement both.tcl --duration 4s --traffic "
	only := checkRun(t, run+"tcp-only.tcl")
	// The ideal radio has 2 Mb/s each way, and the flow 1.5 s.
	if only.TCPBytes < 330_000 || only.TCPBytes > 375_000 || only.TCPBytes%512 != 0 {
		t.Errorf("%+v", only)
	}
	mixed, forced := checkRun(t, run+"mixed.tcl"), checkRun(t, run+"both.tcl --transport tcp")
	if mixed.TCPBytes == 0 || mixed.TCPBytes >= only.TCPBytes || forced.TCPBytes == 0 {
		t.Errorf("beside UDP TCP delivers %d bytes, and in place of UDP %d", mixed.TCPBytes, forced.TCPBytes)
	}
	if r := checkRun(t, run+"mixed.tcl --transport udp"); r.Sent != 8 || r.TCPBytes != 0 {
		t.Errorf("%+v", r)
	}
	for line, want := range map[string]string{
		"inspect mixed.tcl --json": `"tcp_flows":1`,
		"run --nodes 2 --area 9x9 --flows 1 --flow-packets 10 --transport tcp": "5120 bytes delivered in order",
		run + "mixed.tcl --transport udp":                                      "skips 1 of its 2 flows",
		"run --transport quic":                                                 "must be udp or tcp",
		"run --transport tcp --flow-size 2257":                                 "--flow-size is 2257",
		"export --movement both.tcl --traffic mixed.tcl --out some":            "TCP flows are left out",
		"export --movement both.tcl --traffic tcp-only.tcl --out only":         "--tcp=1",
	} {
		if stdout, stderr, _ := hopkit(line); !strings.Contains(stdout+stderr, want) {
			t.Errorf("%s: %s%s", line, stdout, stderr)
		}
	}
	files = filesHere(t)
	if !strings.HasSuffix(files["some/flows.csv"], "size\n0,1,2,200,4,512\n") || !strings.HasSuffix(files["only/flows.csv"], "size\n0,1,2.5,200,1,512\n") {
		t.Error(files["some/flows.csv"], files["only/flows.csv"])
	}
}

func TestAStudyCanChartTheBytesThatTCPDelivered(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "s.toml", `version = 1
		protocols = ['oracle']
		seeds = 1
		metrics = ['tcp_bytes']
		run = { nodes = 2, area = '90x90', flows = 1, flow-packets = 10, duration = 9, transport = 'tcp' }
		vary.range = [0.1, 250]`)
	expectSaid(t, "sweep s.toml --out out", 0, "2 of 2")
	if diff := cmp.Diff([]string{"0", "5120"}, column(t, "tcp_bytes")); diff != "" {
		t.Error(diff)
	}
}

func TestAnExportWarnsThatFlowsToManyGoToOneNode(t *testing.T) {
	t.Chdir(t.TempDir())
	for to, warns := range map[string]bool{"any": false, "one": false, "all": true, "group:2": true} {
		said := expectSaid(t, "export --nodes 4 --duration 9 --force --out out --to "+to, 0, "4 nodes")
		if strings.Contains(said, "--to "+to+" is not exported") != warns {
			t.Errorf("--to %s: %s", to, said)
		}
	}
}
