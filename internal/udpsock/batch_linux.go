package udpsock

import (
	"encoding/binary"
	"net"
	"net/netip"
	"slices"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/hopkit/hopkit/internal/backlog"
)

// maxReads messages are read in one call. Each may be a run.
const maxReads = 32

// Writer sends with sendmmsg, and has the kernel cut up runs. Package ipv4's batches serve IPv6 too.
type Writer struct {
	conn     *net.UDPConn
	merges   bool
	batch    *ipv4.PacketConn
	messages []ipv4.Message
	backlog  *backlog.Gauge
}

// NewWriter returns the writer of a socket, which tells the gauge what it sends.
func NewWriter(conn *net.UDPConn, gauge *backlog.Gauge) *Writer {
	// A kernel that does not know the option would ignore it on a message, and send a run as one datagram.
	return &Writer{conn: conn, merges: setOption(conn, unix.UDP_SEGMENT, 0), batch: ipv4.NewPacketConn(conn), backlog: gauge}
}

func setOption(conn *net.UDPConn, option, value int) (ok bool) {
	raw, err := conn.SyscallConn()
	return err == nil && raw.Control(func(fd uintptr) { ok = unix.SetsockoptInt(int(fd), unix.SOL_UDP, option, value) == nil }) == nil && ok
}

// write sends some of the runs and returns their number, or else the error of the first.
func (w *Writer) write(data []byte, runs []run) (int, error) {
	// Package ipv4 would go on using the index that a zone had, after its interface is made anew.
	if zoned := slices.IndexFunc(runs, func(r run) bool { return r.to.Addr().Zone() != "" }); zoned >= 0 {
		runs = runs[:max(zoned, 1)]
	}
	for len(w.messages) < len(runs) {
		w.messages = append(w.messages, ipv4.Message{Buffers: make([][]byte, 1), Addr: new(net.UDPAddr)})
	}
	for i, r := range runs {
		m := &w.messages[i]
		m.Buffers[0] = data[r.start:r.end]
		m.OOB = m.OOB[:0]
		if r.merged() {
			m.OOB = appendSegmentSize(m.OOB, r.size)
		}
		if to := m.Addr.(*net.UDPAddr); to.AddrPort() != r.to {
			*to = *net.UDPAddrFromAddrPort(r.to)
		}
	}
	if len(runs) == 1 {
		_, _, err := w.conn.WriteMsgUDPAddrPort(w.messages[0].Buffers[0], w.messages[0].OOB, runs[0].to)
		return 1, err
	}
	return w.batch.WriteBatch(w.messages[:len(runs)], 0)
}

func appendSegmentSize(oob []byte, size int) []byte {
	header := unix.Cmsghdr{Level: unix.SOL_UDP, Type: unix.UDP_SEGMENT}
	header.SetLen(unix.CmsgLen(2))
	oob, _ = binary.Append(oob, binary.NativeEndian, &header) // its size is fixed
	oob = binary.NativeEndian.AppendUint16(oob, uint16(size))
	return append(oob, make([]byte, unix.CmsgSpace(2)-unix.CmsgLen(2))...)
}

// Reader receives with recvmmsg, and lets the kernel pass on runs uncut.
type Reader struct {
	batch    *ipv4.PacketConn
	messages []ipv4.Message
	wanted   int // it doubles when all were used, so that a quiet node stays small
}

// NewReader returns the reader of a socket.
func NewReader(conn *net.UDPConn) *Reader {
	setOption(conn, unix.UDP_GRO, 1) // without it the kernel cuts them
	return &Reader{batch: ipv4.NewPacketConn(conn), wanted: 1}
}

// Read waits for datagrams, and lends them to take until the next call.
func (r *Reader) Read(take func([]byte, netip.AddrPort)) error {
	for len(r.messages) < r.wanted {
		r.messages = append(r.messages, ipv4.Message{Buffers: [][]byte{make([]byte, maxRead)}, OOB: make([]byte, unix.CmsgSpace(4))})
	}
	n, err := r.batch.ReadBatch(r.messages, 0)
	if err != nil {
		return err
	}
	if n == r.wanted {
		r.wanted = min(2*n, maxReads)
	}
	for _, m := range r.messages[:n] {
		from, _ := m.Addr.(*net.UDPAddr)
		source := from.AddrPort()
		b := m.Buffers[0][:m.N]
		size := segmentSize(m.OOB[:m.NN])
		for ; size > 0 && len(b) > size; b = b[size:] {
			take(b[:size:size], source)
		}
		take(b, source)
	}
	return nil
}

// segmentSize returns zero for a message that is one datagram.
func segmentSize(oob []byte) int {
	if len(oob) < unix.CmsgLen(4) {
		return 0
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(oob)
	if err != nil || header.Level != unix.SOL_UDP || header.Type != unix.UDP_GRO || len(data) < 4 {
		return 0
	}
	return int(binary.NativeEndian.Uint32(data))
}
