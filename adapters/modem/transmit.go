package modem

import (
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/internal/datalink"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

type (
	transmission = datalink.Transmission[*routing.Frame]
	ending       = datalink.Ended[*routing.Frame]
)

// transmitAll does what the station has due, until the link stops, or is closing and has nothing left to send.
func (l *link) transmitAll(in live.Inbox) {
	for l.awaitDeadline() {
		t, hasFrame, ended := l.poll()
		l.report(in, ended)
		if hasFrame {
			l.transmit(in, &t)
		}
	}
}

// awaitDeadline waits until something may be due. It reports false if the transmitter is to stop.
func (l *link) awaitDeadline() bool {
	l.mu.Lock()
	at, hasDeadline := l.station.Deadline()
	drained := l.closing && !hasDeadline
	l.mu.Unlock()
	if drained {
		return false
	}
	var due <-chan time.Time
	if hasDeadline {
		due = time.After(at - l.now())
	}
	select {
	case <-due:
	case <-l.stir:
	case <-l.quit:
	}
	select {
	case <-l.quit:
		return false
	default:
		return true
	}
}

// poll asks the station for a frame, after listening to the channel if the radio can.
func (l *link) poll() (t transmission, hasFrame bool, ended []ending) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	busy := false
	if senser, ok := l.radio.(carrierSenser); ok && l.station.Contends(now) {
		l.mu.Unlock()
		busy = senser.Busy()
		l.mu.Lock()
		now = l.now()
	}
	t, hasFrame = l.station.Poll(now, busy)
	return t, hasFrame, l.station.TakeEnded()
}

// transmit sends a frame, and waits until it has left the air.
func (l *link) transmit(in live.Inbox, t *transmission) {
	leftAir := time.After(t.Airtime)
	err := l.radio.Transmit(t.Frame)
	select {
	case <-leftAir:
	case <-l.quit:
		return
	}
	if err != nil {
		l.cfg.Logger.Warn("the radio has not sent a frame", zap.Stringer("link", l), zap.Error(err))
		in.Drop(radioError)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.station.Sent(l.now())
}

// report tells the node how its packets have ended.
func (l *link) report(in live.Inbox, ended []ending) {
	for _, e := range ended {
		f := e.Packet
		switch {
		case e.Failure == routing.LinkFailure:
			live.Conclude(in, routing.Outcome{To: f.To, Attempts: e.Attempts})
			in.Fail(f)
		case e.Failure != "":
			in.Drop(e.Failure)
		case f.To.IsValid() && !l.cfg.NoAcks:
			live.Conclude(in, routing.Outcome{To: f.To, Acked: true, Attempts: e.Attempts})
		}
	}
}
