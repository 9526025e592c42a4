package disk

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/hopkit/hopkit/protocols/dtn"
)

const (
	pathVariable = "HOPKIT_TEST_STORE"
	diskVariable = "HOPKIT_TEST_DISK"
	smallDisk    = 256 << 10
)

// child runs the present test in another process, which finds the store's path in its environment.
func child(t *testing.T, path string, env ...string) *exec.Cmd {
	name, _, _ := strings.Cut(t.Name(), "/")
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+name+"$")
	cmd.Env = append(append(os.Environ(), pathVariable+"="+path), env...)
	return cmd
}

func wantNumbered(t *testing.T, records []dtn.Record, first, atLeast int) {
	t.Helper()
	if len(records) < atLeast {
		t.Fatalf("%d of %d records are left", len(records), atLeast)
	}
	for i, record := range records {
		if want := numbered(first + i); !bytes.Equal(record.Key, want.Key) || !bytes.Equal(record.Value, want.Value) {
			t.Fatalf("record %d is %s", first+i, record.Key)
		}
	}
}

func TestWhatWasWrittenSurvivesAKill(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		first := len(load(t, path, noon))
		s, err := Open(path)
		must(t, err)
		for i := first; i < first+10_000; i++ {
			must(t, s.Write(nil, []dtn.Record{numbered(i)}))
			fmt.Println(i + 1)
		}
		return
	}
	path := newPath(t)
	for round := range 5 {
		cmd := child(t, path)
		out, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		written := 0
		lines := bufio.NewScanner(out)
		for i := 0; lines.Scan(); i++ {
			written, err = strconv.Atoi(lines.Text())
			must(t, err)
			if i == 3*round {
				must(t, cmd.Process.Kill())
			}
		}
		if cmd.Wait() == nil || written == 0 {
			t.Fatalf("the writer was not killed at work, but after %d records", written)
		}
		wantNumbered(t, load(t, path, noon), 0, written)
	}
}

func TestAFullDiskRefusesAndLosesNothing(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		fillDisk(t, path, os.Getenv(diskVariable))
		return
	}
	for _, disk := range []string{"rlimit", "tmpfs"} {
		t.Run(disk, func(t *testing.T) {
			cmd := child(t, newPath(t), diskVariable+"="+disk)
			if disk == "tmpfs" {
				cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS} // the mount ends with the child
			}
			out, err := cmd.CombinedOutput()
			if disk == "tmpfs" && (cmd.ProcessState == nil || bytes.Contains(out, []byte(cannotMount))) {
				t.Skipf("a mount of its own needs root: %v %s", err, out)
			}
			if err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}

const cannotMount = "cannot mount"

func fillDisk(t *testing.T, path, disk string) {
	if disk == "rlimit" {
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: smallDisk, Max: smallDisk}))
	} else if err := syscall.Mount("tmpfs", filepath.Dir(path), "tmpfs", 0, fmt.Sprint("size=", smallDisk)); err != nil {
		t.Fatal(cannotMount, err)
	}
	s, err := Open(path)
	must(t, err)
	written := 0
	for s.Write(nil, []dtn.Record{numbered(written)}) == nil {
		written++
		if written > smallDisk {
			t.Fatal("the disk does not fill")
		}
	}
	must(t, s.Close())

	s, err = Open(path) // on the full disk
	must(t, err)
	records, err := s.Load()
	must(t, err)
	if len(records) != written || written < 50 {
		t.Fatalf("%d records were accepted, and %d are there", written, len(records))
	}
	wantNumbered(t, records, 0, written)

	var half [][]byte
	for _, record := range records[:written/2] {
		half = append(half, record.Key)
	}
	must(t, s.Write(half, nil))
	must(t, s.Write(nil, []dtn.Record{numbered(written)}))
	must(t, s.Close())
	wantNumbered(t, load(t, path, noon), written/2, written-written/2+1)
}
