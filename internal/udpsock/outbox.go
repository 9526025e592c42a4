package udpsock

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
)

const (
	// writePatience is the longest that a full socket holds up the node.
	writePatience = 20 * time.Millisecond

	// An outbox is full at either of these.
	maxRuns, maxQueued = 64, 256 << 10
	// What Linux takes as one run.
	maxSegments, maxRunLen = 64, 65000
	// mergePause follows the refusal of a run, as on a path whose MTU is below the size of its datagrams.
	mergePause = time.Minute
)

// Outbox gathers datagrams, so that few system calls send many.
type Outbox struct {
	data      []byte
	runs      []run
	datagrams int
	refusedAt time.Time // the last run that the system would not take
	merges    bool
}

// run is datagrams to one endpoint, which cross the kernel as one if there are several. All but the last have one size.
type run struct {
	to         netip.AddrPort
	start, end int // in the outbox's data
	size       int
}

func (r *run) merged() bool   { return r.end-r.start > r.size }
func (r *run) datagrams() int { return (r.end - r.start + r.size - 1) / r.size }

// frameSize is the run's size with the headers of Ethernet, IP and UDP, and the kernel's padding before them.
func (r *run) frameSize() int {
	const headers4, headers6 = 57, 77
	if r.to.Addr().Is4() {
		return headers4 + r.end - r.start
	}
	return headers6 + r.end - r.start
}

func (r *run) takes(size int, to netip.AddrPort) bool {
	length := r.end - r.start
	return to == r.to && !to.Addr().IsMulticast() && size <= r.size && length%r.size == 0 && length/r.size < maxSegments && length+size <= maxRunLen
}

// Add copies a datagram, which is not empty, and reports whether the outbox is now full.
func (o *Outbox) Add(b []byte, to netip.AddrPort) (full bool) {
	if last := len(o.runs) - 1; last < 0 || !o.merges || !o.runs[last].takes(len(b), to) {
		o.runs = append(o.runs, run{to: to, start: len(o.data), size: len(b)})
	}
	o.data = append(o.data, b...)
	o.datagrams++
	o.runs[len(o.runs)-1].end = len(o.data)
	return len(o.runs) == maxRuns || len(o.data) >= maxQueued
}

// Len returns the number of datagrams in the outbox.
func (o *Outbox) Len() int { return o.datagrams }

// Queue returns how many datagrams wait, here and in the kernel, and how many can. Only Linux tells: elsewhere both are zero.
func (o *Outbox) Queue(w *Writer) (length, limit int) {
	length, limit = w.backlog.Queue()
	if limit == 0 {
		return 0, 0
	}
	length += o.datagrams
	return length, max(limit, length)
}

// Flush empties the outbox. A peer that cannot be reached does not hold up the others. The error joins one for each
// datagram that is lost.
func (o *Outbox) Flush(w *Writer) error {
	if len(o.runs) == 0 {
		return nil
	}
	now := time.Now()
	defer func() {
		o.data = o.data[:0]
		o.runs = o.runs[:0]
		o.datagrams = 0
		o.merges = w.merges && now.Sub(o.refusedAt) > mergePause
	}()
	if err := w.conn.SetWriteDeadline(now.Add(writePatience)); err != nil {
		return err
	}
	var lost []error
	for left := o.runs; len(left) > 0; {
		n, failure := w.write(o.data, left)
		if failure != nil && left[0].merged() && !errors.Is(failure, os.ErrDeadlineExceeded) {
			failure = writeSingly(w.conn, o.data, left[0])
			if failure == nil {
				o.refusedAt = now
			}
		}
		if errors.Is(failure, os.ErrDeadlineExceeded) {
			n = len(left)
			failure = live.ErrQueueFull
			w.backlog.Refused()
		}
		n = max(n, 1)
		for _, r := range left[:n] {
			if failure != nil {
				lost = append(lost, slices.Repeat([]error{failure}, r.datagrams())...)
			} else {
				w.backlog.Sent(r.frameSize(), r.datagrams())
			}
		}
		left = left[n:]
	}
	return errors.Join(lost...)
}

func writeSingly(conn *net.UDPConn, data []byte, r run) error {
	for b := range slices.Chunk(data[r.start:r.end], r.size) {
		if _, err := conn.WriteToUDPAddrPort(b, r.to); err != nil {
			return err
		}
	}
	return nil
}
