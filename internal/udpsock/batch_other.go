//go:build !linux

package udpsock

import (
	"net"
	"net/netip"

	"github.com/hopkit/hopkit/internal/backlog"
)

// Writer takes a system call for each datagram.
type Writer struct {
	conn    *net.UDPConn
	merges  bool
	backlog *backlog.Gauge // nil, since only Linux tells
}

// NewWriter returns the writer of a socket, which tells the gauge what it sends.
func NewWriter(conn *net.UDPConn, gauge *backlog.Gauge) *Writer {
	return &Writer{conn: conn, backlog: gauge}
}

func (w *Writer) write(data []byte, runs []run) (int, error) {
	return 1, writeSingly(w.conn, data, runs[0])
}

// Reader takes a system call for each datagram.
type Reader struct {
	conn *net.UDPConn
	buf  []byte
}

// NewReader returns the reader of a socket.
func NewReader(conn *net.UDPConn) *Reader { return &Reader{conn, make([]byte, maxRead)} }

// Read waits for a datagram, and lends it to take until the next call.
func (r *Reader) Read(take func([]byte, netip.AddrPort)) error {
	n, source, err := r.conn.ReadFromUDPAddrPort(r.buf)
	if err == nil {
		take(r.buf[:n], source)
	}
	return err
}
