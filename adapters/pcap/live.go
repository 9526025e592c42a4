package pcap

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/routing"
)

const (
	// backlogLimit is the bytes that may wait while the file takes as many. Frames beyond it are left out.
	backlogLimit = 4 << 20
	// writePause gathers frames, so that a busy node's take few system calls.
	writePause = 10 * time.Millisecond
	// closePatience is the longest that Close waits for the file.
	closePatience = 2 * time.Second
	// warningPause spaces the warnings about a slow file.
	warningPause = time.Minute
)

// LiveWriter is a [Writer] for a node that runs in real time, and must never wait for a file. It dates frames by the
// wall clock, and writes whole ones from a goroutine of its own within about 10 ms, so the file can be read while it
// grows, and after the program was killed. It is safe for concurrent use.
//
// If the file is slow, up to 4 MiB wait for it and further frames are left out. If it fails, the capture ends.
type LiveWriter struct {
	out   io.Writer
	log   *zap.Logger
	wake  chan struct{} // holds an element if there may be work
	ended chan struct{} // closed when the goroutine has

	mu      sync.Mutex
	backlog []byte
	leftOut uint64
	closed  bool
	err     error
}

// NewLiveWriter starts a capture file. The log, which may be nil, is warned if the file is slow or fails.
// Call [LiveWriter.Close] at the end.
func NewLiveWriter(w io.Writer, log *zap.Logger) *LiveWriter {
	lw := &LiveWriter{
		out: w, log: cmp.Or(log, zap.NewNop()), backlog: fileHeader(),
		wake: make(chan struct{}, 1), ended: make(chan struct{}),
	}
	lw.stir()
	go lw.run()
	return lw
}

// Record takes a [routing.Transmitted] or [routing.Received] event, and ignores others. It does not wait.
func (w *LiveWriter) Record(e *routing.Event) {
	if e.Kind&frameEvents == 0 {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.closed || w.err != nil:
	case len(w.backlog)+len(e.Data) > backlogLimit:
		w.leftOut++
	default:
		w.backlog = appendHeaders(w.backlog, e, time.Duration(time.Now().UnixNano()))
		w.backlog = append(w.backlog, e.Data...)
		w.stir()
	}
}

func (w *LiveWriter) stir() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// Close ends the capture, and waits up to two seconds for the file to take the rest. It returns an error unless the
// file has every frame. It does not close the file.
func (w *LiveWriter) Close() error {
	w.mu.Lock()
	w.closed = true
	w.mu.Unlock()
	w.stir()
	var late error
	select {
	case <-w.ended:
	case <-time.After(closePatience):
		late = fmt.Errorf("pcap: the file has not taken the last frames within %v", closePatience)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	var incomplete error
	if w.leftOut > 0 {
		incomplete = fmt.Errorf("pcap: %d frames were left out, because the file was too slow", w.leftOut)
	}
	return errors.Join(w.err, incomplete, late)
}

func (w *LiveWriter) run() {
	defer close(w.ended)
	var batch []byte
	var warnedOf uint64 // the frames that were left out at the last warning
	var warnedAt time.Time
	for range w.wake {
		w.mu.Lock()
		batch, w.backlog = w.backlog, batch[:0]
		leftOut := w.leftOut
		isLast := w.closed
		w.mu.Unlock()

		if leftOut > warnedOf && time.Since(warnedAt) >= warningPause {
			warnedOf = leftOut
			warnedAt = time.Now()
			w.log.Warn("the capture's file is too slow, and frames are left out", zap.Uint64("frames", leftOut))
		}
		if err := w.write(batch); err != nil {
			w.fail(err)
			return
		}
		if isLast {
			return
		}
		if len(batch) < backlogLimit/4 { // or else the backlog could fill during the pause
			time.Sleep(writePause)
		}
	}
}

// write takes back what a file has taken of a batch that failed, so that it ends with a whole frame.
func (w *LiveWriter) write(batch []byte) error {
	if len(batch) == 0 {
		return nil
	}
	written, err := w.out.Write(batch)
	if err != nil && written > 0 {
		takeBack(w.out, written)
	}
	return err
}

// takeBack shortens a file by the bytes that were written last. It leaves a pipe, or any other writer, as it is.
func takeBack(w io.Writer, count int) {
	file, ok := w.(interface {
		io.Seeker
		Truncate(size int64) error
	})
	if !ok {
		return
	}
	if size, err := file.Seek(-int64(count), io.SeekCurrent); err == nil {
		_ = file.Truncate(size) // a reader still gets the frames before the last
	}
}

func (w *LiveWriter) fail(err error) {
	w.mu.Lock()
	w.err = fmt.Errorf("pcap: %w", err)
	w.backlog = nil
	w.mu.Unlock()
	w.log.Error("the capture has ended, because its file has failed", zap.Error(err))
}
