package identity

import (
	"cmp"
	"fmt"
)

// A Revocation is a founder's word that a key is shut out for good, whatever passes it has or gets. It is no secret,
// and anybody may pass it on. It is comparable.
type Revocation struct{ statement }

// Revoke returns the revocation of a key.
func (k *Key) Revoke(member PublicKey) Revocation {
	return Revocation{k.sign(kindRevocation, member, nil)}
}

// Founder returns the key that has signed the revocation, which stands for the team.
func (r Revocation) Founder() PublicKey { return r.founder }

// Member returns the key that is shut out.
func (r Revocation) Member() PublicKey { return r.member }

// Check returns nil if this founder has signed the revocation.
func (r Revocation) Check(founder PublicKey) error {
	return cmp.Or(r.fault(kindRevocation), r.checkFounder(kindRevocation, founder))
}

// String returns the address that is shut out.
func (r Revocation) String() string { return fmt.Sprint("the revocation of ", r.member.Addr()) }

// MarshalBinary returns the binary form, of 193 bytes.
func (r Revocation) MarshalBinary() ([]byte, error) {
	if err := r.fault(kindRevocation); err != nil {
		return nil, err
	}
	return []byte(r.signed), nil
}

// UnmarshalBinary reads the binary form, and checks its signature.
func (r *Revocation) UnmarshalBinary(b []byte) error {
	s, details, err := readStatement(kindRevocation, b)
	if err != nil {
		return err
	}
	if len(details) > 0 || s.fault(kindRevocation) != nil {
		return damaged(kindRevocation)
	}
	r.statement = s
	return nil
}

// MarshalText returns the text form.
func (r Revocation) MarshalText() ([]byte, error) {
	b, err := r.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return encode(kindRevocation, b), nil
}

// UnmarshalText reads the text form, and checks its signature.
func (r *Revocation) UnmarshalText(text []byte) error {
	b, err := decode(kindRevocation, text)
	if err != nil {
		return err
	}
	return r.UnmarshalBinary(b)
}
