package pcap_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/pcap"
	"github.com/hopkit/hopkit/adapters/pcap/pcapread"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// frame is an IPv4 datagram that an IPv6 node transmits.
func frame(size int) *routing.Event {
	h := ip.Header{Src: netip.MustParseAddr("10.0.0.1"), Dst: netip.MustParseAddr("10.0.0.2"), HopLimit: 9}
	return &routing.Event{Kind: routing.Transmitted, Node: netip.MustParseAddr("fd77::1"), Data: h.BuildUDP(nil, 7, make([]byte, size))}
}

func readAll(t *testing.T, r io.Reader) (packets []pcapread.Packet) {
	t.Helper()
	for p, err := range pcapread.Packets(r) {
		if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, p)
	}
	return packets
}

func TestALiveCaptureIsWholeAndDatedWithoutClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var file bytes.Buffer
		capture := pcap.NewLiveWriter(&file, nil)
		var want []pcapread.Packet
		for size := range 3 {
			capture.Record(frame(size))
			capture.Record(&routing.Event{Kind: routing.Dropped, Data: frame(9).Data})
			want = append(want, pcapread.Packet{Time: time.Duration(time.Now().UnixNano()), Data: frame(size).Data})
			time.Sleep(20 * time.Millisecond)
		}
		synctest.Wait()
		if diff := cmp.Diff(want, readAll(t, &file)); diff != "" {
			t.Error(diff)
		}
		if err := capture.Close(); err != nil {
			t.Error(err)
		}
	})
}

// stalledFile takes nothing until its gate is closed.
type stalledFile struct {
	bytes.Buffer
	gate chan struct{}
}

func (f *stalledFile) Write(b []byte) (int, error) {
	<-f.gate
	return f.Buffer.Write(b)
}

func TestASlowFileCostsFramesAndNoTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const frames = 100
		core, logs := observer.New(zap.WarnLevel)
		file := &stalledFile{gate: make(chan struct{})}
		capture := pcap.NewLiveWriter(file, zap.New(core))
		synctest.Wait()
		began := time.Now()
		for range frames {
			capture.Record(frame(60_000))
		}
		if waited := time.Since(began); waited > 0 {
			t.Errorf("recording took %v", waited)
		}
		if err := capture.Close(); err == nil || !strings.Contains(err.Error(), "within 2s") {
			t.Errorf("while the file stalls: %v", err)
		}
		close(file.gate)
		err := capture.Close()
		kept := len(readAll(t, file))
		if kept == 0 || !strings.Contains(fmt.Sprint(err), fmt.Sprint(frames-kept, " frames were left out")) || logs.Len() != 1 {
			t.Errorf("%d frames are kept, with the error %v and the log %v", kept, err, logs.All())
		}
	})
}

var errFull = errors.New("no space left")

// smallDisk is a file that cannot grow past its room.
type smallDisk struct {
	*os.File
	room int
}

func (d *smallDisk) Write(b []byte) (int, error) {
	n, err := d.File.Write(b[:min(len(b), d.room)])
	d.room -= n
	if err == nil && n < len(b) {
		err = errFull
	}
	return n, err
}

func TestAFullDiskLeavesWholeFrames(t *testing.T) {
	path := filepath.Join(t.TempDir(), "full.pcap")
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.WarnLevel)
		capture := pcap.NewLiveWriter(&smallDisk{file, 2500}, zap.New(core))
		for range 5 {
			capture.Record(frame(1000))
			time.Sleep(time.Second)
		}
		if err := capture.Close(); !errors.Is(err, errFull) || logs.Len() != 1 {
			t.Errorf("the error is %v, and the log %v", err, logs.All())
		}
	})
	kept, err := os.ReadFile(path)
	if count := len(readAll(t, bytes.NewReader(kept))); err != nil || count != 2 {
		t.Errorf("%d frames: %v", count, err)
	}
}
