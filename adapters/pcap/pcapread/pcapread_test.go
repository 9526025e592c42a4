package pcapread_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/pcap"
	"github.com/hopkit/hopkit/adapters/pcap/pcapread"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

func capture(t testing.TB, cfg memnet.Config) ([]byte, []simtest.Frame) {
	var file bytes.Buffer
	w := pcap.NewWriter(&file)
	n := simtest.New(t, cfg, memnet.Line(3), aodv.New(aodv.Config{}))
	n.Observe(routing.Transmitted|routing.Sent, w.Record)
	n.MustReach(0, 2, time.Second)
	n.Must(w.Flush())
	return file.Bytes(), n.Frames
}

func read(file []byte) (packets []pcapread.Packet, err error) {
	for p, err := range pcapread.Packets(bytes.NewReader(file)) {
		if err != nil {
			return packets, err
		}
		packets = append(packets, p)
	}
	return packets, nil
}

func TestACaptureReadsBack(t *testing.T) {
	for _, ipv6 := range []bool{false, true} {
		file, frames := capture(t, memnet.Config{IPv6: ipv6})
		packets, err := read(file)
		if err != nil || !slices.EqualFunc(packets, frames, func(p pcapread.Packet, f simtest.Frame) bool {
			return p.Time == f.Time && bytes.Equal(p.Data, f.Packet)
		}) {
			t.Errorf("%d packets for %d frames: %v", len(packets), len(frames), err)
		}
		for _, cut := range []int{1, len(frames[len(frames)-1].Packet) + 14} {
			if _, err := read(file[:len(file)-cut]); err == nil {
				t.Errorf("a file that lacks %d bytes gave no error", cut)
			}
		}
	}
}

func TestWifiFramesWithAndWithoutAChecksum(t *testing.T) {
	_, frames := capture(t, memnet.Config{})
	data := slices.Concat([]byte{0x08}, make([]byte, 23), []byte{0xaa, 0xaa, 3, 0, 0, 0, 8, 0}, frames[0].Packet)
	ack := append([]byte{0xd4}, make([]byte, 13)...)
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	err := w.WriteFileHeader(4096, layers.LinkTypeIEEE802_11)
	for _, frame := range [][]byte{data, ack, append(data, 1, 2, 3, 4)} {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	packets, errRead := read(file.Bytes())
	if err != nil || errRead != nil || len(packets) != 2 || !bytes.Equal(packets[0].Data, frames[0].Packet) || !bytes.Equal(packets[1].Data, frames[0].Packet) {
		t.Errorf("%v: %v, %v", packets, err, errRead)
	}
}

func TestAWriteErrorIsKept(t *testing.T) {
	r, w := io.Pipe()
	_ = r.Close()
	if err := pcap.NewWriter(w).Flush(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	file, _ := capture(f, memnet.Config{})
	f.Add(file)
	f.Fuzz(func(t *testing.T, file []byte) {
		packets, _ := read(file)
		for _, p := range packets {
			if _, data, _ := p.UDP(); len(p.Data) < 20 || len(data) > len(p.Data) {
				t.Fatalf("% x", p.Data)
			}
		}
	})
}
