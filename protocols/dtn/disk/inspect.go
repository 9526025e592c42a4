package disk

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

func damaged(why any) error {
	return fmt.Errorf("the file is damaged (%v): move it away to start with an empty store", why)
}

// inspect reads all of a file without changing it, and returns its header. bbolt trusts its pages, and panics or reads
// beyond the file if they are wrong, so they are checked here before it may write.
func inspect(path string, size int64) (h header, err error) {
	var file *os.File
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(cause)
			_ = file.Close()
		}
	}()
	openFile := func(name string, flag int, mode os.FileMode) (*os.File, error) {
		opened, err := os.OpenFile(name, flag, mode)
		file = opened
		return opened, err
	}
	db, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, PreLoadFreelist: true, Timeout: lockWait, OpenFile: openFile})
	if _, isAccess := errors.AsType[*fs.PathError](err); isAccess || errors.Is(err, bolterrors.ErrTimeout) {
		return h, err
	}
	if err != nil {
		return h, fmt.Errorf("the file is not a store of packets, or its start is damaged (%w)", err)
	}
	defer func() { _ = db.Close() }() // nothing was written
	err = db.View(func(tx *bbolt.Tx) error {
		if tx.Size() > size {
			return damaged("it is cut short")
		}
		h, err = inspectContent(tx, file)
		return err
	})
	return h, err
}

func inspectContent(tx *bbolt.Tx, file *os.File) (h header, err error) {
	bucket := tx.Bucket(bucketName)
	if err := checkPages(tx, bucket, file); err != nil {
		return h, err
	}
	first, _ := tx.Cursor().First()
	last, _ := tx.Cursor().Last()
	switch {
	case bucket != nil && bytes.Equal(first, last):
		h, err = checkRecords(bucket)
	case first != nil:
		err = errors.New("the file is another program's database, or its list of buckets is damaged")
	case tx.ID() > 1:
		err = damaged("its records are missing")
	}
	if err != nil {
		return h, err
	}
	for fault := range tx.Check() {
		err = damaged(fault)
	}
	return h, err
}

func checkRecords(bucket *bbolt.Bucket) (header, error) {
	h, err := decodeHeader(bucket.Get(headerKey))
	if err != nil {
		return h, err
	}
	var sum uint64
	err = bucket.ForEach(func(key, value []byte) error {
		switch {
		case bytes.Equal(key, headerKey):
		case isRecord(key, value):
			sum += checksum(key, value)
		default:
			return damaged("a record is malformed")
		}
		return nil
	})
	if err == nil && sum != h.sum {
		err = damaged("its records have a wrong checksum")
	}
	return h, err
}
