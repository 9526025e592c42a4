//go:build unix

// Package copied copies protocols into a module of a user's, as docs/writing-a-protocol.md says.
package copied

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const hopkit = "github.com/hopkit/hopkit"

// kitCases is enough to show that the kit runs on a copy. The original, whose code is the same, gets the whole search.
const kitCases = "20"

// prelude skips the one command that needs a network. The module starts with hopkit's own requirements instead.
const prelude = `go() { [ "$1 $2" = "mod tidy" ] || command go "$@"; }` + "\n"

func TestCopiedProtocolsCompileAndPassTheKit(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds programs")
	}
	recipe := regexp.MustCompile("(?s)```sh\nname=aodv\n(.*?)```").FindStringSubmatch(read(t, "../../docs/writing-a-protocol.md"))
	if recipe == nil {
		t.Fatal("the manual does not say how to copy a protocol")
	}
	dir := newModule(t)
	for _, name := range []string{"aodv", "olsr", "braid"} {
		out := run(t, dir, prelude+"name="+name+"\n"+recipe[1])
		if !strings.HasPrefix(out, "ok") || strings.Contains(out, "no tests to run") {
			t.Errorf("the kit did not run on %s:\n%s", name, out)
		}
		compiled := strings.Fields(run(t, dir, "go list -deps -test ./protocols/"+name))
		if slices.Contains(compiled, hopkit+"/protocols/"+name) {
			t.Errorf("the tests of the copy of %s import the original", name)
		}
	}
}

func TestTheTestsOfEveryProtocolImportOnlyWhatIsCopiedWithThem(t *testing.T) {
	copied := regexp.MustCompile(`for path in protocols/\$name (.*); do`).FindStringSubmatch(read(t, "../../docs/writing-a-protocol.md"))
	if copied == nil {
		t.Fatal("the manual does not say which folders to copy")
	}
	const imports = `{{range .TestImports}}{{$.ImportPath}} {{println .}}{{end}}{{range .XTestImports}}{{$.ImportPath}} {{println .}}{{end}}`
	for line := range strings.Lines(run(t, "../..", "go list -f '"+imports+"' ./protocols/...")) {
		protocol, imported, _ := strings.Cut(strings.TrimSpace(line), " ")
		folder, isOurs := strings.CutPrefix(imported, hopkit+"/")
		isInternal := isOurs && strings.Contains(folder, "internal/")
		if isInternal && !slices.Contains(strings.Fields(copied[1]), folder) {
			t.Errorf("the tests of %s import %s, so those of a copy do not compile", protocol, folder)
		}
	}
}

// newModule returns the folder of a module that finds hopkit by a replace directive.
func newModule(t *testing.T) string {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	run(t, dir, fmt.Sprintf("cp %[1]q/go.mod %[1]q/go.sum .; chmod u+w go.mod go.sum", root))
	run(t, dir, fmt.Sprintf("go mod edit -module example.com/research -require %[1]s@v0.0.0 -replace %[1]s=%[2]q", hopkit, root))
	return dir
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func run(t *testing.T, dir, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "GOPROXY=off", "GOWORK=off", "HOPKIT_CASES="+kitCases, "HOPKIT_SEED=", "HOPKIT_CARD=")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\nended with %v:\n%s", script, err, out)
	}
	return string(out)
}
