package roster

import (
	"bytes"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/identity"
)

func TestTheOrderOfNewsDoesNotMatter(t *testing.T) {
	founder, ann, bob := identity.New(), identity.New().Public(), identity.New().Public()
	own := founder.Admit(founder.Public(), "base")
	news := []Record{
		passRecord(founder.Admit(ann, "ann")), passRecord(founder.Admit(ann, "anna")), passRecord(founder.AdmitUntil(ann, "ann", time.Unix(1, 0))),
		passRecord(founder.Admit(bob, "bob")), revocationRecord(founder.Revoke(bob)), revocationRecord(founder.Revoke(bob)),
	}
	var first *Roster
	rapid.Check(t, func(t *rapid.T) {
		r := New(own, zap.NewNop())
		for _, record := range rapid.Permutation(news).Draw(t, "order") {
			if err := r.Take(record); err != nil {
				t.Fatal(err)
			}
		}
		if first == nil {
			first = r
		}
		_, err := r.Lookup(bob.Addr())
		if r.Digest() != first.Digest() || len(r.Missing(0, math.MaxUint64, first.Hashes())) > 0 || r.Len() != 3 || err == nil {
			t.Fatalf("one roster has\n%s\nand another\n%s", r.Text(), first.Text())
		}
	})
}

func TestAFullRosterMakesRoomOnlyByAPassThatHasExpired(t *testing.T) {
	if testing.Short() {
		t.Skip("it signs thousands of passes")
	}
	founder := identity.New()
	admit := func(expiry time.Time) identity.Pass { return founder.AdmitUntil(identity.New().Public(), "m", expiry) }
	r := New(admit(time.Time{}), zap.NewNop())
	_ = r.Add(admit(time.Unix(1, 0)))
	for range PassLimit - 1 {
		if err := r.Add(admit(time.Time{})); err != nil {
			t.Fatal(err)
		}
	}
	if err := r.Add(admit(time.Time{})); err == nil || !strings.Contains(err.Error(), "no room") || len(r.Members()) != PassLimit {
		t.Errorf("%d members: %v", len(r.Members()), err)
	}
}

func FuzzRead(f *testing.F) {
	sample, err := os.ReadFile("../../testdata/v1/roster")
	var own identity.Pass
	if err != nil || own.UnmarshalText(bytes.Fields(sample)[0]) != nil {
		f.Fatal("the sample does not start with a pass", err)
	}
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text []byte) {
		first, second := New(own, zap.NewNop()), New(own, zap.NewNop())
		_ = first.Read(text)
		if err := second.Read(first.Text()); err != nil || first.Digest() != second.Digest() {
			t.Errorf("its own text is read differently: %v", err)
		}
	})
}
