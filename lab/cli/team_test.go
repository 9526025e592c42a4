package cli

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
)

// succeed runs a command, and returns what it prints for scripts.
func succeed(t *testing.T, line string) string {
	t.Helper()
	var out, said strings.Builder
	if Run(strings.Fields(line), &out, &said) != 0 {
		t.Fatalf("%s: %s", line, &said)
	}
	return out.String()
}

// withTeam changes to a folder that has the founder's hq, and a folder for each member.
func withTeam(t *testing.T, names ...string) {
	t.Chdir(t.TempDir())
	succeed(t, "team create hq")
	for _, name := range names {
		succeed(t, "team admit hq "+name+" --to "+name)
	}
}

func listed(t *testing.T, dir string) (members []listedMember) {
	t.Helper()
	noError(t, json.Unmarshal([]byte(succeed(t, "team list --json "+dir)), &members))
	return members
}

func wantStates(t *testing.T, dir string, want ...string) {
	t.Helper()
	var got []string
	for _, m := range listed(t, dir) {
		got = append(got, m.Name+" "+m.State)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s: %s", dir, diff)
	}
}

// tree returns the content of all files here, and nothing for each folder.
func tree(t *testing.T) map[string]string {
	files := map[string]string{}
	noError(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		text, _ := os.ReadFile(path)
		files[filepath.ToSlash(path)] = string(text)
		return err
	}))
	return files
}

func TestADeviceJoinsWithoutItsSecretLeavingIt(t *testing.T) {
	withTeam(t)
	public := succeed(t, "team key ann")
	if again := succeed(t, "team key ann"); again != public {
		t.Errorf("the key was %s, and is now %s", public, again)
	}
	noError(t, os.WriteFile("ann.pub", []byte(public), 0o644))
	pass := succeed(t, "team admit hq Ann --key ann.pub")

	add := teamCommand()
	add.SetArgs([]string{"add", "ann", "-"})
	add.SetIn(strings.NewReader(pass))
	add.SetErr(new(strings.Builder))
	noError(t, add.Execute())
	before := tree(t)
	succeed(t, "team add ann "+pass)
	if diff := cmp.Diff(before, tree(t)); diff != "" {
		t.Errorf("the same pass was added twice: %s", diff)
	}

	wantStates(t, "hq", "ann admitted")
	ann := listed(t, "ann")[0]
	if ann.Key.String()+"\n" != public {
		t.Errorf("the pass is for %v", ann.Key)
	}
	wantCommand(t, "team list hq --hosts", 0, ann.Addr.String()+"  ann  #")
	for _, path := range []string{"hq", "hq/founder.key", "ann", "ann/device.key"} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s is not private: %v, %v", path, info, err)
		}
	}
}

func TestAPassExpiresIsRenewedAndALostDeviceIsReplaced(t *testing.T) {
	withTeam(t)
	synctest.Test(t, func(t *testing.T) {
		succeed(t, "team admit hq ann --to ann --expires 2d")
		first := tree(t)["ann/ann.pass"]
		wantCommand(t, "team list ann", 0, "admitted until 2000-01-03T00:00:00Z")
		time.Sleep(48 * time.Hour)
		wantStates(t, "hq", "ann expired")
		wantCommand(t, "node --team ann --listen 127.0.0.1:0 --socket s", 1, "ann.pass: ", "expired at 2000-01-03T00:00:00Z", "renews")
		wantCommand(t, "team add ann "+first, 1, "expired")

		second := succeed(t, "team admit hq ann --expires 2000-02-01")
		time.Sleep(time.Hour)
		wantCommand(t, "team admit hq anna --to ann", 0, "had the name ann", "this one has none", "restart")
		wantCommand(t, "team add ann "+second, 1, "already has a newer pass")
		wantStates(t, "ann", "anna admitted")
		if tree(t)["ann/ann.pass"] != first {
			t.Error("the first pass is overwritten")
		}

		wantCommand(t, "team revoke hq anna", 0, "anna.revocation", "no effect until a member has it")
		wantStates(t, "hq", "anna revoked")
		if succeed(t, "team revoke hq "+listed(t, "hq")[0].Addr.String()) != tree(t)["hq/anna.revocation"] {
			t.Error("the revocation cannot be had again")
		}
		succeed(t, "team admit hq anna --to spare")
		if hosts := succeed(t, "team list hq --hosts"); !strings.HasPrefix(hosts, listed(t, "spare")[0].Addr.String()) || strings.Count(hosts, "\n") != 1 {
			t.Errorf("the hosts are:\n%s", hosts)
		}
	})
}

func TestATeamsMistakesAreNamedChangeNothingAndShowNoSecret(t *testing.T) {
	withTeam(t, "ann", "bob", "eve")
	succeed(t, "team revoke hq eve --to eve")
	succeed(t, "team create other")
	succeed(t, "team admit other zed --to zed")
	succeed(t, "team create empty")
	succeed(t, "team key new")
	annsKey := succeed(t, "team key ann")
	foreign := succeed(t, "team admit other ann --key "+annsKey)
	noError(t, os.WriteFile("nothing", nil, 0o600))
	before := tree(t)
	secret := before["ann/device.key"]
	const node = "node --listen 127.0.0.1:0 --socket s --team "
	for line, want := range map[string]string{
		"team create hq":                            "never replaced",
		"team create ann":                           "belongs to a team already",
		"team admit ann cy --to cy":                 "no founder's folder",
		"team admit hq c_y --to cy":                 "letters, digits and hyphens",
		"team admit hq cy":                          "needs --key or --to",
		"team admit hq ann --key=":                  "is empty",
		"team admit hq ann --to cy":                 "another key has the name ann",
		"team admit hq ANN --to new":                "another key has the name ann",
		"team admit hq cy --to eve":                 "revoked for good",
		"team admit hq cy --to zed":                 "zed belongs to the team",
		"team admit hq cy --key ann/device.key":     "this is a secret key",
		"team admit hq cy --key " + secret:          "this is a secret key",
		"team admit hq " + secret:                   "give it with --key",
		"team admit hq cy --to cy --expires 30":     "such as 12h or 30d",
		"team admit hq cy --to cy --expires=-1h":    "in the future",
		"team revoke hq cy":                         "neither a member's name",
		"team revoke hq " + secret:                  "this is a secret key",
		"team revoke hq ann --to zed":               "zed belongs to the team",
		"team revoke hq ann --to new":               "no member's folder",
		"team add ann bob/bob.pass":                 "for another key",
		"team add ann " + foreign:                   "ann belongs to the team",
		"team add ann " + foreign[:90]:              "damaged or cut short",
		"team add ann " + secret:                    "this is a secret key",
		"team add cy ann/ann.pass":                  "no device's key",
		"team add zed hq/eve.revocation":            "zed belongs to the team",
		"team add empty hq/eve.revocation":          "empty belongs to the team",
		"team add ann nothing":                      "neither a pass nor a revocation",
		"team list cy":                              "cy",
		"node --team ann":                           "needs --listen, --peer, --discover or --interface",
		"node --discover":                           "needs --team",
		"node --listen 127.0.0.1:0 --team=":         "--team is empty",
		node + "hq":                                 "no device's key",
		node + "new":                                "no pass for its key",
		node + "eve":                                "the key of eve is revoked",
		node + "ann --address fd77::1/64":           "--address does not go with --team",
		node + "ann --key-file key":                 "--key-file does not go with --team",
		node + "ann --roaming":                      "--roaming does not go with --team",
		node + "ann --group 224.0.0.177:7000":       "--discover",
		node + "ann --tun t --route ::/0":           "--route does not go with --team",
		node + "ann --tun t --gateway 2001:db8::/8": "--gateway does not go with --team",
		node + "ann --set a=1":                      "need --protocol",
		node + "ann --store file":                   "needs --protocol",
		node + "ann --waiting-port 7":               "needs --tun",
		node + "ann --pcap ann/device.key":          "must lie outside",
		node + "ann --pcap ann/roster":              "must lie outside",
	} {
		out, status := command(line)
		if status == 0 || !strings.Contains(out, want) || strings.Contains(out, secret[13:30]) {
			t.Errorf("%s: status %d, want a failure with %q and no secret:\n%s", line, status, want, out)
		}
	}
	if diff := cmp.Diff(before, tree(t)); diff != "" {
		t.Error(diff)
	}
}

func FuzzParseExpiry(f *testing.F) {
	for _, text := range []string{"30d", "12h", "2030-06-01", "2030-06-01T18:00:00+02:00", "0d", "1ms", "0001-01-01"} {
		f.Add(text)
	}
	now := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, text string) {
		if expiry, err := parseExpiry(text, now); err == nil && expiry.Sub(now) < time.Second {
			t.Errorf("%q gives %v, and so a pass that has ended or never does", text, expiry)
		}
	})
}
