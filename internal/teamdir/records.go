package teamdir

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/identity"
)

const (
	passEnding       = ".pass"
	revocationEnding = ".revocation"
	// rosterFile is where a member keeps what it has heard from the others, one text form to a line.
	rosterFile = "roster"
)

// A Record is a pass or a revocation. The other is zero.
type Record struct {
	Pass       identity.Pass
	Revocation identity.Revocation
}

// IsPass tells a pass from a revocation.
func (r Record) IsPass() bool { return r.Pass != identity.Pass{} }

func (r Record) team() identity.PublicKey { return cmp.Or(r.Pass.Founder(), r.Revocation.Founder()) }

// MarshalText returns the text form.
func (r Record) MarshalText() ([]byte, error) {
	if r.IsPass() {
		return r.Pass.MarshalText()
	}
	return r.Revocation.MarshalText()
}

// UnmarshalText reads either text form, and checks its signature.
func (r *Record) UnmarshalText(text []byte) error {
	*r = Record{}
	switch {
	case bytes.Contains(text, []byte("hopkit-revocation-")):
		return r.Revocation.UnmarshalText(text)
	case bytes.Contains(text, []byte("hopkit-")): // the error names any other kind
		return r.Pass.UnmarshalText(text)
	}
	return errors.New("this is neither a pass nor a revocation, which start with hopkit-pass-1 and hopkit-revocation-1")
}

// Records are the passes and revocations in a folder.
type Records struct {
	// Team is the founder's public key, or zero if there are no records.
	Team    identity.PublicKey
	witness string // the first file that has shown it

	paths   map[Record]string
	newest  map[identity.PublicKey]identity.Pass
	revoked map[identity.PublicKey]bool
}

func (r *Records) hasTeam() bool { return r.Team != identity.PublicKey{} }

// Read returns what the folder's passes and revocations say. One that cannot be read is an error, since it may be
// the revocation that matters.
func (d Dir) Read() (*Records, error) {
	files, err := d.recordFiles()
	if err != nil {
		return nil, err
	}
	r := &Records{paths: map[Record]string{}, newest: map[identity.PublicKey]identity.Pass{}, revoked: map[identity.PublicKey]bool{}}
	for _, file := range files {
		var record Record
		path := d.path(file.Name())
		if err := identity.Load(path, &record); err != nil {
			return nil, err
		}
		if err := r.add(record, path); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// recordFiles leaves out hidden files, which macOS and rsync put beside what they copy.
func (d Dir) recordFiles() ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(string(d))
	isOther := func(e fs.DirEntry) bool {
		ending := strings.ToLower(filepath.Ext(e.Name()))
		return strings.HasPrefix(e.Name(), ".") || ending != passEnding && ending != revocationEnding
	}
	return slices.DeleteFunc(entries, isOther), err
}

// ReadAll is [Dir.Read] with what a member that ran from the folder has heard.
func (d Dir) ReadAll() (*Records, error) {
	r, err := d.Read()
	if err != nil {
		return nil, err
	}
	path := d.path(rosterFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	if err != nil {
		return nil, err
	}
	for _, line := range bytes.Fields(text) {
		var record Record
		if err := record.UnmarshalText(line); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if err := r.add(record, path); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *Records) add(record Record, path string) error {
	if !r.hasTeam() {
		r.Team = record.team()
		r.witness = path
	}
	if record.team() != r.Team {
		return fmt.Errorf("%s and %s are of different teams, and a folder serves one", r.witness, path)
	}
	r.paths[record] = path
	if !record.IsPass() {
		r.revoked[record.Revocation.Member()] = true
		return nil
	}
	key := record.Pass.Member()
	if old, ok := r.newest[key]; !ok || record.Pass.Replaces(old) {
		r.newest[key] = record.Pass
	}
	return nil
}

// Passes returns the newest pass of each key, revoked or not, by name and then by address.
func (r *Records) Passes() []identity.Pass {
	return slices.SortedFunc(maps.Values(r.newest), func(a, b identity.Pass) int {
		return cmp.Or(cmp.Compare(a.Name(), b.Name()), a.Member().Addr().Compare(b.Member().Addr()))
	})
}

// PassOf returns the newest pass of a key.
func (r *Records) PassOf(key identity.PublicKey) (identity.Pass, bool) {
	pass, ok := r.newest[key]
	return pass, ok
}

// IsRevoked reports whether a key is shut out.
func (r *Records) IsRevoked(key identity.PublicKey) bool { return r.revoked[key] }

// Revoked returns the keys that are shut out, by address.
func (r *Records) Revoked() []identity.PublicKey {
	return slices.SortedFunc(maps.Keys(r.revoked), func(a, b identity.PublicKey) int { return a.Addr().Compare(b.Addr()) })
}

// CheckTeam returns an error if the folder belongs to another team. One that has no team yet suits any.
func (d Dir) CheckTeam(team identity.PublicKey) (*Records, error) {
	records, err := d.Read()
	if err != nil {
		return nil, err
	}
	own := records.Team
	if _, err := os.Lstat(d.path(founderFile)); err == nil && !records.hasTeam() {
		founder, _, err := d.Founder()
		if err != nil {
			return nil, err
		}
		own = founder.Public()
	}
	if own != (identity.PublicKey{}) && own != team {
		return nil, fmt.Errorf("%s belongs to the team %v, and this is of the team %v", d, own.Addr(), team.Addr())
	}
	return records, nil
}

// Add writes a record to a new file unless the folder has it, and returns the file's path.
func (d Dir) Add(record Record) (path string, err error) {
	records, err := d.CheckTeam(record.team())
	if err != nil {
		return "", err
	}
	if path, ok := records.paths[record]; ok {
		return path, nil
	}
	stem, ending := record.Pass.Name(), passEnding
	if !record.IsPass() {
		pass, _ := records.PassOf(record.Revocation.Member())
		stem, ending = cmp.Or(pass.Name(), "key"), revocationEnding
	}
	path = d.path(stem + ending)
	for number := 2; ; number++ {
		if err := identity.Save(path, record); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
		path = d.path(fmt.Sprint(stem, ".", number, ending))
	}
}
