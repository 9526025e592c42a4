package modem

import (
	"fmt"
	"time"

	"github.com/hopkit/hopkit/internal/lora"
)

// A Radio sends frames to all others in range. It may lose, damage and repeat frames, and must keep them in order.
// If it is a [fmt.Stringer], that is the link's name.
//
// A radio that can listen before it talks, as with LoRa's channel activity detection, has one more method. That may take
// a moment, and never overlaps Transmit.
//
//	Busy() bool // another radio is on the air
type Radio interface {
	// Transmit sends a frame, which is borrowed for the call, and then listens again. It may return before the frame has
	// left the air. Calls never overlap, but they come while Receive waits. An error loses only this frame.
	Transmit(frame []byte) error
	// Receive waits for a frame, and copies it to buf, which holds any. It returns the frame's length, and with
	// [Config.Signal] its strength in dBm. An error ends the link.
	Receive(buf []byte) (n int, dBm float64, err error)
	// Close makes Transmit and Receive return. It is called once.
	Close() error
}

// carrierSenser is a [Radio] that can listen before it talks.
type carrierSenser interface{ Busy() bool }

// LoRa is the settings of a LoRa radio that decide its airtime. Frames must have an explicit header and a CRC.
type LoRa struct {
	SpreadingFactor int     // from 7 to 12, default 9
	Bandwidth       float64 // in Hz, default 125e3
	CodingRate      int     // from 5 for the rate 4/5, which is the default, to 8 for 4/8
	Preamble        int     // in symbols, default 8
}

// Config returns a configuration with the radio's Airtime, FrameSize and Checksummed. It still needs an Addr.
func (l LoRa) Config() (Config, error) {
	m := lora.Modulation(l)
	if err := m.Resolve(); err != nil {
		return Config{}, fmt.Errorf("modem: %w", err)
	}
	return Config{Airtime: m.Airtime, FrameSize: lora.FrameSize, Checksummed: true}, nil
}

// airtimeAt returns the airtime of a radio with a bit rate, and no preamble to speak of.
func airtimeAt(bitRate float64) func(bytes int) time.Duration {
	return func(bytes int) time.Duration {
		return time.Duration(float64(8*bytes) / bitRate * float64(time.Second))
	}
}
