package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestANodeRefusesFlagsForWaitingThatCannotWork(t *testing.T) {
	t.Chdir(t.TempDir())
	const notes = "these are not packets\n"
	noError(t, os.WriteFile("notes", []byte(notes), 0o600))
	node := fmt.Sprintf("node --address 10.77.0.1/24 --listen %v --socket s ", freeEndpoints(t, 1)[0])
	for flags, want := range map[string]string{
		"--protocol braid --store unused":               "braid+courier",
		"--protocol braid+courier --store notes":        "--store: ",
		"--protocol braid+courier --store nowhere/file": "nowhere/file",
		"--protocol braid+courier --store=":             "--store is empty",
		"--protocol braid+courier --waiting-port 7":     "needs --tun",
		"--waiting-port 0":                              "from 1 to 65535",
		"--waiting-port 65536":                          "from 1 to 65535",
	} {
		if out, status := command(node + flags); status == 0 || !strings.Contains(out, want) {
			t.Errorf("%s: status %d, and %q in place of %q", flags, status, out, want)
		}
	}
	kept, err := os.ReadFile("notes")
	noError(t, err)
	if _, err := os.Stat("unused"); err == nil || string(kept) != notes {
		t.Error("a refused command has written a file")
	}
}
