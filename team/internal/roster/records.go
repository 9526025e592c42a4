package roster

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"maps"
	"slices"

	"github.com/hopkit/hopkit/identity"
)

// The first byte of a record. Revocations sort first.
const (
	kindRevocation = 1
	kindPass       = 2
)

// A Record is a pass or a revocation as members exchange it: its kind, and then its binary form.
type Record []byte

// Hash stands for the record in lists. It covers the founder's signature, so nobody else can steer it.
func (r Record) Hash() uint64 {
	sum := sha256.Sum256(r)
	return binary.BigEndian.Uint64(sum[:])
}

// Equal reports whether two records are the same.
func (r Record) Equal(other Record) bool { return bytes.Equal(r, other) }

func passRecord(pass identity.Pass) Record {
	b, _ := pass.MarshalBinary() // it has been checked
	return append(Record{kindPass}, b...)
}

func revocationRecord(revocation identity.Revocation) Record {
	b, _ := revocation.MarshalBinary() // it has been checked
	return append(Record{kindRevocation}, b...)
}

type records struct {
	byHash map[uint64]Record
	digest uint64 // the exclusive or of all hashes
}

func (s *records) add(r Record) {
	hash := r.Hash()
	s.byHash[hash] = r
	s.digest ^= hash
}

func (s *records) remove(r Record) {
	hash := r.Hash()
	delete(s.byHash, hash)
	s.digest ^= hash
}

// Digest is the same for two rosters that have the same records.
func (r *Roster) Digest() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.records.digest
}

// Hashes returns those of all records, in order.
func (r *Roster) Hashes() []uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(maps.Keys(r.records.byHash))
}

// Has reports whether a record is known.
func (r *Roster) Has(record Record) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.records.byHash[record.Hash()] != nil
}

// Missing returns the records whose hashes lie from low to high and are not in a sorted list. Revocations come first.
// The caller must not change them.
func (r *Roster) Missing(low, high uint64, listed []uint64) []Record {
	r.mu.Lock()
	defer r.mu.Unlock()
	var missing []Record
	for hash, record := range r.records.byHash {
		if hash < low || hash > high {
			continue
		}
		if _, isListed := slices.BinarySearch(listed, hash); !isListed {
			missing = append(missing, record)
		}
	}
	slices.SortFunc(missing, func(a, b Record) int { return cmp.Compare(a[0], b[0]) })
	return missing
}

// Take checks a record from anybody, and keeps it.
func (r *Roster) Take(record Record) error {
	switch {
	case len(record) > 0 && record[0] == kindPass:
		var pass identity.Pass
		if err := pass.UnmarshalBinary(record[1:]); err != nil {
			return err
		}
		return r.Add(pass)
	case len(record) > 0 && record[0] == kindRevocation:
		var revocation identity.Revocation
		if err := revocation.UnmarshalBinary(record[1:]); err != nil {
			return err
		}
		return r.Revoke(revocation)
	}
	return errors.New("the record is neither a pass nor a revocation")
}

// Len returns the number of records.
func (r *Roster) Len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.records.byHash)
}
