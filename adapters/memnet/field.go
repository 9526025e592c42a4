package memnet

import (
	"cmp"
	"errors"

	"github.com/hopkit/hopkit/adapters/memnet/internal/air"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/check"
)

// Radio names a model of the air.
type Radio string

const (
	// Ideal has a range and a bit rate. A node sends one frame at a time, and nothing collides.
	Ideal Radio = "ideal"
	// Wifi receives by the ratio of a signal to noise and interference, as ns-3 does. Its propagation, rates
	// and powers are those of [Field.Transceiver], and by default 802.11a's.
	Wifi Radio = "wifi"
	// WifiDisk is 802.11b with equal power throughout the range and none beyond, as in ns-3's range
	// propagation model. An overlapping frame causes bit errors.
	WifiDisk Radio = "wifi-disk"
	// WifiTwoRay is 802.11b over two-ray ground reflection, as in ns-2. The carrier is sensed at 2.2 times
	// the range, and a frame survives a later one that is 10 dB weaker.
	WifiTwoRay Radio = "wifi-tworay"
	// LoRa is a slow radio that carries for kilometres, and only sends and receives frames. Each node runs the logic of
	// the package modem on it, which fragments packets, and acknowledges unicasts unless the link is without feedback.
	LoRa Radio = "lora"
)

// Field is a topology of radios that move over a plane, or in space if their legs have heights.
// At the start at most 32,768 of them may stand
// within a square whose side is the distance at which a signal is still sensed.
type Field struct {
	Movement mobility.Model
	Radio    Radio // default Ideal
	// Range is in metres, default 250. For Wifi and LoRa it has no default: if set, it gives all nodes the power
	// that carries a broadcast so far.
	Range float64
	// BitRate is in bits a second. The ideal radio takes any, default 2e6. For Wifi it stands in for the
	// transceiver's. The other two send unicasts at 2 Mb/s and broadcasts at 1 Mb/s.
	BitRate float64
	// QueueLimit bounds the frames that wait at a node: default 50, and 500 for Wifi and WifiDisk. Control
	// goes first. At the bound the newest frame of the lowest rank is dropped.
	QueueLimit int
	// Transceiver describes the Wifi radio. Nil stands for its zero value. LoRa takes its Propagation and Powers,
	// by default radio.LogDistance(3.2, 31.2) and 14 dBm, which are for 868 MHz over land.
	Transceiver *radio.Transceiver
	// RTS makes a wifi radio reserve the medium with RTS and CTS before every unicast.
	RTS bool
	// Battery gives every node a store of energy, unless [NodeConfig] gives it its own.
	Battery radio.Battery
	// PositionError is the root mean square, in metres, of the error in [routing.Node.Position] on the plane.
	// A node gets a new error each second.
	PositionError float64
	// SpreadingFactor is LoRa's, from 7 to 12, default 9.
	SpreadingFactor int
	// DutyCycle is the share of any hour for which a LoRa radio may transmit, such as 0.01. The default is 1: no limit.
	DutyCycle float64
}

const maxCrowd = 1 << 15

func (f Field) build(c *channel) (_ medium, nodes int, err error) {
	if err := f.resolve(); err != nil {
		return nil, 0, err
	}
	on, err := f.newField(c)
	if err != nil {
		return nil, 0, err
	}
	m, err := f.newMedium(on)
	if err != nil {
		return nil, 0, err
	}
	tracks, err := f.Movement.Tracks(on.Seed)
	if err != nil {
		return nil, 0, err
	}
	if err := check.Range("the number of nodes", len(tracks), 1, maxNodes); err != nil {
		return nil, 0, err
	}
	return m, len(tracks), on.place(tracks)
}

func (f *Field) newField(c *channel) (*field, error) {
	cfg := c.nodes.cfg
	on := &field{
		channel:       c,
		Space:         air.Space{Conditions: &c.conditions, Now: &c.clock.now, Seed: cfg.Seed},
		queueLimit:    f.QueueLimit,
		positionError: f.PositionError,
	}
	someHaveBatteries, err := cfg.checkBatteries()
	if err != nil {
		return nil, err
	}
	if someHaveBatteries || f.Battery.Joules > 0 {
		on.Batteries = &air.Batteries{Battery: f.Battery, Now: &c.clock.now}
	}
	return on, nil
}

func (f *Field) newMedium(on *field) (medium, error) {
	if f.Radio == LoRa {
		return f.newLoRa(on)
	}
	if f.Radio != Ideal {
		return f.newWifi(on)
	}
	on.rate = f.BitRate
	on.setRange(f.Range, f.Range)
	return &idealMedium{field: on, bitRate: f.BitRate}, nil
}

func (f *Field) resolve() error {
	queueLimit := 50
	f.Radio = cmp.Or(f.Radio, Ideal)
	switch f.Radio {
	case Wifi, WifiDisk:
		queueLimit = 500
	case Ideal, WifiTwoRay, LoRa:
	default:
		return check.Errorf("Radio", "is %q, and must be %s, %s, %s, %s or %s", f.Radio, Ideal, LoRa, Wifi, WifiDisk, WifiTwoRay)
	}
	if err := f.resolveLoRa(); err != nil {
		return err
	}
	hasTransceiver := f.Radio == Wifi || f.Radio == LoRa
	switch {
	case f.Movement == nil:
		return errors.New("the field's Movement is nil")
	case f.BitRate != 0 && f.Radio != Ideal && f.Radio != Wifi:
		return check.Errorf("BitRate", "is for the radios %s and %s: the rates of %s are fixed", Ideal, Wifi, f.Radio)
	case f.Transceiver != nil && !hasTransceiver:
		return check.Errorf("Transceiver", "is for the radio %s or %s, and not for %s", Wifi, LoRa, f.Radio)
	case f.RTS && f.Radio == Ideal:
		return check.Errorf("RTS", "is for the wifi radios: on %s nothing collides", Ideal)
	case !hasTransceiver:
		f.Range = cmp.Or(f.Range, 250)
		f.BitRate = cmp.Or(f.BitRate, 2e6)
	}
	return cmp.Or(
		check.Range("Range", cmp.Or(f.Range, 1), 0.01, 1e7),
		check.Range("BitRate", cmp.Or(f.BitRate, 1), 1, 1e12),
		check.Default("QueueLimit", &f.QueueLimit, queueLimit, 1, 1<<16),
		check.Range("PositionError", f.PositionError, 0, 1e7),
		f.Battery.Resolve(),
	)
}
