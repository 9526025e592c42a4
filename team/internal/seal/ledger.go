package seal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/team/internal/durable"
)

const (
	runRandomBits = 22
	// The file is written anew when it has grown by its own size and by this much.
	growthLimit = 1 << 20
	// retryGap spaces the attempts to write it anew after a failure.
	retryGap = 10 * time.Second
)

// Ledger remembers which datagrams a member has opened, in memory and perhaps in a file. It is safe for concurrent use.
// It has a book for each kind of datagram from each key that the founder has admitted.
type Ledger struct {
	run  uint64 // of this member, and later than any in the file
	path string // empty without a file
	log  *zap.Logger

	mu              sync.Mutex
	books           map[book]*windows
	file            *os.File // nil without one, and after a failure
	size, rewriteAt int
	retryAt         time.Time
}

// OpenLedger reads a ledger's file, which need not exist. With an empty path it keeps none.
func OpenLedger(path string, log *zap.Logger) (*Ledger, error) {
	l := &Ledger{path: path, log: log, books: map[book]*windows{}}
	if err := l.load(); err != nil {
		return nil, err
	}
	millis := max(uint64(max(time.Now().UnixMilli(), 0)), l.run>>runRandomBits+1)
	l.run = millis<<runRandomBits | random()>>(64-runRandomBits)
	if path != "" {
		l.rewrite()
	}
	return l, nil
}

func (l *Ledger) load() error {
	if l.path == "" {
		return nil
	}
	content, err := os.ReadFile(l.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	damaged, err := l.read(content)
	if err != nil {
		return fmt.Errorf("%s: %w", l.path, err)
	}
	if damaged > 0 {
		l.log.Warn("some records of datagrams are damaged, as after a power cut, so those could be replayed once",
			zap.String("file", l.path), zap.Int("records", damaged))
	}
	return nil
}

func (l *Ledger) windowsOf(b book) *windows {
	if l.books[b] == nil {
		l.books[b] = &windows{}
	}
	return l.books[b]
}

// note reports whether a sighting is the first. A datagram is never lost to a disk that fails.
func (l *Ledger) note(s sighting) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.windowsOf(s.book).note(s) {
		return false
	}
	switch {
	case l.path == "":
	case l.file == nil && time.Now().Before(l.retryAt):
	case l.file == nil, l.size >= l.rewriteAt:
		l.rewrite()
	default:
		l.append(s)
	}
	return true
}

// append waits for the disk only for a datagram that has waited: those are few, and carriers keep copies of them.
func (l *Ledger) append(s sighting) {
	_, err := l.file.Write(appendRecord(nil, recordSeen, s))
	if err == nil && s.book.kind == Waiting {
		err = l.file.Sync()
	}
	l.size += recordLen
	if err != nil {
		l.fail(err)
	}
}

func (l *Ledger) rewrite() {
	l.closeFile()
	content := l.snapshot()
	err := durable.Replace(l.path, content)
	if err == nil {
		l.file, err = os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND, 0)
	}
	if err != nil {
		l.fail(err)
	}
	l.size = len(content)
	l.rewriteAt = 2*l.size + growthLimit
}

func (l *Ledger) fail(err error) {
	l.closeFile()
	l.retryAt = time.Now().Add(retryGap)
	l.log.Error("cannot record which datagrams have come, so they could be replayed after a restart", zap.Error(err))
}

func (l *Ledger) closeFile() {
	if l.file != nil {
		_ = l.file.Close() // the next rewrite has all that it had
		l.file = nil
	}
}

// Close writes the file out. From then on the ledger is only in memory.
func (l *Ledger) Close() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		err = l.file.Sync()
	} else if l.path != "" {
		err = durable.Replace(l.path, l.snapshot())
	}
	l.closeFile()
	l.path = ""
	return err
}
