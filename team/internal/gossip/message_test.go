package gossip

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/team/internal/roster"
)

func TestListsCoverEveryHashOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		hashes := rapid.SliceOfDistinct(rapid.Uint64Max(math.MaxUint64-1), rapid.ID).Draw(t, "hashes")
		slices.Sort(hashes)
		var listed []uint64
		next := uint64(0)
		for _, m := range lists(hashes, rapid.IntRange(1, 5).Draw(t, "size")) {
			if m.low != next || slices.ContainsFunc(m.hashes, func(h uint64) bool { return h < m.low || h > m.high }) {
				t.Fatalf("%+v does not go on from %d", m, next)
			}
			next = m.high + 1
			listed = append(listed, m.hashes...)
		}
		if next != 0 || !slices.Equal(listed, hashes) {
			t.Fatalf("the lists end before %d, and have %v", next, listed)
		}
	})
}

func FuzzDecode(f *testing.F) {
	founder, key := identity.New(), identity.New()
	own := founder.Admit(founder.Public(), "base")
	other := roster.New(identity.New().Admit(key.Public(), "bob"), zap.NewNop())
	for _, m := range []message{
		{kind: kindRound, digest: 1, beats: []beat{{id: 2, number: 3, patience: time.Second, hops: 4}}},
		{kind: kindHave, high: 9, hashes: []uint64{1, 2}},
		{kind: kindRecords, records: other.Missing(0, math.MaxUint64, nil)},
	} {
		f.Add(m.encode())
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := decode(b)
		if err == nil && !bytes.Equal(m.encode(), b) {
			t.Errorf("%+v is written differently", m)
		}
		for _, record := range m.records {
			if roster.New(own, zap.NewNop()).Take(record) == nil {
				t.Error("a record that the founder has not signed is taken")
			}
		}
	})
}
