package modem

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/hopkit/hopkit/adapters/internal/datalink"
	"github.com/hopkit/hopkit/adapters/internal/entropy"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/routing"
)

// radioError is the reason under which a node counts each frame that [Radio.Transmit] has failed to send.
const radioError routing.Reason = "radio-error"

// farewellLimit is how long Close waits for control messages to leave.
const farewellLimit = 5 * time.Second

// link is a [live.Link] over a [Radio].
type link struct {
	radio      Radio
	closeRadio func() error
	cfg        Config
	rate       float64
	started    time.Time

	stir    chan struct{} // tells the transmitter that the station's deadline may have moved
	quit    chan struct{} // closed to stop it
	stop    func()        // closes quit
	stopped chan struct{} // closed once it has stopped

	mu      sync.Mutex // is never held while the radio or the node is called
	station *datalink.Station[*routing.Frame]
	serving bool
	closing bool
}

// New returns a link over a radio. Closing the link, as its node does, drops the data that waits, gives control messages
// up to five seconds to leave, and closes the radio. After an error the radio is still open.
//
// The link has the optional methods Queue and DutyCycle of [live.Link], which a wrapper should pass on.
func New(radio Radio, cfg Config) (live.Link, error) {
	if radio == nil {
		return nil, errors.New("modem: the radio is nil")
	}
	stationConfig, err := cfg.resolve()
	if err != nil {
		return nil, fmt.Errorf("modem: %w", err)
	}
	station := datalink.New[*routing.Frame](stationConfig, cfg.Addr, entropy.Uint64())
	if most := station.Capacity(); cfg.MTU > most {
		return nil, fmt.Errorf("modem: %w",
			check.Errorf("MTU", "is %d, and with this address frames of %d bytes allow at most %d", cfg.MTU, stationConfig.FrameSize, most))
	}
	l := &link{
		radio: radio, closeRadio: sync.OnceValue(radio.Close), cfg: cfg, rate: stationConfig.Rate(), started: time.Now(),
		stir: make(chan struct{}, 1), quit: make(chan struct{}), stopped: make(chan struct{}), station: station,
	}
	l.stop = sync.OnceFunc(func() { close(l.quit) })
	return l, nil
}

// String returns the radio's name, or "modem".
func (l *link) String() string {
	if named, ok := l.radio.(fmt.Stringer); ok {
		return named.String()
	}
	return "modem"
}

// Properties implements [live.Link]. The rate is that at which a full frame goes on the air, whatever the duty cycle.
func (l *link) Properties() routing.Link {
	return routing.Link{
		MTU: l.cfg.MTU, Rate: l.rate, Feedback: !l.cfg.NoAcks, Outcomes: !l.cfg.NoAcks,
		Signal: l.cfg.Signal, Overhearing: !l.cfg.NoOverhearing,
	}
}

// DutyCycle returns the share of the time for which the radio may transmit. The node leaves most of that to data.
func (l *link) DutyCycle() float64 { return cmp.Or(l.cfg.DutyCycle, 1) }

// Queue returns how many packets wait behind the one that is being sent, and how many may.
func (l *link) Queue() (length, limit int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.station.Queue()
}

// Send implements [live.Link].
func (l *link) Send(f *routing.Frame) error {
	if len(f.Data) > l.cfg.MTU {
		return fmt.Errorf("modem: a packet of %d bytes exceeds the MTU of %d", len(f.Data), l.cfg.MTU)
	}
	kept := *f
	kept.Data = bytes.Clone(f.Data)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closing {
		return net.ErrClosed
	}
	switch refusal := l.station.Send(l.now(), &kept, &kept); refusal {
	case "":
		l.stirTransmitter()
		return nil
	case routing.QueueFull:
		return live.ErrQueueFull
	default:
		return fmt.Errorf("modem: cannot send to %v: %s", f.To, refusal)
	}
}

// Serve implements [live.Link].
func (l *link) Serve(in live.Inbox) error {
	l.mu.Lock()
	isFresh := !l.serving && !l.closing
	l.serving = true
	l.mu.Unlock()
	if !isFresh {
		return net.ErrClosed
	}
	go func() {
		defer close(l.stopped)
		l.transmitAll(in)
	}()
	err := l.receiveAll(in)
	l.stop()
	_ = l.closeRadio() // which ends a transmission; Close gets the same error
	<-l.stopped
	return err
}

// Close implements [live.Link]. It drops the data that waits, and gives control messages up to five seconds to leave.
func (l *link) Close() error {
	l.mu.Lock()
	mayDrain := l.serving && !l.closing
	l.closing = true
	l.station.Abandon(l.now(), func(f *routing.Frame) bool { return f.Control || f.Priority })
	l.mu.Unlock()
	if mayDrain {
		l.stirTransmitter()
		select {
		case <-l.stopped:
		case <-time.After(farewellLimit):
		}
	}
	l.stop()
	return l.closeRadio()
}

func (l *link) now() time.Duration { return time.Since(l.started) }

func (l *link) stirTransmitter() {
	select {
	case l.stir <- struct{}{}:
	default:
	}
}
