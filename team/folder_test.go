package team_test

import (
	"path/filepath"
	"testing"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/team"
)

func saveIn(t *testing.T, dir, name string, value interface{ MarshalText() ([]byte, error) }) {
	t.Helper()
	if err := identity.Save(filepath.Join(dir, name), value); err != nil {
		t.Fatal(err)
	}
}

func TestRevocationsInTheFolderHoldFromTheStartAndWhenTheyAppear(t *testing.T) {
	c := onLoopback(t)
	base, eve, mallory := c.device("base"), c.device("eve"), c.device("mallory")
	base.cfg.Dir = t.TempDir()
	saveIn(t, base.cfg.Dir, "eve.revocation", c.founder.Revoke(eve.key()))
	running := base.connect()
	eve.connect(running)
	base.awaitLog("refused", "is revoked")
	if base.logs.FilterMessage("a link is open").Len() > 0 {
		t.Error("Eve has had a link")
	}

	mallory.connect(running)
	base.awaitLog("a link is open", "mallory")
	saveIn(t, base.cfg.Dir, "mallory.revocation", c.founder.Revoke(mallory.key()))
	base.awaitLog("a link is closed", "is revoked")
}

func TestARevocationThatCannotBeUsedStopsAMember(t *testing.T) {
	base := onLoopback(t).device("base")
	base.cfg.Dir = t.TempDir()
	base.cfg.Listen = loopback
	saveIn(t, base.cfg.Dir, "foreign.revocation", identity.New().Revoke(base.key()))
	_, err := team.Join(base.cfg)
	expectError(t, err, "foreign.revocation")
}

func TestLoadTakesTheNewestPass(t *testing.T) {
	founder, key, dir := identity.New(), identity.New(), t.TempDir()
	_, err := team.Load(dir)
	expectError(t, err, "has no device's key")

	saveIn(t, dir, "device.key", key)
	first, second := founder.Admit(key.Public(), "ann"), founder.Admit(key.Public(), "anna")
	saveIn(t, dir, "ann.pass", first)
	saveIn(t, dir, "anna.pass", second)
	cfg, err := team.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	isNewest := cfg.Pass.Replaces(first) || cfg.Pass.Replaces(second)
	if !isNewest || cfg.Key.Public() != key.Public() || cfg.Dir != dir {
		t.Errorf("Load gave %v, %v and %q", cfg.Key, cfg.Pass, cfg.Dir)
	}
}
