// Package lora has the timing of LoRa's frames, for real radios and simulated ones. It follows §4.1.1 of Semtech's data
// sheet for the SX1276, with an explicit header and a CRC.
package lora

import (
	"cmp"
	"time"

	"github.com/hopkit/hopkit/internal/check"
)

// FrameSize is the most bytes in a frame.
const FrameSize = 255

// The defaults of a simulated radio, which are for 868 MHz over land, with low antennas.
const (
	DefaultExponent = 3.2
	DefaultPathLoss = 31.2 // in dB at one metre, as in free space
	DefaultPower    = 14   // in dBm: the most that Europe allows on most channels
)

// A frame is a preamble, 4.25 symbols that mark its end, 8 symbols more, and then blocks.
const (
	leadQuarterSymbols = 4 * (4.25 + 8)
	dataSymbols        = 4 // of a block; the rest are its code
	crcAndHeaderBits   = 44

	// Symbols that are longer than this carry two bits fewer: the low data rate optimization.
	longSymbol = 16 * time.Millisecond
)

// Modulation is the settings that decide a frame's airtime.
type Modulation struct {
	SpreadingFactor int
	Bandwidth       float64 // in Hz
	CodingRate      int     // the symbols in a block: 5 for the rate 4/5
	Preamble        int     // in symbols
}

// Resolve checks the fields, and fills in their defaults.
func (m *Modulation) Resolve() error {
	return cmp.Or(
		check.Default("SpreadingFactor", &m.SpreadingFactor, 9, 7, 12),
		check.Default("Bandwidth", &m.Bandwidth, 125e3, 7.8e3, 500e3),
		check.Default("CodingRate", &m.CodingRate, 5, 5, 8),
		check.Default("Preamble", &m.Preamble, 8, 6, 1<<16-1),
	)
}

// Chips returns the number of chips in a symbol, which is also the number of chirps that it can be.
func (m Modulation) Chips() float64 { return float64(int(1) << m.SpreadingFactor) }

// Symbol returns the time of one symbol. A chip takes 1/Bandwidth.
func (m Modulation) Symbol() time.Duration {
	return time.Duration(m.Chips() * float64(time.Second) / m.Bandwidth)
}

// Lead returns the time before a frame's first block.
func (m Modulation) Lead() time.Duration {
	return m.Symbol() * time.Duration(4*m.Preamble+leadQuarterSymbols) / 4
}

// Block returns the time of one block.
func (m Modulation) Block() time.Duration { return time.Duration(m.CodingRate) * m.Symbol() }

// BlockBits returns the bits that a block carries.
func (m Modulation) BlockBits() int {
	bitsPerSymbol := m.SpreadingFactor
	if m.Symbol() > longSymbol {
		bitsPerSymbol -= 2
	}
	return dataSymbols * bitsPerSymbol
}

// ExtraBits returns what the blocks carry beside the payload. It is negative if the lead has room for some of that.
func (m Modulation) ExtraBits() int { return crcAndHeaderBits - dataSymbols*m.SpreadingFactor }

// Airtime returns how long a frame of so many bytes is on the air.
func (m Modulation) Airtime(bytes int) time.Duration {
	bits := max(8*bytes+m.ExtraBits(), 0)
	blocks := (bits + m.BlockBits() - 1) / m.BlockBits()
	return m.Lead() + time.Duration(blocks)*m.Block()
}
