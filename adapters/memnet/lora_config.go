package memnet

import (
	"cmp"

	"github.com/hopkit/hopkit/adapters/internal/datalink"
	"github.com/hopkit/hopkit/adapters/memnet/internal/air"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/lora"
)

// The watts of an SX1276 at 3.3 V. An idle radio listens, and so draws as much as one that receives.
const (
	loraSendWatts   = 3.3 * 29e-3 // at 13 dBm
	loraListenWatts = 3.3 * 11.5e-3
	loraSleepWatts  = 3.3 * 0.2e-6
)

// resolveLoRa refuses the fields that are not for the field's radio, and fills in LoRa's own defaults.
func (f *Field) resolveLoRa() error {
	isLoRa := f.Radio == LoRa
	switch {
	case !isLoRa && f.SpreadingFactor != 0:
		return check.Errorf("SpreadingFactor", "is for the radio %s, and not for %s", LoRa, f.Radio)
	case !isLoRa && f.DutyCycle != 0:
		return check.Errorf("DutyCycle", "is for the radio %s, and not for %s", LoRa, f.Radio)
	case !isLoRa:
		return nil
	case f.BitRate != 0 || f.Transceiver != nil && f.Transceiver.BitRate != 0:
		return check.Errorf("BitRate", "is not for the radio %s, whose rate follows from its spreading factor", LoRa)
	case f.Transceiver != nil && len(f.Transceiver.Standard.Rates) > 0:
		return check.Errorf("Transceiver", "has a standard, which is for the radio %s, and not for %s", Wifi, LoRa)
	case f.RTS:
		return check.Errorf("RTS", "is for the wifi radios, and not for %s", LoRa)
	}
	b := &f.Battery
	b.Send = cmp.Or(b.Send, loraSendWatts)
	b.Receive = cmp.Or(b.Receive, loraListenWatts)
	b.Idle = cmp.Or(b.Idle, loraListenWatts)
	b.Sleep = cmp.Or(b.Sleep, loraSleepWatts)
	return nil
}

func (f *Field) newLoRa(on *field) (medium, error) {
	budget, err := f.loraBudget(on.Seed)
	if err != nil {
		return nil, err
	}
	rate := &budget.Standard.Rates[0]
	modem := datalink.Config{
		Airtime: rate.Airtime, FrameSize: lora.FrameSize, Checksummed: true, DutyCycle: f.DutyCycle, QueueLimit: f.QueueLimit,
	}
	if err := modem.Resolve(); err != nil {
		return nil, err
	}
	const hopeless = 0.001
	on.rate = modem.Rate()
	on.setRange(budget.Range, budget.Reach)
	on.links = &budgetLinks{
		space: &on.Space, budget: budget, broadcast: budget.Broadcast,
		data: budget.Need(rate, modem.FrameSize, hopeless), ack: budget.Need(rate, budget.Standard.HeaderBytes, hopeless),
	}
	return &loraMedium{field: on, modem: modem, air: air.NewChirp(&on.Space, budget, budget.Standard.Slot)}, nil
}

func (f *Field) loraBudget(seed uint64) (_ *air.Budget, err error) {
	var t radio.Transceiver
	if f.Transceiver != nil {
		t = *f.Transceiver
	}
	if f.Range != 0 && len(t.Powers) > 0 {
		return nil, check.Errorf("Range", "sets the power, which is given too")
	}
	t.Standard, err = radio.LoRa(f.SpreadingFactor)
	if err != nil {
		return nil, err
	}
	if t.Propagation == nil {
		t.Propagation = radio.LogDistance(lora.DefaultExponent, lora.DefaultPathLoss)
	}
	if len(t.Powers) == 0 {
		t.Powers = []float64{lora.DefaultPower}
	}
	if err := t.Resolve(); err != nil {
		return nil, err
	}
	return air.NewBudget(t, f.Range, seed)
}
