package molsr

import (
	"encoding/binary"
	"errors"

	"github.com/hopkit/hopkit/linkstate"
)

// patrol makes one round of the network. It hands out the map that it starts with, and brings that up to date.
type patrol struct {
	*linkstate.Tour        // nil until unpack
	digest          uint32 // of its map at the start
	size            int    // as it came
	packed          []byte // its Tour, until unpack; borrowed
}

func (a *patrol) AppendBinary(b []byte) ([]byte, error) {
	if err := a.unpack(); err != nil {
		return nil, err
	}
	return a.Tour.AppendBinary(binary.BigEndian.AppendUint32(b, a.digest))
}

// UnmarshalBinary leaves the tour packed, since most who get a patrol only overhear it, and need no copy of their own.
func (a *patrol) UnmarshalBinary(b []byte) error {
	const digestLen = 4
	if len(b) <= digestLen {
		return errors.New("molsr: a patrol is cut short")
	}
	a.digest = binary.BigEndian.Uint32(b)
	a.size = len(b)
	a.packed = b[digestLen:]
	return nil
}

// unpack gives the patrol a Tour of its own, which it may change.
func (a *patrol) unpack() error {
	packed := a.packed
	if packed == nil {
		return nil
	}
	a.packed = nil
	a.Tour = new(linkstate.Tour)
	return a.Tour.UnmarshalBinary(packed)
}
