//go:build unix

// Package tutorial follows docs/tutorial.md and docs/app-tutorial.md as a reader would.
package tutorial

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

// prelude replaces "go mod tidy", the one command that needs a network. A workspace stands in for it, and shares this
// build's cache. A workspace would also hide a "go mod tidy" that the page has left out. So the stand-in notes which
// modules the reader's files need, and a later command fails, as it would for the reader, if they need another.
const prelude = `
modules() { command go list -deps -test -f '{{with .Module}}{{.Path}}{{end}}' ./... | sort -u; }
go() {
	case "$1 $2" in
	"mod tidy") modules >.tidied; return ;;
	build* | test* | run*)
		if modules | grep -vxFf .tidied; then
			echo 'the page needs "go mod tidy" for those modules'
			exit 1
		fi ;;
	esac
	command go "$@"
}
`

func TestTheTutorialWorksAsWritten(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds programs")
	}
	r := newReader(t)
	page, err := os.ReadFile("../../docs/tutorial.md")
	r.must(err)
	// The whole race would outlast all other tests. This share of it starts with the reader's hybrid.
	text := strings.Replace(r.withFreePorts(string(page)), "--out race\n", "--out race --shard 2/38\n", 1)
	r.follow(text)
	r.run("cat race/results.csv", "calm,hybrid,")
}

// follow does what a page's blocks say.
// A Go block is a file, named in its first line, and a diff changes one. A shell block is run, and the text block
// after it is an excerpt of what it prints. It must succeed, unless that excerpt has a FAIL.
func (r reader) follow(text string) {
	blocks := regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(text, -1)
	if len(blocks) == 0 {
		r.t.Fatal("the page has no blocks")
	}
	for i := 0; i < len(blocks); i++ {
		body := blocks[i][2]
		first, rest, _ := strings.Cut(body, "\n")
		switch blocks[i][1] {
		case "go":
			r.write(strings.TrimPrefix(first, "// "), body)
		case "diff":
			r.patch(strings.TrimPrefix(first, "--- "), rest)
		case "sh":
			excerpt := ""
			if i+1 < len(blocks) && blocks[i+1][1] == "text" {
				i++
				excerpt = blocks[i][2]
			}
			r.run(body, excerpt)
		default:
			r.t.Fatalf("nothing checks this block:\n%s", body)
		}
	}
}

type reader struct {
	t   *testing.T
	dir string
}

func newReader(t *testing.T) reader {
	r := reader{t, t.TempDir()}
	root, err := filepath.Abs("../..")
	r.must(err)
	r.run(fmt.Sprintf("go work init %q; go work edit -use .", root), "")
	return r
}

func (r reader) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r reader) withFreePorts(page string) string {
	for _, fixed := range []string{"127.0.0.1:7001", "127.0.0.1:7002"} {
		conn, err := net.ListenPacket("udp", "127.0.0.1:0")
		r.must(err)
		defer func() { _ = conn.Close() }()
		page = strings.ReplaceAll(page, fixed, conn.LocalAddr().String())
	}
	return page
}

func (r reader) write(name, text string) {
	r.must(os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o600))
}

func (r reader) patch(name, diff string) {
	file, err := os.ReadFile(filepath.Join(r.dir, name))
	r.must(err)
	text := string(file)
	for hunk := range strings.SplitSeq(diff, "@@\n") {
		var before, after string
		for line := range strings.Lines(hunk) {
			if line[0] != '+' {
				before += line[1:]
			}
			if line[0] != '-' {
				after += line[1:]
			}
		}
		if strings.Count(text, before) != 1 {
			r.t.Fatalf("%s does not have this exactly once:\n%s", name, before)
		}
		text = strings.Replace(text, before, after, 1)
	}
	r.write(name, text)
}

func (r reader) run(script, excerpt string) {
	ctx, cancel := context.WithTimeout(r.t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "sh", "-ec", prelude+script)
	cmd.Dir = r.dir
	cmd.Env = append(cmd.Environ(), "GOWORK="+filepath.Join(r.dir, "go.work"), "HOPKIT_CASES=", "HOPKIT_SEED=", "HOPKIT_CARD=")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // so that the nodes end with a script that hangs
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	out, err := cmd.CombinedOutput()
	if (err != nil) != strings.Contains(excerpt, "FAIL") {
		r.t.Fatalf("%sended with %v:\n%s", script, err, out)
	}
	if !patternOf(excerpt).Match(out) {
		r.t.Errorf("%sprinted\n%s\nand the page has\n%s", script, out, excerpt)
	}
}

// patternOf matches an excerpt's lines in their order, with anything between them and in place of a "…".
func patternOf(excerpt string) *regexp.Regexp {
	pattern := strings.NewReplacer("\n", "(?s:.*)", "…", "(?s:.*)").Replace(regexp.QuoteMeta(excerpt))
	if runtime.GOARCH != "amd64" { // a seed fixes a run only within one architecture
		pattern = regexp.MustCompile(`\d+`).ReplaceAllLiteralString(pattern, `\d+`)
	}
	return regexp.MustCompile(pattern)
}
