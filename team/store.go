package team

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"go.uber.org/zap"

	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/dtn/disk"
	"github.com/hopkit/hopkit/team/internal/durable"
	"github.com/hopkit/hopkit/team/internal/roster"
	"github.com/hopkit/hopkit/team/internal/seal"
)

// The files in [Config.Dir].
const (
	lockFile    = "lock"
	rosterFile  = "roster"
	ledgerFile  = "seen"
	waitingFile = "waiting"
)

const saveRetry = 10 * time.Second

// store is what outlasts a restart. Without a folder it keeps nothing.
type store struct {
	roster *roster.Roster
	ledger *seal.Ledger

	mu      sync.Mutex
	dir     string // empty without one, and once closed
	lock    *flock.Flock
	waiting *disk.Store // nil unless the default protocol has opened it
	saved   uint64      // the digest of the roster in the file
}

func openStore(dir string, r *roster.Roster, log *zap.Logger) (s *store, err error) {
	s = &store{dir: dir, roster: r}
	if dir == "" {
		s.ledger, err = seal.OpenLedger("", log)
		return s, err
	}
	if err := s.claim(); err != nil {
		return nil, err
	}
	err = s.load()
	if err == nil {
		s.ledger, err = seal.OpenLedger(filepath.Join(dir, ledgerFile), log)
	}
	if err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	return s, nil
}

func (s *store) claim() error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	s.lock = flock.New(filepath.Join(s.dir, lockFile))
	locked, err := s.lock.TryLock()
	if err == nil && !locked {
		return fmt.Errorf("another running member uses the folder %s", s.dir)
	}
	return err
}

func (s *store) load() error {
	path := filepath.Join(s.dir, rosterFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := s.roster.Read(text); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// openWaiting returns where to keep the datagrams that wait, or nil without a folder.
func (s *store) openWaiting() (_ dtn.Store, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dir == "" {
		return nil, nil
	}
	s.waiting, err = disk.Open(filepath.Join(s.dir, waitingFile))
	if err != nil {
		return nil, err
	}
	return s.waiting, nil
}

// save writes the roster if it has changed.
func (s *store) save() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	digest := s.roster.Digest()
	if s.dir == "" || digest == s.saved {
		return nil
	}
	if err := durable.Replace(filepath.Join(s.dir, rosterFile), s.roster.Text()); err != nil {
		return err
	}
	s.saved = digest
	return nil
}

func (s *store) close() error {
	err := errors.Join(s.save(), s.ledger.Close())
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting != nil {
		err = errors.Join(err, s.waiting.Close())
	}
	if s.dir != "" {
		err = errors.Join(err, s.lock.Unlock())
		s.dir = ""
	}
	return err
}
