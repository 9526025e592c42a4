// Package pcapread reads the IP packets out of capture files: hopkit's own, and those of tcpdump and ns-3.
//
// It is apart from the writer because its decoders add milliseconds to the start of any program that imports them.
package pcapread

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/hopkit/hopkit/internal/ip"
)

const snapLength = 1 << 18

// Packet is an IP packet from a capture.
type Packet struct {
	Time time.Duration // since the Unix epoch
	Data []byte
}

// UDP returns the destination port and the data, if the packet is a UDP datagram.
func (p Packet) UDP() (port uint16, data []byte, ok bool) {
	packet, err := ip.Parse(p.Data)
	if err != nil {
		return 0, nil, false
	}
	return packet.UDP()
}

// Packets yields the whole IP packets in a pcap file of Ethernet, 802.11 or raw IP frames, and passes over
// the other frames. An error ends the sequence. A frame may have 256 KiB.
func Packets(r io.Reader) iter.Seq2[Packet, error] {
	return func(yield func(Packet, error) bool) {
		file, err := pcapgo.NewReader(r)
		if err != nil {
			yield(Packet{}, fmt.Errorf("pcapread: not a pcap file: %w", err))
			return
		}
		file.SetSnaplen(snapLength) // whatever the file claims
		for number := 1; ; number++ {
			frame, info, err := file.ReadPacketData()
			if errors.Is(err, io.EOF) && info.CaptureLength == 0 {
				return
			}
			if err != nil {
				yield(Packet{}, fmt.Errorf("pcapread: frame %d: %w", number, err))
				return
			}
			if data := ipPacket(frame, file.LinkType()); data != nil && !yield(Packet{time.Duration(info.Timestamp.UnixNano()), data}, nil) {
				return
			}
		}
	}
}

func ipPacket(frame []byte, link layers.LinkType) []byte {
	if link == layers.LinkTypeIEEE802_11 {
		frame = append(frame, 0, 0, 0, 0) // the decoder takes off a checksum that captures often lack
	}
	rest := frame
	for _, layer := range gopacket.NewPacket(frame, link, gopacket.NoCopy).Layers() {
		if kind := layer.LayerType(); kind == layers.LayerTypeIPv4 || kind == layers.LayerTypeIPv6 {
			packet, _ := ip.Parse(rest)
			return packet
		}
		rest = layer.LayerPayload()
	}
	return nil
}
