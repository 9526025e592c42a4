package teamdir

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/identity"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample returns a copy of a stored folder, whose keys are private again.
func sample(t *testing.T, name string) Dir {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata/v1", name))))
	keys, _ := filepath.Glob(filepath.Join(dir, "*.key"))
	for _, path := range keys {
		check(t, os.Chmod(path, 0o600))
	}
	return Dir(dir)
}

func TestTheSamplesOfFormat1Open(t *testing.T) {
	founder, issued, err := sample(t, "hq").Founder()
	check(t, err)
	_, pass, err := sample(t, "ann").Member(time.Date(3000, 1, 1, 0, 0, 0, 0, time.UTC))
	check(t, err)
	passes := issued.Passes()
	if len(passes) != 2 || passes[0] != pass || pass.Name() != "anna" || pass.Founder() != founder.Public() {
		t.Fatalf("the founder has %v, and the device %v", passes, pass)
	}
	if issued.IsRevoked(pass.Member()) || !issued.IsRevoked(passes[1].Member()) {
		t.Errorf("the revoked keys are %v", issued.Revoked())
	}
}

func TestAFileCopiedInFromAnotherTeamIsNamed(t *testing.T) {
	dir := sample(t, "ann")
	check(t, os.WriteFile(dir.path("._ann.pass"), []byte{0, 5}, 0o600))
	stranger := identity.New()
	check(t, identity.Save(dir.path("stray.PASS"), stranger.Admit(stranger.Public(), "stray")))
	if _, err := dir.Read(); err == nil || !strings.Contains(err.Error(), "stray.PASS are of different teams") {
		t.Error(err)
	}
}

func TestAWatcherTakesEachRevocationOnceAndWaitsForACopyToEnd(t *testing.T) {
	w := Watcher{Dir: sample(t, "ann")}
	look := func(wantTaken, wantFailures int) {
		t.Helper()
		taken := 0
		failures := w.Look(func(identity.Revocation) error {
			taken++
			return nil
		})
		if taken != wantTaken || len(failures) != wantFailures {
			t.Errorf("it took %d and failed with %v, want %d and %d failures", taken, failures, wantTaken, wantFailures)
		}
	}
	look(1, 0)
	look(0, 0)
	text, err := identity.New().Revoke(identity.New().Public()).MarshalText()
	check(t, err)
	check(t, os.WriteFile(w.Dir.path("eve.revocation"), text[:50], 0o600))
	look(0, 0)
	look(0, 1)
	look(0, 0)
	check(t, os.WriteFile(w.Dir.path("eve.revocation"), text, 0o600))
	look(1, 0)
	check(t, os.RemoveAll(string(w.Dir)))
	look(0, 0)
	look(0, 1)
}

func FuzzRecord(f *testing.F) {
	for _, name := range []string{"ann.pass", "key.revocation", "device.key"} {
		text, err := os.ReadFile(filepath.Join("testdata/v1/ann", name))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var first, second Record
		if first.UnmarshalText(text) != nil {
			return
		}
		written, err := first.MarshalText()
		check(t, err)
		check(t, second.UnmarshalText(written))
		if first != second {
			t.Errorf("%v comes back as %v", first, second)
		}
	})
}
