// Package disk keeps the packets that wait at a node in a file, so that they outlast a crash or a loss of power.
// Give the [Store] from [Open] to [dtn.Config].
//
// # Format
//
// The file is a bbolt database with one bucket, "hopkit-dtn". Numbers are big-endian, and times are nanoseconds.
// The key that is a single zero byte has the header:
//
//	version (4 bytes, now 1), age (8), wall (8), sum (8), CRC-64 of those (8)
//
// Age is the store's own clock, which counts from its creation and never goes back. Wall is the Unix time at that age.
// Every other key is a byte 1 and a record's key. Its value is the age at which the record's life ends (8), and the
// record's value. Sum adds up the CRC-64 (ECMA) of each such key with its value.
package disk

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/hopkit/hopkit/protocols/dtn"
)

// lockWait gives a process that has just been killed the time to let go of the file.
const lockWait = 250 * time.Millisecond

// Store is a [dtn.Store] in a file, for one node. It is safe for concurrent use.
type Store struct {
	mu    sync.Mutex
	path  string
	db    *bbolt.DB
	clock clock
}

var _ dtn.Store = (*Store)(nil)

// Open opens the store in a file, which it creates if it is missing or empty. It refuses a file that is damaged, is
// something else, or is open already, and leaves that file as it was.
func Open(path string) (*Store, error) { return open(path, time.Now) }

func open(path string, now func() time.Time) (*Store, error) {
	s := &Store{path: path}
	if err := s.open(now); err != nil {
		if errors.Is(err, bolterrors.ErrTimeout) {
			err = errors.New("the file is in use by another node")
		}
		return nil, s.failure(err)
	}
	return s, nil
}

func (s *Store) failure(err error) error { return fmt.Errorf("store %s: %w", s.path, err) }

func (s *Store) open(now func() time.Time) error {
	info, err := os.Stat(s.path)
	var last header
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	case info.Size() > 0:
		last, err = inspect(s.path, info.Size())
		if err != nil {
			return err
		}
	}
	isNew := info == nil || info.Size() == 0

	s.db, err = bbolt.Open(s.path, 0o600, &bbolt.Options{Timeout: lockWait, NoStatistics: true})
	if err != nil {
		if isNew && !errors.Is(err, bolterrors.ErrTimeout) {
			_ = os.Truncate(s.path, 0) // half of a new file would count as damaged
		}
		return err
	}
	s.clock.start(now, last)
	if isNew {
		syncFolder(filepath.Dir(s.path))
	}
	return nil
}

// syncFolder makes a new file's name durable, on the systems that need that and allow it.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// Load implements [dtn.Store].
func (s *Store) Load() (records []dtn.Record, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	age, _ := s.clock.read()
	err = s.db.View(func(tx *bbolt.Tx) error {
		bucket := tx.Bucket(bucketName)
		if bucket == nil {
			return nil
		}
		return bucket.ForEach(func(key, value []byte) error {
			if !bytes.Equal(key, headerKey) {
				records = append(records, decodeRecord(key, value, age))
			}
			return nil
		})
	})
	if err != nil {
		return nil, s.failure(err)
	}
	return records, nil
}

// Write implements [dtn.Store]. It waits for the disk twice.
func (s *Store) Write(remove [][]byte, put []dtn.Record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.db.Update(func(tx *bbolt.Tx) error { return s.write(tx, remove, put) }); err != nil {
		return s.failure(err)
	}
	return nil
}

func (s *Store) write(tx *bbolt.Tx, remove [][]byte, put []dtn.Record) error {
	bucket, err := tx.CreateBucketIfNotExists(bucketName)
	if err != nil {
		return err
	}
	var h header
	if stored := bucket.Get(headerKey); stored != nil {
		h, err = decodeHeader(stored)
		if err != nil {
			return err
		}
	}
	h.age, h.wall = s.clock.read()
	for _, name := range remove {
		key := recordKey(name)
		h.sum -= checksum(key, bucket.Get(key))
		if err := bucket.Delete(key); err != nil {
			return err
		}
	}
	for _, record := range put {
		key := recordKey(record.Key)
		value := recordValue(record, h.age)
		h.sum += checksum(key, value) - checksum(key, bucket.Get(key))
		if err := bucket.Put(key, value); err != nil {
			return err
		}
	}
	return bucket.Put(headerKey, h.encode())
}

// Close notes the time in the file, if the disk has room for that, and lets go of it. Stop the node first.
// Nothing is lost without a Close.
func (s *Store) Close() error {
	_ = s.Write(nil, nil)
	if err := s.db.Close(); err != nil {
		return s.failure(err)
	}
	return nil
}
