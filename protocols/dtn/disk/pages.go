package disk

import (
	"encoding/binary"
	"io"

	"go.etcd.io/bbolt"
)

// A branch page of bbolt has a head, and then an entry for each child: where its key is, how long, and its page.
const (
	pageHeadLen = 16
	entryLen    = 16
	keyPlaceAt  = 0
	keyLenAt    = 4
	childAt     = 8
)

// branch is a page of a tree that is no leaf.
type branch struct {
	start, size int64 // in the file
	entries     int
}

// checkPages finds the faults that bbolt's own check does not survive: a page that claims to be longer than the file,
// a key outside its page, and a tree with a cycle.
func checkPages(tx *bbolt.Tx, bucket *bbolt.Bucket, file io.ReaderAt) error {
	pageSize := int64(tx.DB().Info().PageSize)
	pages := int(tx.Size() / pageSize)
	orphans := map[uint64]bool{} // pages of trees that no branch has named yet
	var branches []branch
	for id := 0; id < pages; id++ {
		page, err := tx.Page(id)
		if err != nil {
			return damaged(err)
		}
		if page.Type == "free" {
			continue
		}
		if page.OverflowCount < 0 || page.OverflowCount >= pages-id {
			return damaged("a page is too long")
		}
		orphans[uint64(id)] = page.Type == "branch" || page.Type == "leaf"
		if page.Type == "branch" {
			branches = append(branches, branch{int64(id) * pageSize, int64(1+page.OverflowCount) * pageSize, page.Count})
		}
		id += page.OverflowCount
	}
	delete(orphans, uint64(tx.Cursor().Bucket().Root()))
	if bucket != nil {
		delete(orphans, uint64(bucket.Root()))
	}
	for _, b := range branches {
		if err := b.claimChildren(file, orphans); err != nil {
			return err
		}
	}
	return nil
}

func (b branch) claimChildren(file io.ReaderAt, orphans map[uint64]bool) error {
	entries := make([]byte, b.entries*entryLen)
	if _, err := file.ReadAt(entries, b.start+pageHeadLen); err != nil {
		return damaged(err)
	}
	for at := 0; at < len(entries); at += entryLen {
		entry := entries[at:]
		keyStart := int64(pageHeadLen+at) + int64(binary.NativeEndian.Uint32(entry[keyPlaceAt:]))
		keyEnd := keyStart + int64(binary.NativeEndian.Uint32(entry[keyLenAt:]))
		child := binary.NativeEndian.Uint64(entry[childAt:])
		if keyEnd > b.size || !orphans[child] {
			return damaged("its pages form no tree")
		}
		delete(orphans, child)
	}
	return nil
}
