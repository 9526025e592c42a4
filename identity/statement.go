package identity

import (
	"crypto/ed25519"
	"fmt"
	"strconv"
)

const headLen = 1 + 2*publicLen

// statement is what passes and revocations have in common: a founder's signed word about a member.
type statement struct {
	founder, member PublicKey
	signed          string // the binary form; empty unless the signature holds
}

// sign returns a statement whose binary form has details between the keys and the signature.
func (k *Key) sign(what kind, member PublicKey, details []byte) statement {
	s := statement{founder: k.Public(), member: member}
	if k.isEmpty() || member == (PublicKey{}) {
		return s
	}
	b := append([]byte{version}, s.founder.b[:]...)
	b = append(b, member.b[:]...)
	b = append(b, details...)
	s.signed = string(b) + string(k.Sign(string(what), b))
	return s
}

// readStatement checks the signature of a binary form, and returns the details in it.
func readStatement(what kind, b []byte) (s statement, details []byte, err error) {
	end := len(b) - ed25519.SignatureSize
	if len(b) > 0 && b[0] != version {
		return s, nil, otherVersion(what, strconv.Itoa(int(b[0])))
	}
	if end < headLen {
		return s, nil, damaged(what)
	}
	copy(s.founder.b[:], b[1:])
	copy(s.member.b[:], b[1+publicLen:])
	if !s.founder.Verify(string(what), b[:end], b[end:]) {
		return s, nil, fmt.Errorf("identity: the %v does not bear its founder's signature", what)
	}
	s.signed = string(b)
	return s, b[headLen:end], nil
}

// fault says why a statement is not signed, or returns nil.
func (s statement) fault(what kind) error {
	switch {
	case s == statement{}:
		return fmt.Errorf("identity: the %v is empty", what)
	case s.founder == PublicKey{}:
		return fmt.Errorf("identity: the %v was made with an empty founder's key", what)
	case s.member == PublicKey{}:
		return fmt.Errorf("identity: the %v was made for an empty public key", what)
	}
	return nil
}

func (s statement) checkFounder(what kind, founder PublicKey) error {
	if s.founder != founder {
		return fmt.Errorf("identity: the %v is of another team", what)
	}
	return nil
}
