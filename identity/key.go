package identity

import (
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
)

const (
	seedLen   = 32
	publicLen = 64
	prefixLen = 2 // the bytes that all addresses share
)

var errNoKey = errors.New("identity: the key is empty: make one with New")

// Subnet returns the prefix that holds the addresses of all keys, fd6b::/16.
func Subnet() netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfd, 0x6b}), 8*prefixLen)
}

// Key is the secret of one device, or of a team's founder. It prints as its public key.
type Key struct {
	seed     [seedLen]byte
	signing  ed25519.PrivateKey
	exchange *ecdh.PrivateKey
	public   PublicKey
}

// New returns a random key.
func New() *Key {
	var seed [seedLen]byte
	_, _ = rand.Read(seed[:]) // it never fails
	return fromSeed(seed)
}

func fromSeed(seed [seedLen]byte) *Key {
	// These fail only for lengths other than 32.
	signing, _ := hkdf.Key(sha256.New, seed[:], nil, "hopkit 1 signing key", seedLen)
	exchange, _ := hkdf.Key(sha256.New, seed[:], nil, "hopkit 1 exchange key", seedLen)
	k := &Key{seed: seed, signing: ed25519.NewKeyFromSeed(signing)}
	k.exchange, _ = ecdh.X25519().NewPrivateKey(exchange)
	copy(k.public.b[:], k.signing[ed25519.SeedSize:])
	copy(k.public.b[ed25519.PublicKeySize:], k.exchange.PublicKey().Bytes())
	return k
}

func (k *Key) isEmpty() bool { return k == nil || k.signing == nil }

// Public returns the half of the key that anybody may know. It is zero for a nil or empty key.
func (k *Key) Public() PublicKey {
	if k.isEmpty() {
		return PublicKey{}
	}
	return k.public
}

// Sign returns a signature of 64 bytes, which [PublicKey.Verify] accepts only for the same purpose.
// An empty key gives nil.
func (k *Key) Sign(purpose string, message []byte) []byte {
	if k.isEmpty() {
		return nil
	}
	return ed25519.Sign(k.signing, withPurpose(purpose, message))
}

// ECDH returns the X25519 key, for agreeing on secrets. An empty key gives nil.
func (k *Key) ECDH() *ecdh.PrivateKey {
	if k.isEmpty() {
		return nil
	}
	return k.exchange
}

// Format keeps the secret out of logs, whatever the verb.
func (k Key) Format(f fmt.State, _ rune) { _, _ = fmt.Fprintf(f, "the key of %v", k.public) }

// MarshalText returns the secret itself. Use [Save] to keep it in a file.
func (k *Key) MarshalText() ([]byte, error) {
	if k.isEmpty() {
		return nil, errNoKey
	}
	return encode(kindKey, k.seed[:]), nil
}

// UnmarshalText reads what [Key.MarshalText] wrote.
func (k *Key) UnmarshalText(text []byte) error {
	b, err := decodeSized(kindKey, text, seedLen)
	if err != nil {
		return err
	}
	*k = *fromSeed([seedLen]byte(b))
	return nil
}

// PublicKey names a device or a team. It is comparable, and the zero value is nobody's.
type PublicKey struct{ b [publicLen]byte }

// Addr returns the address that follows from the key, which lies in [Subnet].
func (p PublicKey) Addr() netip.Addr {
	sum := sha256.Sum256(withPurpose("address", p.b[:]))
	addr := Subnet().Addr().As16()
	copy(addr[prefixLen:], sum[:])
	return netip.AddrFrom16(addr)
}

// Verify reports whether a signature came from [Key.Sign], with this key's secret and for this purpose.
func (p PublicKey) Verify(purpose string, message, signature []byte) bool {
	// Anybody can sign for the zero key, which is a point of small order.
	return p != PublicKey{} && ed25519.Verify(p.b[:ed25519.PublicKeySize], withPurpose(purpose, message), signature)
}

// ECDH returns the X25519 key, for agreeing on secrets.
func (p PublicKey) ECDH() *ecdh.PublicKey {
	key, _ := ecdh.X25519().NewPublicKey(p.b[ed25519.PublicKeySize:]) // it fails only for another length
	return key
}

// String returns the text form.
func (p PublicKey) String() string { return string(encode(kindPublic, p.b[:])) }

// MarshalText returns the text form.
func (p PublicKey) MarshalText() ([]byte, error) { return encode(kindPublic, p.b[:]), nil }

// UnmarshalText reads the text form.
func (p *PublicKey) UnmarshalText(text []byte) error {
	b, err := decodeSized(kindPublic, text, publicLen)
	if err != nil {
		return err
	}
	p.b = [publicLen]byte(b)
	return nil
}

// withPurpose keeps what is signed or hashed for one purpose from serving another.
func withPurpose(purpose string, message []byte) []byte {
	b := binary.AppendUvarint([]byte("hopkit 1 "), uint64(len(purpose)))
	b = append(b, purpose...)
	return append(b, message...)
}
