// Package serial shows how to write a link: here a byte stream between two nodes, such as a serial cable. Any
// protocol runs on it. [StartRadio] shows the shorter way for a radio, which leaves most of the work to the package modem.
package serial

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

const (
	mtu      = 576 // what every IPv4 host must accept (RFC 791), and small, since the line is slow
	queueLen = 64  // frames that may wait for the line

	drainLimit = time.Second // how long Close waits for those frames to leave
)

// A frame starts with a checksum of the rest, the transmitter's address, and whether it is for one node or for all.
const (
	fromOffset = 4
	kindOffset = fromOffset + 16
	headerLen  = kindOffset + 1

	unicast   = 0
	broadcast = 1
)

// link is a [live.Link]. Each frame is one line of base 64, so the reader finds the next one after any noise.
type link struct {
	line    io.ReadWriteCloser
	self    netip.Addr
	queue   chan []byte
	drained chan struct{} // closed when the last frame has been written
}

// Start runs a node on one end of a line. Closing the node closes the line.
func Start(line io.ReadWriteCloser, cfg live.Config, protocol routing.Protocol) (*live.Node, error) {
	l := &link{line: line, self: cfg.Addr.Addr(), queue: make(chan []byte, queueLen), drained: make(chan struct{})}
	return live.Start(cfg, l, protocol)
}

// Properties describes a bare link: it has no feedback, no signal strength and no overhearing.
func (*link) Properties() routing.Link { return routing.Link{MTU: mtu} }

// Send queues a frame. It does not write it, because the node must not wait for a slow line.
func (l *link) Send(f *routing.Frame) error {
	select {
	case l.queue <- encode(f):
		return nil
	default:
		return live.ErrQueueFull
	}
}

// Serve hands each frame that comes to the node, until the line fails or is closed.
func (l *link) Serve(in live.Inbox) error {
	go l.writeQueued(in)
	lines := bufio.NewReader(l.line)
	for {
		text, err := lines.ReadSlice('\n')
		tooLong := errors.Is(err, bufio.ErrBufferFull) // which is noise, and no fault of the line
		if err != nil && !tooLong {
			return err
		}
		if f, ok := l.decode(text); ok {
			in.Receive(f)
		} else {
			in.Drop(routing.Malformed)
		}
	}
}

// writeQueued writes frames to the line, until Close.
func (l *link) writeQueued(in live.Inbox) {
	defer close(l.drained)
	for text := range l.queue {
		if _, err := l.line.Write(text); err != nil {
			in.Drop(routing.LinkFailure)
		}
	}
}

// Close ends Serve and the writer. It first lets the queue drain, since the last frame may be the protocol's goodbye.
func (l *link) Close() error {
	close(l.queue)
	select {
	case <-l.drained:
	case <-time.After(drainLimit):
	}
	return l.line.Close()
}

// encode turns a frame into a line of text.
func encode(f *routing.Frame) []byte {
	b := make([]byte, headerLen, headerLen+len(f.Data))
	from := f.From.As16()
	copy(b[fromOffset:], from[:])
	b[kindOffset] = broadcast
	if f.To.IsValid() {
		b[kindOffset] = unicast
	}
	b = append(b, f.Data...)
	binary.BigEndian.PutUint32(b, checksum(b))
	text := base64.StdEncoding.AppendEncode(nil, b)
	return append(text, '\n')
}

// decode reads a line of text, and reports false if it is no whole frame.
func (l *link) decode(text []byte) (f routing.Frame, ok bool) {
	b, err := base64.StdEncoding.AppendDecode(nil, bytes.TrimSpace(text))
	if err != nil || len(b) < headerLen {
		return f, false
	}
	if binary.BigEndian.Uint32(b) != checksum(b) {
		return f, false
	}
	f.From = netip.AddrFrom16([16]byte(b[fromOffset:])).Unmap()
	f.Data = b[headerLen:]
	if b[kindOffset] == unicast {
		f.To = l.self // the line has no other receiver
	}
	return f, true
}

func checksum(frame []byte) uint32 { return crc32.ChecksumIEEE(frame[fromOffset:]) }
