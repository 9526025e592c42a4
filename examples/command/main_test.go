package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/hopkit/hopkit/lab"
)

func TestMain(m *testing.M) {
	if os.Getenv("RUN_MAIN") != "" {
		main()
	}
	m.Run()
}

func TestItRunsItsOwnProtocolsAndTheBuiltInOnes(t *testing.T) {
	for _, name := range []string{"dsdv", "zone", "aodv"} {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "run", "--json", "--nodes=15", "--area=700x300", "--speed=2", "--protocol="+name)
		cmd.Env = append(os.Environ(), "RUN_MAIN=1")
		out, err := cmd.Output()
		var r lab.Result
		if err != nil || json.Unmarshal(out, &r) != nil || r.Protocol != name || r.PDR < 0.9 {
			t.Errorf("%s: %v: %s", name, err, out)
		}
	}
}

func TestItsHelpGoesByItsOwnName(t *testing.T) {
	for _, command := range []string{"node", "export", "sweep"} {
		cmd := exec.CommandContext(t.Context(), os.Args[0], command, "--help")
		cmd.Env = append(os.Environ(), "RUN_MAIN=1")
		out, err := cmd.Output()
		if err != nil || bytes.Contains(out, []byte("hopkit")) || !bytes.Contains(out, []byte(filepath.Base(os.Args[0])+" "+command)) {
			t.Errorf("%s: %v: %s", command, err, out)
		}
	}
}
