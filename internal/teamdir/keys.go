package teamdir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hopkit/hopkit/identity"
)

const (
	founderFile = "founder.key"
	deviceFile  = "device.key"
)

// Dir is the path of a folder.
type Dir string

func (d Dir) path(name string) string { return filepath.Join(string(d), name) }

// Found makes the key of a new team, and the folder if need be.
func (d Dir) Found() (*identity.Key, error) {
	if _, err := os.Lstat(d.path(founderFile)); err == nil {
		return nil, fmt.Errorf("%s already has a team's key, which is never replaced: choose another folder", d)
	}
	if err := d.make(); err != nil {
		return nil, err
	}
	records, err := d.Read()
	if err != nil {
		return nil, err
	}
	if records.hasTeam() {
		return nil, fmt.Errorf("%s belongs to a team already: choose another folder", d)
	}
	founder := identity.New()
	return founder, identity.Save(d.path(founderFile), founder)
}

func (d Dir) make() error { return os.MkdirAll(string(d), 0o700) }

// Founder returns the team's secret key, and what it has issued.
func (d Dir) Founder() (*identity.Key, *Records, error) {
	founder, err := d.loadKey(founderFile, `is no founder's folder: the command "team create" makes one`)
	if err != nil {
		return nil, nil, err
	}
	records, err := d.Read()
	if err != nil {
		return nil, nil, err
	}
	if records.hasTeam() && records.Team != founder.Public() {
		return nil, nil, fmt.Errorf("%s is of another team than %s", records.witness, d.path(founderFile))
	}
	return founder, records, nil
}

// Device returns the device's secret key.
func (d Dir) Device() (*identity.Key, error) {
	return d.loadKey(deviceFile, `has no device's key: the command "team key" makes one`)
}

// MakeDevice is [Dir.Device], but first makes the folder and the key if they are missing.
func (d Dir) MakeDevice() (*identity.Key, error) {
	if err := d.make(); err != nil {
		return nil, err
	}
	err := identity.Save(d.path(deviceFile), identity.New())
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return d.Device()
}

// HasDevice reports whether the folder has a device's key.
func (d Dir) HasDevice() bool {
	_, err := os.Lstat(d.path(deviceFile))
	return err == nil
}

func (d Dir) loadKey(name, ifMissing string) (*identity.Key, error) {
	key := new(identity.Key)
	err := identity.Load(d.path(name), key)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s %s", d, ifMissing)
	}
	return key, err
}
