package disk

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.etcd.io/bbolt"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
)

var noon = time.Date(2027, 1, 2, 12, 0, 0, 0, time.UTC)

func at(t time.Time) func() time.Time { return func() time.Time { return t } }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newPath(t testing.TB) string { return filepath.Join(t.TempDir(), "store") }

func content(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func numbered(i int) dtn.Record {
	return dtn.Record{Key: fmt.Appendf(nil, "%06d", i), Value: bytes.Repeat([]byte{byte(i)}, 700), Life: time.Hour}
}

func write(t testing.TB, path string, now time.Time, remove [][]byte, put ...dtn.Record) {
	t.Helper()
	s, err := open(path, at(now))
	must(t, err)
	must(t, s.Write(remove, put))
	must(t, s.Close())
}

func load(t testing.TB, path string, now time.Time) []dtn.Record {
	t.Helper()
	s, err := open(path, at(now))
	must(t, err)
	records, err := s.Load()
	must(t, err)
	must(t, s.Close())
	return records
}

func TestRecordsAreAddedReplacedAndRemoved(t *testing.T) {
	path := newPath(t)
	must(t, os.WriteFile(path, nil, 0o600))
	write(t, path, noon, nil, numbered(1), numbered(2), numbered(3))
	empty := dtn.Record{Key: numbered(2).Key, Life: time.Minute}
	write(t, path, noon, [][]byte{numbered(1).Key, numbered(3).Key, numbered(3).Key, []byte("absent")}, empty, numbered(3))
	if diff := cmp.Diff([]dtn.Record{empty, numbered(3)}, load(t, path, noon), cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}

func TestTimeSwitchedOffCountsAndAClockThatGoesBackGivesNone(t *testing.T) {
	path := newPath(t)
	write(t, path, noon, nil, numbered(1))
	for _, step := range []struct {
		now  time.Time
		left time.Duration
	}{
		{noon.Add(10 * time.Minute), 50 * time.Minute},
		{time.Unix(5, 0), 50 * time.Minute},
		{noon.Add(15 * time.Minute), 45 * time.Minute},
		{noon.Add(2 * time.Hour), -time.Hour},
		{noon, -time.Hour},
	} {
		if left := load(t, path, step.now)[0].Life; left != step.left {
			t.Errorf("at %v, %v is left, want %v", step.now, left, step.left)
		}
	}
}

func TestAFileThatIsNotOursIsNamedAndLeftAlone(t *testing.T) {
	edit := func(path string, bucket, key, value []byte) {
		db, err := bbolt.Open(path, 0o600, nil)
		must(t, err)
		must(t, db.Update(func(tx *bbolt.Tx) error {
			b, err := tx.CreateBucketIfNotExists(bucket)
			must(t, err)
			return b.Put(key, value)
		}))
		must(t, db.Close())
	}
	for want, prepare := range map[string]func(path string){
		"not a store":       func(path string) { must(t, os.WriteFile(path, []byte("notes"), 0o600)) },
		"start is damaged":  func(path string) { must(t, os.WriteFile(path, bytes.Repeat([]byte("notes"), 9000), 0o600)) },
		"another program's": func(path string) { edit(path, []byte("users"), []byte("a"), []byte("b")) },
		"format 2":          func(path string) { edit(path, bucketName, headerKey, binary.BigEndian.AppendUint32(nil, 2)) },
		"wrong checksum": func(path string) {
			write(t, path, noon, nil, numbered(1))
			edit(path, bucketName, recordKey(numbered(1).Key), make([]byte, 20))
		},
		"is damaged": func(path string) {
			write(t, path, noon, nil, numbered(1), numbered(2), numbered(3))
			must(t, os.Truncate(path, 3*int64(os.Getpagesize())))
		},
		"in use": func(path string) {
			s, err := Open(path)
			must(t, err)
			t.Cleanup(func() { must(t, s.Close()) })
		},
	} {
		path := newPath(t)
		prepare(path)
		before := content(t, path)
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, want)
		}
		if !bytes.Equal(before, content(t, path)) {
			t.Errorf("%s: the file has changed", want)
		}
	}
	for _, path := range []string{t.TempDir(), filepath.Join(newPath(t), "below")} {
		if _, err := Open(path); err == nil {
			t.Errorf("%s was opened", path)
		}
	}
}

// damageable returns a file whose tree has a branch, and whose last two writes left the same records.
func damageable(t testing.TB) (file []byte, records []dtn.Record) {
	for i := range 12 {
		records = append(records, numbered(i))
	}
	path := newPath(t)
	write(t, path, noon, nil, records...)
	return content(t, path), records
}

// checkDamage reports whether a file was refused. If it is not, it must be whole.
func checkDamage(t *testing.T, path string, file []byte, records []dtn.Record) bool {
	must(t, os.WriteFile(path, file, 0o600))
	s, err := open(path, at(noon))
	if err != nil {
		if !bytes.Equal(file, content(t, path)) {
			t.Fatalf("a file that was refused has changed: %v", err)
		}
		must(t, os.Remove(path))
		return true
	}
	got, err := s.Load()
	must(t, err)
	must(t, s.db.Close())
	if !reflect.DeepEqual(records, got) {
		t.Fatalf("a damaged file was opened, with %d records", len(got))
	}
	return false
}

func TestAChangedByteIsFoundOrHarmless(t *testing.T) {
	file, records := damageable(t)
	path := newPath(t)
	rng := rand.New(rand.NewPCG(1, 2))
	pageSize := os.Getpagesize()
	const headsAndEntries = 72
	refused := 0
	for page := range min(len(file)/pageSize, 14) {
		zeroed := bytes.Clone(file)
		clear(zeroed[page*pageSize:][:pageSize])
		checkDamage(t, path, zeroed, records)
		for offset := range headsAndEntries {
			if testing.Short() && rng.IntN(8) > 0 {
				continue
			}
			changed := bytes.Clone(file)
			changed[page*pageSize+offset] ^= 1 << rng.IntN(8)
			if checkDamage(t, path, changed, records) {
				refused++
			}
		}
	}
	if refused < 10 {
		t.Errorf("only %d files were refused", refused)
	}
}

func FuzzOpen(f *testing.F) {
	file, records := damageable(f)
	f.Add(uint8(4), uint16(10), uint8(0xff))
	f.Fuzz(func(t *testing.T, page uint8, offset uint16, value uint8) {
		changed := bytes.Clone(file)
		changed[(int(page)*os.Getpagesize()+int(offset))%len(file)] = value
		checkDamage(t, newPath(t), changed, records)
	})
}

// The sample is node 10.0.0.2's store at noon, with an hour's life for each packet. It has a packet of its own for
// 10.0.0.3, and carries one from 10.0.0.1 for that node. Another from 10.0.0.1 has been delivered to it.
func TestTheSampleOfFormat1Opens(t *testing.T) {
	path := newPath(t)
	must(t, os.WriteFile(path, content(t, "testdata/v1/store.db"), 0o600))
	s, err := open(path, at(noon.Add(30*time.Minute)))
	must(t, err)
	defer func() { must(t, s.Close()) }()
	records, err := s.Load()
	must(t, err)
	kinds := ""
	for _, record := range records {
		kinds += string(record.Key[:1])
	}

	cfg := memnet.Config{Nodes: []memnet.NodeConfig{1: {Protocol: dtn.New(dtn.Config{Store: s})}}}
	net, err := cfg.New(memnet.Line(3), dtn.New(dtn.Config{}))
	must(t, err)
	var got []string
	net.Observe(routing.Delivered, func(e *routing.Event) {
		_, payload, _ := ip.Packet(e.Data).UDP()
		got = append(got, fmt.Sprintf("%s at %v", payload, e.Node))
	})
	carrier, _ := routing.Find[routing.Carrier](net.Router(1))
	carrier.OnReceipt(func(r routing.Receipt) { got = append(got, fmt.Sprint("receipt from ", r.To)) })
	net.RunFor(time.Minute)
	want := []string{"carried at 10.0.0.3", "own at 10.0.0.3", "receipt from 10.0.0.3:9"}
	if diff := cmp.Diff(want, got, cmpopts.SortSlices(strings.Compare)); diff != "" || kinds != "adppr" {
		t.Error(kinds, diff)
	}
}
