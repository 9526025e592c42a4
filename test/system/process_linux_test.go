package system

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/lab/cli"
)

// process is a program that a test has started. It ends with the test.
type process struct {
	t      testing.TB
	cmd    *exec.Cmd
	dir    string
	exited chan struct{}
}

func (h *host) start(program string, args ...string) *process {
	return h.launch(shortTempDir(h.t), exec.Command(program, args...))
}

// shortTempDir leaves out the test's name, which would not fit in a socket's address.
func shortTempDir(t testing.TB) string {
	dir, err := os.MkdirTemp("", "hopkit") //nolint:usetesting // see above
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	return dir
}

func (h *host) launch(dir string, cmd *exec.Cmd) *process {
	return launch(h.t, dir, cmd, func() error { return h.enter(cmd.Start) })
}

func launch(t testing.TB, dir string, cmd *exec.Cmd, start func() error) *process {
	p := &process{t: t, cmd: cmd, dir: dir, exited: make(chan struct{})}
	log, err := os.Create(filepath.Join(dir, "log"))
	must(t, err)
	cmd.Stdout, cmd.Stderr, cmd.Env = log, log, append(os.Environ(), asCommand+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(t, start())
	must(t, log.Close())
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(p.exited)
	}()
	t.Cleanup(func() {
		if t.Failed() {
			var status strings.Builder
			cli.Run([]string{"status", "--socket", p.socket()}, &status, &status)
			t.Logf("%s\n%s%s", cmd.Args[1:], p.output(), &status)
		}
		p.end(syscall.SIGKILL)
	})
	return p
}

func (p *process) socket() string { return filepath.Join(p.dir, "status") }

func (p *process) output() string {
	out, err := os.ReadFile(filepath.Join(p.dir, "log"))
	must(p.t, err)
	return string(out)
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// wait returns the exit status.
func (p *process) wait() int {
	p.t.Helper()
	eventually(p.t, "the process ends", func() bool { return !p.running() })
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) end(signal syscall.Signal) int {
	_ = p.cmd.Process.Signal(signal) // it may have ended
	return p.wait()
}

// spawn starts "hopkit node" with the host's address, and through wrapper if there is one.
func (h *host) spawn(flags string, wrapper ...string) *process {
	dir := shortTempDir(h.t)
	own := []string{os.Args[0], "node", "--address", h.addr.String(), "--socket", filepath.Join(dir, "status")}
	args := slices.Concat(wrapper, own, strings.Fields(flags))
	return h.launch(dir, exec.Command(args[0], args[1:]...))
}

func (p *process) ready() *process {
	p.t.Helper()
	eventually(p.t, "the node is up", func() bool { return strings.Contains(p.output(), "node is up") || !p.running() })
	if !p.running() {
		p.t.Fatal("the node has exited")
	}
	return p
}

// node starts a node on eth0, in a network that starts with it.
func (h *host) node(protocol string, flags ...string) *process {
	h.t.Helper()
	return h.spawn("--interface eth0 --cold-start --protocol " + protocol + " " + strings.Join(flags, " ")).ready()
}

func nodes(hosts []*host, protocol string, flags ...string) (started []*process) {
	for _, h := range hosts {
		started = append(started, h.node(protocol, flags...))
	}
	return started
}

// ask returns what "hopkit status" prints.
func (p *process) ask(flags ...string) string {
	p.t.Helper()
	return p.command(append([]string{"status"}, flags...)...)
}

// command runs one of those that talk to a node.
func (p *process) command(args ...string) string {
	p.t.Helper()
	var out strings.Builder
	if cli.Run(append(args, "--socket", p.socket()), &out, &out) != 0 {
		p.t.Fatal(out.String())
	}
	return out.String()
}

func (p *process) status() (s live.Status) {
	p.t.Helper()
	must(p.t, json.Unmarshal([]byte(p.ask("--json")), &s))
	return s
}

// says waits until the process has written text.
func (p *process) says(text string) {
	p.t.Helper()
	eventually(p.t, fmt.Sprintf("the node says %q", text), func() bool { return strings.Contains(p.output(), text) })
}

func (p *process) failsWith(text string) {
	p.t.Helper()
	if status := p.wait(); status != 1 || !strings.Contains(p.output(), text) {
		p.t.Errorf("exit status %d, want 1 and %q", status, text)
	}
}

// peakMemory returns the most that the process has ever had resident, in MiB.
func (p *process) peakMemory() float64 {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	must(p.t, err)
	kib, err := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(text)[1]), 64)
	must(p.t, err)
	return kib / 1024
}
