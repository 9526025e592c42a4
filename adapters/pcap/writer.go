// Package pcap writes the frames of a run, or of a live node, to a capture file that Wireshark opens. Package pcapread reads such files.
package pcap

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// The two headers are written here, because importing gopacket would slow the start of every run.
const (
	nanosecondMagic = 0xa1b23c4d
	version         = 2 | 4<<16
	snapLength      = 1 << 18
	linkEthernet    = 1
	ethernetLen     = 14
)

const frameEvents = routing.Transmitted | routing.Received

// Writer records events as Ethernet frames, so that each shows its hop: a node's hardware address is
// 02:00 and the last four bytes of its IP address. Time zero is the Unix epoch.
type Writer struct {
	out    *bufio.Writer // it keeps its first error
	record []byte
}

// NewWriter starts a capture file. Call [Writer.Flush] at the end.
func NewWriter(w io.Writer) *Writer {
	out := bufio.NewWriter(w)
	_, _ = out.Write(fileHeader())
	return &Writer{out: out}
}

// Record writes a [routing.Transmitted] or [routing.Received] event, and ignores others. Observe the
// first to capture a whole network, and both to capture one node.
func (w *Writer) Record(e *routing.Event) {
	if e.Kind&frameEvents == 0 {
		return
	}
	w.record = appendHeaders(w.record[:0], e, e.Time)
	_, _ = w.out.Write(w.record)
	_, _ = w.out.Write(e.Data)
}

// Flush writes what is buffered, and returns the first error of the whole capture.
func (w *Writer) Flush() error {
	if err := w.out.Flush(); err != nil {
		return fmt.Errorf("pcap: %w", err)
	}
	return nil
}

func fileHeader() []byte {
	return appendWords(nil, nanosecondMagic, version, 0, 0, snapLength, linkEthernet)
}

// appendHeaders appends what comes before an event's IP packet: the record's header, and that of Ethernet.
func appendHeaders(b []byte, e *routing.Event, sinceEpoch time.Duration) []byte {
	from, to := e.Node, e.Peer
	if e.Kind == routing.Received {
		from, to = to, from
	}
	size := uint32(ethernetLen + len(e.Data))
	b = appendWords(b, uint32(sinceEpoch/time.Second), uint32(sinceEpoch%time.Second), size, size)
	b = appendHardwareAddr(appendHardwareAddr(b, to), from)
	carriesIPv4 := len(e.Data) > 0 && e.Data[0]>>4 == 4 // as an IPv6 node may
	if e.Node.Is4() || carriesIPv4 {
		return append(b, 0x08, 0x00)
	}
	return append(b, 0x86, 0xdd)
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}

func appendHardwareAddr(b []byte, addr netip.Addr) []byte {
	if !addr.IsValid() {
		return append(b, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff)
	}
	a := addr.As16()
	return append(append(b, 2, 0), a[12:]...)
}
