package identity

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync"
	"time"
)

const (
	timesLen = 16
	// lastExpiry is the end of the year 9999, in Unix seconds.
	lastExpiry = 253402300799
)

// dnsLabel is as in RFC 1123 §2.1. It is compiled at its first use, so as not to slow a program's start.
var dnsLabel = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[a-zA-Z0-9]([a-zA-Z0-9-]{0,61}[a-zA-Z0-9])?$`) })

// A Pass is a founder's word that a key belongs to the team, under a name. It is no secret, and is useless without
// that key. It is comparable.
//
// A pass whose [Pass.Err] is nil bears the signature of [Pass.Founder]. Anybody can found a team, so use [Pass.Check].
type Pass struct {
	statement
	name    string
	issued  int64 // in Unix nanoseconds
	expires int64 // in Unix seconds; zero for never
}

// Admit returns a pass that never expires, so that no device needs a right clock.
//
// The name is a DNS label: 1 to 63 ASCII letters, digits and inner hyphens. Capitals become small letters. Any other
// name gives a pass that is not signed. [Pass.Err] then says why, and so does every attempt to use or to store it.
func (k *Key) Admit(member PublicKey, name string) Pass {
	return k.AdmitUntil(member, name, time.Time{})
}

// AdmitUntil is [Key.Admit] for a pass that expires, at a time that is rounded down to a second. Each device judges
// that by its own clock. The zero time stands for never.
func (k *Key) AdmitUntil(member PublicKey, name string, expiry time.Time) Pass {
	p := Pass{statement: statement{founder: k.Public(), member: member}, name: name}
	if !dnsLabel().MatchString(name) {
		return p
	}
	p.name = strings.ToLower(name)
	p.issued = time.Now().UnixNano() //nolint:forbidigo // it only orders the passes of one key
	if !expiry.IsZero() {
		p.expires = min(max(expiry.Unix(), 1), lastExpiry)
	}
	details := binary.BigEndian.AppendUint64(nil, uint64(p.issued))
	details = binary.BigEndian.AppendUint64(details, uint64(p.expires))
	details = append(details, byte(len(p.name)))
	p.statement = k.sign(kindPass, member, append(details, p.name...))
	return p
}

// Founder returns the key that has signed the pass, which stands for the team.
func (p Pass) Founder() PublicKey { return p.founder }

// Member returns the key that the pass admits.
func (p Pass) Member() PublicKey { return p.member }

// Name returns the member's name.
func (p Pass) Name() string { return p.name }

// Expiry returns the first moment at which the pass no longer holds, or the zero time if there is none.
func (p Pass) Expiry() time.Time {
	if p.expires == 0 {
		return time.Time{}
	}
	return time.Unix(p.expires, 0).UTC()
}

// Err says why the pass is not signed, or returns nil if it is.
func (p Pass) Err() error {
	err := p.fault(kindPass)
	if err == nil && p.signed == "" {
		return fmt.Errorf("identity: the name %q must have 1 to 63 ASCII letters, digits and hyphens, with no hyphen first or last", p.name)
	}
	return err
}

// Check returns nil if this founder has signed the pass, and it has not expired. It knows nothing of revocations.
func (p Pass) Check(founder PublicKey, now time.Time) error {
	if err := cmp.Or(p.Err(), p.checkFounder(kindPass, founder)); err != nil {
		return err
	}
	if p.expires != 0 && now.Unix() >= p.expires {
		return fmt.Errorf("identity: the pass of %s expired at %s, by this device's clock", p.name, p.Expiry().Format(time.RFC3339))
	}
	return nil
}

// Replaces reports whether p takes the place of an earlier pass for the same key, as after a renewal or a change of
// name. The founder's clock decides, and of two passes from one instant the one that lasts longer wins.
func (p Pass) Replaces(old Pass) bool {
	lasts := func(p Pass) int64 { return cmp.Or(p.expires, math.MaxInt64) }
	order := cmp.Or(cmp.Compare(p.issued, old.issued), cmp.Compare(lasts(p), lasts(old)), cmp.Compare(p.signed, old.signed))
	return p.signed != "" && p.founder == old.founder && p.member == old.member && order > 0
}

// String returns the member's name and address.
func (p Pass) String() string { return fmt.Sprintf("the pass of %q at %v", p.name, p.member.Addr()) }

// MarshalBinary returns the binary form, of at most 273 bytes.
func (p Pass) MarshalBinary() ([]byte, error) {
	if err := p.Err(); err != nil {
		return nil, err
	}
	return []byte(p.signed), nil
}

// UnmarshalBinary reads the binary form, and checks its signature.
func (p *Pass) UnmarshalBinary(b []byte) error {
	s, details, err := readStatement(kindPass, b)
	if err != nil {
		return err
	}
	if len(details) <= timesLen {
		return damaged(kindPass)
	}
	read := Pass{
		statement: s,
		name:      string(details[timesLen+1:]),
		issued:    int64(binary.BigEndian.Uint64(details)),
		expires:   int64(binary.BigEndian.Uint64(details[8:])),
	}
	isName := dnsLabel().MatchString(read.name) && read.name == strings.ToLower(read.name) && len(read.name) == int(details[timesLen])
	if !isName || read.expires < 0 || read.expires > lastExpiry || read.Err() != nil {
		return damaged(kindPass)
	}
	*p = read
	return nil
}

// MarshalText returns the text form.
func (p Pass) MarshalText() ([]byte, error) {
	if err := p.Err(); err != nil {
		return nil, err
	}
	return encode(kindPass, []byte(p.signed)), nil
}

// UnmarshalText reads the text form, and checks its signature.
func (p *Pass) UnmarshalText(text []byte) error {
	b, err := decode(kindPass, text)
	if err != nil {
		return err
	}
	return p.UnmarshalBinary(b)
}
