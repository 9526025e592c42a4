package identity_test

import (
	"bytes"
	"encoding"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/identity"
)

type stored interface {
	encoding.TextMarshaler
	encoding.TextUnmarshaler
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func expectError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

func sample(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", "v1", name))) }

// load opens a private copy, since git keeps no permissions.
func load(t *testing.T, text []byte, value stored) error {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return identity.Load(path, value)
}

func TestTheSamplesOfFormat1Open(t *testing.T) {
	var founder, key identity.Key
	var public identity.PublicKey
	var pass, guest identity.Pass
	var revocation identity.Revocation
	for name, value := range map[string]stored{
		"founder.key": &founder, "bob.key": &key, "bob.public": &public, "bob.pass": &pass, "guest.pass": &guest, "bob.revocation": &revocation,
	} {
		if err := load(t, sample(name), value); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(must(value.MarshalText()), bytes.TrimSpace(sample(name))) {
			t.Errorf("%s is written differently", name)
		}
	}
	if key.Public() != public || public.Addr().String() != "fd6b:fa23:c3cb:cdd6:aa2f:ce6b:da51:c38f" || !identity.Subnet().Contains(public.Addr()) {
		t.Errorf("%v has the address %v", key, public.Addr())
	}
	expiry := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	if pass.Name() != "bob" || pass.Member() != public || !pass.Expiry().IsZero() || guest.Name() != "guest-1" || !guest.Expiry().Equal(expiry) {
		t.Errorf("read %v, and %v until %v", pass, guest, guest.Expiry())
	}
	team := founder.Public()
	if err := errors.Join(pass.Check(team, expiry), guest.Check(team, expiry.Add(-1)), revocation.Check(team)); err != nil {
		t.Error(err)
	}
	expectError(t, guest.Check(team, expiry), "expired at 2030-01-02T03:04:05Z")
	if revocation != founder.Revoke(public) || !guest.Replaces(pass) {
		t.Error("the revocation differs, or the later pass does not count as such")
	}
}

func TestFilesOpenAsEditorsAndMailLeaveThem(t *testing.T) {
	text := string(bytes.TrimSpace(sample("bob.pass")))
	for name, variant := range map[string]string{
		"Notepad":    "\ufeff" + text + "\r\n",
		"mail":       "  " + text[:72] + "\n  " + text[72:] + "\n\n",
		"PowerShell": "\xff\xfe" + strings.Join(strings.Split(text+"\r\n", ""), "\x00") + "\x00",
	} {
		var pass identity.Pass
		if err := load(t, []byte(variant), &pass); err != nil || pass.Name() != "bob" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAWrongTextIsNamedAndNeverQuoted(t *testing.T) {
	secret := string(bytes.TrimSpace(sample("bob.key")))
	public := string(sample("bob.public"))
	for text, want := range map[string]string{
		secret:                 "this is a secret key, and not a public key",
		secret[13:]:            "this is no public key",
		"":                     "this is no public key",
		public[:len(public)-5]: "damaged",
		public[:30] + public[31:32] + public[30:]: "damaged",
		strings.Replace(public, "-1:", "-2:", 1):  "has format 2",
	} {
		err := new(identity.PublicKey).UnmarshalText([]byte(text))
		expectError(t, err, want)
		if strings.Contains(fmt.Sprint(err), secret[13:30]) {
			t.Errorf("%v quotes the secret", err)
		}
	}
}

func TestAKeyPrintsNoSecret(t *testing.T) {
	key := identity.New()
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
		if got := fmt.Sprintf(verb+verb, key, *key); got != strings.Repeat("the key of "+key.Public().String(), 2) {
			t.Errorf("%s gives %s", verb, got)
		}
	}
}

func TestAKeysFileIsPrivateAndNeverReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "key")
	key := identity.New()
	if err := identity.Save(path, key); err != nil {
		t.Fatal(err)
	}
	if err := identity.Save(path, identity.New()); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second Save gave %v", err)
	}
	var read identity.Key
	if err := identity.Load(path, &read); err != nil || read.Public() != key.Public() {
		t.Errorf("read %v, and %v", read, err)
	}
	if runtime.GOOS == "windows" {
		return
	}
	if err := os.Chmod(path, 0o640); err != nil {
		t.Fatal(err)
	}
	expectError(t, identity.Load(path, &read), "chmod 600")
}

func TestABadNameGivesAPassThatSaysWhy(t *testing.T) {
	founder, member := identity.New(), identity.New().Public()
	for _, name := range []string{"", "-bob", "bob-", "b.b", "b b", "b_b", "bob\n", "zoë", "\u212aim", strings.Repeat("b", 64)} {
		pass := founder.Admit(member, name)
		expectError(t, pass.Check(founder.Public(), time.Time{}), fmt.Sprintf("the name %q", name))
		expectError(t, identity.Save(filepath.Join(t.TempDir(), "pass"), pass), "the name")
	}
	for _, name := range []string{"b", "7", "Bob-2", strings.Repeat("b", 63)} {
		var pass identity.Pass
		b := must(founder.Admit(member, name).MarshalBinary())
		if err := pass.UnmarshalBinary(b); err != nil || pass.Name() != strings.ToLower(name) || len(b) > 273 {
			t.Errorf("%s became %v, of %d bytes: %v", name, pass, len(b), err)
		}
	}
}

func TestEmptyValuesAreErrors(t *testing.T) {
	var none *identity.Key
	key := identity.New()
	expectError(t, identity.Pass{}.Check(identity.PublicKey{}, time.Time{}), "the pass is empty")
	expectError(t, identity.Revocation{}.Check(identity.PublicKey{}), "the revocation is empty")
	expectError(t, none.Admit(key.Public(), "bob").Err(), "empty founder's key")
	expectError(t, key.Admit(none.Public(), "bob").Err(), "empty public key")
	expectError(t, key.Revoke(none.Public()).Check(key.Public()), "empty public key")
	expectError(t, identity.Save(filepath.Join(t.TempDir(), "key"), new(identity.Key)), "the key is empty")
}

func TestEveryByteOfAStatementIsSigned(t *testing.T) {
	founder, member := identity.New(), identity.New().Public()
	pass, revocation := must(founder.Admit(member, "bob").MarshalBinary()), must(founder.Revoke(member).MarshalBinary())
	for value, b := range map[encoding.BinaryUnmarshaler][]byte{new(identity.Pass): pass, new(identity.Revocation): revocation} {
		for i := range b {
			changed := bytes.Clone(b)
			changed[i] ^= 1
			if value.UnmarshalBinary(changed) == nil || value.UnmarshalBinary(b[:i]) == nil {
				t.Errorf("%T is read though changed or cut at byte %d", value, i)
			}
		}
	}
	expectError(t, new(identity.Revocation).UnmarshalBinary(pass), "signature")
	expectError(t, new(identity.Pass).UnmarshalBinary(revocation), "signature")
	expectError(t, founder.Revoke(member).Check(member), "another team")
}

func TestASignatureServesOnePurpose(t *testing.T) {
	key := identity.New()
	signature := key.Sign("ab", []byte("c"))
	public := key.Public()
	if !public.Verify("ab", []byte("c"), signature) || public.Verify("a", []byte("bc"), signature) || public.Verify("ab", []byte("c"), nil) {
		t.Error("the purpose does not decide")
	}
}

func TestTheLaterPassOfAKeyReplacesTheEarlier(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		founder, member := identity.New(), identity.New().Public()
		expiry := time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)
		brief, lasting := founder.AdmitUntil(member, "zoe", expiry), founder.Admit(member, "bob")
		time.Sleep(time.Nanosecond) //nolint:forbidigo // the clock is virtual
		inOrder := []identity.Pass{brief, lasting, founder.AdmitUntil(member, "ann", expiry)}
		for i, a := range inOrder {
			for j, b := range inOrder {
				if a.Replaces(b) != (i > j) {
					t.Errorf("%v replaces %v: %v", a, b, a.Replaces(b))
				}
			}
		}
		if founder.Admit(identity.New().Public(), "bob").Replaces(lasting) || identity.New().Admit(member, "bob").Replaces(lasting) {
			t.Error("a pass replaces that of another key or team")
		}
	})
}

func FuzzText(f *testing.F) {
	for _, entry := range must(os.ReadDir("testdata/v1")) {
		f.Add(sample(entry.Name()))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, value := range []stored{new(identity.Key), new(identity.PublicKey), new(identity.Pass), new(identity.Revocation)} {
			if value.UnmarshalText(text) == nil && !bytes.HasSuffix(bytes.Join(bytes.Fields(text), nil), must(value.MarshalText())) {
				t.Errorf("%T is written differently", value)
			}
		}
	})
}

// FuzzPass signs whatever it is given, as the founder of another team can, so that it gets past the signature.
func FuzzPass(f *testing.F) {
	founder := identity.New()
	const head, signature = 65, 64
	good := must(founder.Admit(founder.Public(), "bob").MarshalBinary())
	f.Add(good[head : len(good)-signature])
	f.Add(good[head : head+64])
	f.Fuzz(func(t *testing.T, rest []byte) {
		b := append(bytes.Clone(good[:head]), rest...)
		var pass identity.Pass
		if pass.UnmarshalBinary(append(b, founder.Sign("pass", b)...)) == nil {
			if again := founder.AdmitUntil(pass.Member(), pass.Name(), pass.Expiry()); again.Err() != nil || again.Name() != pass.Name() {
				t.Errorf("no founder could have made %v", pass)
			}
		}
		var revocation identity.Revocation
		if revocation.UnmarshalBinary(append(b, founder.Sign("revocation", b)...)) == nil && revocation != founder.Revoke(revocation.Member()) {
			t.Errorf("no founder could have made %v", revocation)
		}
	})
}
