package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/hopkit/hopkit/internal/lora"
)

// loraFlags are for the built-in radio lora alone.
var loraFlags = [...]string{"spreading-factor", "duty-cycle"}

// useLoRaDefaults puts LoRa's path loss in place of Wi-Fi's, where the user has given none.
func (o *radioOptions) useLoRaDefaults() {
	if !o.flags.Changed("exponent") {
		o.exponent = lora.DefaultExponent
	}
	if !o.flags.Changed("path-loss") {
		o.pathLoss = lora.DefaultPathLoss
	}
}

// dutyCycle is a flag such as 0.01 or 1%.
type dutyCycle struct {
	share     float64
	isPercent bool
}

func (d *dutyCycle) Set(text string) error {
	number, isPercent := strings.CutSuffix(text, "%")
	share, err := strconv.ParseFloat(number, 64)
	if isPercent {
		share /= 100
	}
	isShare := share >= 0 && share <= 1
	if err != nil || !isShare {
		return errors.New("want a share up to 1 such as 0.01, or a percentage such as 1%")
	}
	*d = dutyCycle{share: share, isPercent: isPercent}
	return nil
}

func (d *dutyCycle) String() string { return strconv.FormatFloat(d.share, 'g', -1, 64) }

func (*dutyCycle) Type() string { return "SHARE" }

// warnings is for a user who may have meant the 1% of European law.
func (d *dutyCycle) warnings() []string {
	if d.share != 1 || d.isPercent {
		return nil
	}
	return []string{"--duty-cycle is 1, which is all of the time: for one percent, write 1% or 0.01"}
}
