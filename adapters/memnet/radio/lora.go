package radio

import (
	"math"

	"github.com/hopkit/hopkit/internal/lora"
)

const (
	thermalNoiseDBm = -174 // for each Hz, at room temperature
	loraNoiseFigure = 6    // in dB, which gives the SX1276's sensitivities to within 1.5 dB
)

// LoRa has no CSMA of its own. These are for a transceiver that runs it under 802.11's MAC.
const (
	loraSlotSymbols = 2 // about what a radio needs to sense a carrier
	loraCWMin       = 15
	loraCWMax       = 255
	loraHeaderBytes = 6 // two short addresses, a number and flags
)

// LoRa returns the physical layer of the radio memnet.LoRa: a channel of 125 kHz, the coding rate 4/5, a preamble of
// 8 symbols, an explicit header and a CRC. The spreading factor is from 7 to 12, and zero stands for 9. Each step up
// nearly halves the bit rate, and receives a signal that is 2.5 dB weaker.
//
// It also has slow timers for 802.11's MAC, which apply only if it is given to the radio memnet.Wifi.
func LoRa(spreadingFactor int) (Standard, error) {
	m := lora.Modulation{SpreadingFactor: spreadingFactor}
	if err := m.Resolve(); err != nil {
		return Standard{}, err
	}
	leastSNR := 10 - 2.5*float64(m.SpreadingFactor) // the data sheet's, from -7.5 dB to -20
	rate := Rate{
		BitRate:  float64(m.BlockBits()) * m.Bandwidth / (float64(m.CodingRate) * m.Chips()),
		Preamble: m.Lead(),
		Symbol:   m.Block(),
		PadBits:  max(0, m.ExtraBits()),
		Errors:   chirpErrors(m),
	}
	return Standard{
		Rates:       []Rate{rate},
		Bandwidth:   m.Bandwidth,
		NoiseFigure: loraNoiseFigure,
		PreambleSNR: leastSNR,
		Sensitivity: thermalNoiseDBm + 10*math.Log10(m.Bandwidth) + loraNoiseFigure + leastSNR,
		Slot:        loraSlotSymbols * m.Symbol(),
		SIFS:        m.Symbol(),
		CWMin:       loraCWMin,
		CWMax:       loraCWMax,
		HeaderBytes: loraHeaderBytes,
	}, nil
}

// chirpErrors returns the chance of an error for each bit. A symbol is wrong if noise lifts any of the other chirps
// above the right one. The strongest of them has about the power of their harmonic number. The rate 4/5 corrects nothing.
func chirpErrors(m lora.Modulation) func(sinr float64) float64 {
	const eulerGamma = 0.5772
	strongestWrong := math.Sqrt(math.Log(m.Chips()) + eulerGamma)
	bitsPerSymbol := float64(m.BlockBits()) / float64(m.CodingRate)
	return func(sinr float64) float64 {
		right := math.Sqrt(m.Chips() * sinr)
		symbolErrorRate := math.Erfc(right-strongestWrong) / 2
		return symbolErrorRate / bitsPerSymbol
	}
}
