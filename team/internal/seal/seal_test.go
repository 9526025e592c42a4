package seal

import (
	"bytes"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/team/internal/refusal"
)

var (
	founder = identity.New().Public()
	group   = netip.MustParseAddrPort("[ff15::1]:6551")
	sender  = netip.MustParseAddr("fd6b::1")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newSealer() *Sealer { return New(identity.New(), founder, must(OpenLedger("", zap.NewNop()))) }

func (s *Sealer) public() identity.PublicKey    { return s.key.Public() }
func (s *Sealer) at(port uint16) netip.AddrPort { return netip.AddrPortFrom(s.public().Addr(), port) }

func TestASealCoversEveryByteAndBothEnds(t *testing.T) {
	ann, bob, eve := newSealer(), newSealer(), newSealer()
	data := []byte("meet at noon")
	for _, kind := range []Kind{Direct, Waiting, Group} {
		to, sealed := group, ann.Sign(data, ann.at(1), group)
		if kind != Group {
			to = bob.at(2)
			sealed = must(ann.Encrypt(kind, data, ann.at(1), to, bob.public()))
		}
		refuse := func(what string, reader *Sealer, b []byte, from, to netip.AddrPort, sender *Sealer) {
			if got, why := reader.Open(bytes.Clone(b), from, to, sender.public()); why == "" {
				t.Errorf("kind %d, %s: read %q", kind, what, got)
			}
		}
		for i := range sealed {
			changed := bytes.Clone(sealed)
			changed[i] ^= 1
			refuse("changed", bob, changed, ann.at(1), to, ann)
			refuse("cut", bob, sealed[:i], ann.at(1), to, ann)
		}
		refuse("from another port", bob, sealed, ann.at(3), to, ann)
		refuse("to another port", bob, sealed, ann.at(1), netip.AddrPortFrom(to.Addr(), 3), ann)
		refuse("to another address", bob, sealed, ann.at(1), netip.AddrPortFrom(to.Addr().Next(), to.Port()), ann)
		refuse("from another member", bob, sealed, eve.at(1), to, eve)
		refuse("reflected", ann, sealed, bob.at(2), ann.at(1), bob)
		if kind != Group {
			refuse("read by a relay", eve, sealed, ann.at(1), to, ann)
		}
		if bytes.Contains(sealed, data) != (kind == Group) || len(sealed) != len(data)+kind.Overhead() {
			t.Errorf("kind %d gives %q", kind, sealed)
		}
		if got, why := bob.Open(bytes.Clone(sealed), ann.at(1), to, ann.public()); !bytes.Equal(got, data) {
			t.Errorf("kind %d: %s", kind, why)
		}
		if _, why := bob.Open(sealed, ann.at(1), to, ann.public()); why != refusal.Replayed {
			t.Errorf("kind %d: a second copy gives %q", kind, why)
		}
	}
}

// The model remembers everything. A twin without a file shows that a restart changes no verdict.
func TestNothingPassesTwiceWhateverIsForgottenOrRestarted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "seen")
	closedWindows, fullWindows := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		_ = os.Remove(path)
		ledger, twin := must(OpenLedger(path, zap.NewNop())), must(OpenLedger("", zap.NewNop()))
		defer func() { ledger.closeFile() }()
		seen := map[sighting]bool{}
		try := func(s sighting) {
			isFirst := ledger.note(s)
			if isFirst && seen[s] || isFirst != twin.note(s) {
				t.Fatalf("%+v passes: %v, and was seen: %v", s, isFirst, seen[s])
			}
			seen[s] = seen[s] || isFirst
		}
		for range rapid.IntRange(1, 4).Draw(t, "bursts") {
			s := sighting{book{sender, Direct}, rapid.Uint64Range(0, 3).Draw(t, "port"), stamp{rapid.Uint64Range(1, 3).Draw(t, "run"), rapid.Uint64Range(1, 700).Draw(t, "from")}}
			portStep := rapid.Uint64Range(0, 1).Draw(t, "step")
			for range rapid.SampledFrom([]int{3, 70, 600}).Draw(t, "count") {
				try(s)
				s.stamp.counter++
				s.channel += portStep
			}
			if rapid.IntRange(0, 5).Draw(t, "crash") == 5 {
				ledger.closeFile()
				ledger = must(OpenLedger(path, zap.NewNop()))
			}
		}
		for s := range seen {
			try(s)
		}
		ws := ledger.books[book{sender, Direct}]
		closedWindows += min(int(ws.floor.run), 1)
		for _, w := range ws.open {
			fullWindows += len(w.seen) / stampLimit
			if len(w.seen) > stampLimit || len(ws.open) > windowLimit {
				t.Fatalf("%d windows, of which one has %d stamps", len(ws.open), len(w.seen))
			}
		}
	})
	if !testing.Short() && (closedWindows == 0 || fullWindows == 0) {
		t.Errorf("%d cases closed a window, and %d filled one", closedWindows, fullWindows)
	}
}

func TestLateDatagramsPass(t *testing.T) {
	ledger := must(OpenLedger("", zap.NewNop()))
	expect := func(what string, kind Kind, port, run, counter uint64) {
		t.Helper()
		if !ledger.note(sighting{book{sender, kind}, port, stamp{run, counter}}) {
			t.Fatalf("%s is refused", what)
		}
	}
	for i := range uint64(5000) {
		expect("a datagram", Direct, 7, 9, 10_000+i)
	}
	expect("one at a quiet port", Direct, 8, 9, 1)
	expect("one from a run whose clock was behind", Direct, 7, 1, 1)
	for i := range uint64(waitingStampLimit) {
		expect("one that has waited", Waiting, 7, 9, 5000-i)
	}
}

func TestARunIsLaterThanTheLastWhateverTheClockSays(t *testing.T) {
	path := filepath.Join(t.TempDir(), "seen")
	var runs []uint64
	for _, clock := range []time.Duration{time.Hour, 0} {
		synctest.Test(t, func(t *testing.T) {
			time.Sleep(clock)
			ledger := must(OpenLedger(path, zap.NewNop()))
			runs = append(runs, ledger.run)
			if err := ledger.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	if runs[1] <= runs[0] {
		t.Errorf("the runs are %v", runs)
	}
}

func TestTheFileStaysBoundedAndOutlastsAFailureAndATornEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "seen")
		core, logs := observer.New(zap.WarnLevel)
		ledger := must(OpenLedger(path, zap.New(core)))
		s := sighting{book: book{sender, Direct}, stamp: stamp{1, 0}}
		next := func() {
			s.stamp.counter++
			if !ledger.note(s) {
				t.Fatal("a new datagram is refused")
			}
		}
		for range 2 * growthLimit / recordLen {
			next()
		}
		if size := must(os.Stat(path)).Size(); size > growthLimit*5/4 {
			t.Errorf("the file has %d bytes", size)
		}
		_ = ledger.file.Close() // so the next write fails
		next()
		unrecorded := s
		time.Sleep(retryGap)
		next()
		must(ledger.file.WriteString("torn"))
		ledger.closeFile()

		ledger = must(OpenLedger(path, zap.New(core)))
		defer ledger.closeFile()
		if ledger.note(unrecorded) || ledger.note(s) || logs.Len() != 2 {
			t.Errorf("a replay passes, or the log is not %v", logs.All())
		}
	})
}

func FuzzOpen(f *testing.F) {
	ann, bob := newSealer(), newSealer()
	f.Add(ann.Sign([]byte("x"), ann.at(9), group))
	f.Add(must(ann.Encrypt(Direct, []byte("x"), ann.at(9), bob.at(2), bob.public())))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, to := range []netip.AddrPort{group, bob.at(2)} {
			if _, why := bob.Open(bytes.Clone(b), ann.at(1), to, ann.public()); why == "" {
				t.Error("a forgery passes")
			}
		}
	})
}

func FuzzLedgerFile(f *testing.F) {
	f.Add(must(os.ReadFile("../../testdata/v1/seen")))
	f.Fuzz(func(t *testing.T, content []byte) {
		first, second := must(OpenLedger("", zap.NewNop())), must(OpenLedger("", zap.NewNop()))
		if _, err := first.read(content); err != nil {
			return
		}
		if damaged, err := second.read(first.snapshot()); damaged > 0 || err != nil || len(second.books) != len(first.books) {
			t.Errorf("its own file has %d damaged records: %v", damaged, err)
		}
	})
}
