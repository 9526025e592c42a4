package modem

import (
	"errors"
	"fmt"
	"math"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/internal/datalink"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// receiveAll hands the node each packet that arrives, until the radio fails or is closed.
func (l *link) receiveAll(in live.Inbox) error {
	buf := make([]byte, datalink.MaxFrameSize)
	logged := map[error]bool{} // of the station's few errors
	for {
		n, dBm, err := l.radio.Receive(buf)
		if err != nil {
			return fmt.Errorf("modem: %w", err)
		}
		if n < 0 || n > len(buf) {
			return fmt.Errorf("modem: the radio reports a frame of %d bytes, in a buffer of %d", n, len(buf))
		}
		l.mu.Lock()
		f, complete, err := l.station.Receive(l.now(), buf[:n])
		l.mu.Unlock()
		l.stirTransmitter()
		if complete {
			f.Signal = l.signalOf(dBm)
			in.Receive(f)
		}
		if err == nil {
			continue
		}
		in.Drop(reasonOf(err))
		if !logged[err] {
			logged[err] = true
			l.cfg.Logger.Warn("a frame is ignored, and more of its kind will only be counted", zap.Stringer("link", l), zap.Error(err))
		}
	}
}

// signalOf returns zero, for unknown, if the radio gives no strength or one that no radio measures.
func (l *link) signalOf(dBm float64) routing.Signal {
	const weakest, strongest = -200, 100
	isMeasured := l.cfg.Signal && dBm >= weakest && dBm <= strongest
	if !isMeasured {
		return 0
	}
	return routing.Signal(math.Pow(10, dBm/10))
}

func reasonOf(err error) routing.Reason {
	if errors.Is(err, datalink.ErrSubnet) {
		return live.OutsideSubnet
	}
	return routing.Malformed
}
