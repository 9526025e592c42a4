//go:build unix

package tutorial

import (
	"os"
	"os/exec"
	"testing"
)

func TestTheApplicationsTutorialWorksAsWritten(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds programs")
	}
	r := newReader(t)
	page, err := os.ReadFile("../../docs/app-tutorial.md")
	r.must(err)

	// The page has its reader install the command. A build with the profile would compile every package again.
	bin := t.TempDir()
	out, err := exec.CommandContext(t.Context(), "go", "build", "-pgo=off", "-o", bin, "../../cmd/hopkit").CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	r.follow(r.withFreePorts(string(page)))
}
