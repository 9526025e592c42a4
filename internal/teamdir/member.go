package teamdir

import (
	"fmt"
	"io/fs"
	"time"

	"github.com/hopkit/hopkit/identity"
)

// Member returns the key and the newest pass with which to join the team, or says why the device cannot.
func (d Dir) Member(now time.Time) (*identity.Key, identity.Pass, error) {
	key, err := d.Device()
	if err != nil {
		return nil, identity.Pass{}, err
	}
	records, err := d.Read()
	if err != nil {
		return nil, identity.Pass{}, err
	}
	pass, ok := records.PassOf(key.Public())
	if !ok {
		return nil, pass, fmt.Errorf(`%s has no pass for its key: the founder issues one with "team admit", and "team add" puts it there`, d)
	}
	if records.IsRevoked(key.Public()) {
		return nil, pass, fmt.Errorf("%s: the key of %s is revoked: have the founder admit a new one, from another folder", d, pass.Name())
	}
	if err := pass.Check(records.Team, now); err != nil {
		return nil, pass, fmt.Errorf(`%s: %w: the founder renews it with "team admit"`, records.paths[Record{Pass: pass}], err)
	}
	return key, pass, nil
}

// A Watcher finds the revocations that appear in a folder.
type Watcher struct {
	Dir  Dir
	seen map[version]outcome // of the files that were there at the last look
}

// version tells a file from what had its name before.
type version struct {
	name     string
	size     int64
	modified int64 // in Unix nanoseconds
}

type outcome int

const (
	fresh outcome = iota
	failedOnce
	reported
	taken
)

// Look hands take each revocation that it has not yet accepted. It returns why files cannot be used, once for each,
// and only at the second failure, since a file may be read while it is being copied.
func (w *Watcher) Look(take func(identity.Revocation) error) (failures []error) {
	present := map[version]outcome{}
	try := func(v version, attempt func() error) {
		present[v] = taken
		if w.seen[v] == taken {
			return
		}
		err := attempt()
		if err == nil {
			return
		}
		present[v] = min(w.seen[v]+1, reported)
		if w.seen[v] == failedOnce {
			failures = append(failures, err)
		}
	}
	files, err := w.Dir.recordFiles()
	if err != nil {
		try(version{}, func() error { return err })
	}
	for _, file := range files {
		try(versionOf(file), func() error { return offer(w.Dir.path(file.Name()), take) })
	}
	w.seen = present
	return failures
}

func versionOf(file fs.DirEntry) version {
	info, err := file.Info()
	if err != nil { // reading it fails too
		return version{name: file.Name()}
	}
	return version{file.Name(), info.Size(), info.ModTime().UnixNano()}
}

func offer(path string, take func(identity.Revocation) error) error {
	var record Record
	if err := identity.Load(path, &record); err != nil || record.IsPass() {
		return err
	}
	if err := take(record.Revocation); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
