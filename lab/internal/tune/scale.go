package tune

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"time"
)

// A Scale lays the values of one parameter out from 0 to 1.
type Scale struct {
	key  string
	list []string // or nil, for a range

	kind     kind
	from, to float64
}

type kind int

const (
	whole kind = iota
	fraction
	duration // in seconds
)

// List returns the scale of a parameter that takes one of some values.
func List(key string, values []string) Scale { return Scale{key: key, list: values} }

// Range returns the scale of a parameter that takes any value between two whole numbers, numbers or durations.
// It is logarithmic unless it reaches down to zero, so that half a value is as near to it as twice the value.
func Range(key, from, to string) (Scale, error) {
	low, lowKind, errLow := parse(from)
	high, highKind, errHigh := parse(to)
	unitsDiffer := (lowKind == duration) != (highKind == duration) && low != 0
	if errLow != nil || errHigh != nil || unitsDiffer {
		return Scale{}, errors.New("from and to must both be numbers, or both be times such as \"2s\"")
	}
	if low >= high {
		return Scale{}, errors.New("from must be less than to")
	}
	return Scale{key: key, kind: max(lowKind, highKind), from: low, to: high}, nil
}

func parse(text string) (float64, kind, error) {
	const largest = 1 << 53 // beyond it a float64 skips whole numbers
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n > -largest && n < largest {
		return float64(n), whole, nil
	}
	if v, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(v) < largest {
		return v, fraction, nil
	}
	d, err := time.ParseDuration(text)
	return d.Seconds(), duration, err
}

// warp turns a value into what the scale is linear in.
func (s Scale) warp(value float64) float64 {
	if s.from > 0 {
		return math.Log(value)
	}
	return value
}

// at returns the value at a place from 0 to 1.
func (s Scale) at(place float64) string {
	if s.list != nil {
		return s.list[min(int(place*float64(len(s.list))), len(s.list)-1)]
	}
	value := s.warp(s.from) + place*(s.warp(s.to)-s.warp(s.from))
	if s.from > 0 {
		value = math.Exp(value)
	}
	// Values that differ only in later digits are not worth a run each, and are harder to read.
	const steps = 20 // that the range has at least
	firstDigit := math.Floor(math.Log10(math.Abs(value)))
	lastDigit := math.Floor(math.Log10((s.to - s.from) / steps))
	digits := int(max(2, 1+firstDigit-lastDigit))
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64) // it was just printed
	return s.kind.format(min(max(value, s.from), s.to))
}

func (k kind) format(value float64) string {
	switch k {
	case whole:
		return strconv.FormatInt(int64(math.Round(value)), 10)
	case duration:
		return time.Duration(math.Round(value * float64(time.Second))).String()
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// place returns where a value lies, or the middle if it is not one of this kind.
func (s Scale) place(text string) float64 {
	const middle = 0.5
	if i := slices.Index(s.list, text); i >= 0 {
		return (float64(i) + middle) / float64(len(s.list))
	}
	value, _, err := parse(text)
	if s.list != nil || err != nil {
		return middle
	}
	value = min(max(value, s.from), s.to)
	return (s.warp(value) - s.warp(s.from)) / (s.warp(s.to) - s.warp(s.from))
}
