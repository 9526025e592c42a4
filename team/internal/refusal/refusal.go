// Package refusal logs what a member turns away, at a rate that no sender can raise.
package refusal

import (
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"github.com/hopkit/hopkit/routing"
)

// Each reason gets a burst of lines, and then one in each pause.
const (
	burst = 10
	pause = 10 * time.Second
)

// The reasons for a refusal. On the overlay they also count as drops.
const (
	Stranger     routing.Reason = "stranger"      // the sender is of another team, or of none
	OtherVersion routing.Reason = "other-version" // it speaks another version of the wire format
	BadPass      routing.Reason = "bad-pass"      // its pass is revoked, expired, or not its own
	Forged       routing.Reason = "forged"        // the seal does not hold
	Replayed     routing.Reason = "replayed"      // seen before, or too old to tell
	NoSession    routing.Reason = "no-session"    // for a session or a handshake that this member does not have
	Busy         routing.Reason = "busy"          // beyond a limit on handshakes or neighbours
)

// Log is safe for concurrent use.
type Log struct {
	logger  *zap.Logger
	message string

	mu      sync.Mutex
	reasons map[routing.Reason]*tally
}

type tally struct {
	lines    *rate.Limiter
	unlogged int
}

// NewLog returns a log whose lines all have one message.
func NewLog(logger *zap.Logger, message string) *Log {
	return &Log{logger: logger, message: message, reasons: map[routing.Reason]*tally{}}
}

// Note logs a refusal, or counts it for the next line with that reason. The detail may be nil.
func (l *Log) Note(why routing.Reason, from fmt.Stringer, detail error) {
	unlogged, ok := l.take(why)
	if !ok {
		return
	}
	fields := []zap.Field{zap.String("reason", string(why)), zap.Stringer("from", from), zap.Error(detail)}
	if unlogged > 0 {
		fields = append(fields, zap.Int("unlogged", unlogged))
	}
	l.logger.Warn(l.message, fields...)
}

func (l *Log) take(why routing.Reason) (unlogged int, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := l.reasons[why]
	if t == nil {
		t = &tally{lines: rate.NewLimiter(rate.Every(pause), burst)}
		l.reasons[why] = t
	}
	if !t.lines.Allow() {
		t.unlogged++
		return 0, false
	}
	unlogged = t.unlogged
	t.unlogged = 0
	return unlogged, true
}
