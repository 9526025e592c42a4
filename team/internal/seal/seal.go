// Package seal protects datagrams from end to end, without a handshake, so that they can wait for any time.
//
// A datagram for one member is encrypted with XChaCha20-Poly1305, under a key that HKDF derives from the X25519 keys in
// the two passes. One for a group is signed. Either way the seal covers both addresses and ports.
//
//	1 byte   the version, 1, in its high half, and the kind in its low half
//	8        the sender's run: the Unix time of its start in milliseconds, and 22 random bits
//	7        a counter, which starts at random in each run
//	…        the ciphertext and its tag, or the data and its signature
//
// Those first 16 bytes are the nonce too.
package seal

import (
	"bytes"
	"crypto/cipher"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"

	"golang.org/x/crypto/chacha20poly1305"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
	"github.com/hopkit/hopkit/team/internal/roster"
)

// Kind says how a datagram travels.
type Kind uint8

// The kinds of datagram.
const (
	Direct Kind = iota
	Waiting
	Group
)

const (
	version = 1
	headLen = 16
	// counterMask leaves the counter's first byte to the run.
	counterMask  = 1<<56 - 1
	groupPurpose = "team group datagram"
)

var be = binary.BigEndian

// Overhead returns the bytes that a seal adds.
func (k Kind) Overhead() int {
	if k == Group {
		return headLen + ed25519.SignatureSize
	}
	return headLen + chacha20poly1305.Overhead
}

// Sealer seals and opens the datagrams of one member. It is safe for concurrent use.
type Sealer struct {
	key     *identity.Key
	founder identity.PublicKey
	ledger  *Ledger
	counter atomic.Uint64

	mu      sync.Mutex
	ciphers map[identity.PublicKey]cipher.AEAD // bounded by roster.PassLimit
}

// New returns a sealer, which notes in the ledger what it has opened.
func New(key *identity.Key, founder identity.PublicKey, ledger *Ledger) *Sealer {
	s := &Sealer{key: key, founder: founder, ledger: ledger, ciphers: map[identity.PublicKey]cipher.AEAD{}}
	s.counter.Store(random() & (counterMask >> 1))
	return s
}

func random() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // it never fails
	return be.Uint64(b[:])
}

func (s *Sealer) head(kind Kind, room int) []byte {
	b := make([]byte, headLen, kind.Overhead()+room)
	be.PutUint64(b[8:], s.counter.Add(1))
	be.PutUint64(b[1:], s.ledger.run)
	b[0] = version<<4 | byte(kind)
	return b
}

// covered returns what a seal covers besides the data.
func covered(head []byte, from, to netip.AddrPort) []byte {
	b := append(make([]byte, 0, 64), head...)
	b, _ = from.AppendBinary(b) // it never fails
	b, _ = to.AppendBinary(b)
	return b
}

func nonce(head []byte) []byte {
	b := make([]byte, chacha20poly1305.NonceSizeX)
	copy(b, head)
	return b
}

// Encrypt seals a datagram, of the kind Direct or Waiting, for one member.
func (s *Sealer) Encrypt(kind Kind, data []byte, from, to netip.AddrPort, receiver identity.PublicKey) ([]byte, error) {
	aead, err := s.cipher(receiver)
	if err != nil {
		return nil, err
	}
	head := s.head(kind, len(data))
	return aead.Seal(head, nonce(head), data, covered(head, from, to)), nil
}

// Sign seals a datagram for a group.
func (s *Sealer) Sign(data []byte, from, group netip.AddrPort) []byte {
	head := s.head(Group, len(data))
	signature := s.key.Sign(groupPurpose, append(covered(head, from, group), data...))
	return append(append(head, data...), signature...)
}

// Open returns the data in a datagram, which it overwrites, or the reason to refuse it.
func (s *Sealer) Open(b []byte, from, to netip.AddrPort, sender identity.PublicKey) ([]byte, routing.Reason) {
	if len(b) < headLen {
		return nil, refusal.Forged
	}
	kind := Kind(b[0] & 0xf)
	if b[0]>>4 != version || kind > Group {
		return nil, refusal.OtherVersion
	}
	if len(b) < kind.Overhead() || (kind == Group) != to.Addr().IsMulticast() {
		return nil, refusal.Forged
	}
	data, ok := s.unseal(kind, b, covered(b[:headLen], from, to), sender)
	if !ok {
		return nil, refusal.Forged
	}
	seen := sighting{book: book{from.Addr(), kind}, channel: uint64(to.Port()), stamp: stamp{be.Uint64(b[1:]), be.Uint64(b[8:]) & counterMask}}
	if kind == Group {
		seen.channel = be.Uint64(to.Addr().AsSlice()[8:])
	}
	if !s.ledger.note(seen) {
		return nil, refusal.Replayed
	}
	return data, ""
}

func (s *Sealer) unseal(kind Kind, b, covered []byte, sender identity.PublicKey) (data []byte, ok bool) {
	head, body := b[:headLen], b[headLen:]
	if kind == Group {
		end := len(body) - ed25519.SignatureSize
		return body[:end], sender.Verify(groupPurpose, append(covered, body[:end]...), body[end:])
	}
	aead, err := s.cipher(sender)
	if err != nil {
		return nil, false
	}
	data, err = aead.Open(body[:0], nonce(head), body, covered)
	return data, err == nil
}

// cipher returns the one that this member shares with another.
func (s *Sealer) cipher(other identity.PublicKey) (cipher.AEAD, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if aead := s.ciphers[other]; aead != nil {
		return aead, nil
	}
	shared, err := s.key.ECDH().ECDH(other.ECDH())
	if err != nil {
		return nil, fmt.Errorf("the key of %v is unusable: %w", other.Addr(), err)
	}
	first, second := []byte(s.key.Public().String()), []byte(other.String())
	if bytes.Compare(first, second) > 0 {
		first, second = second, first
	}
	// These fail only for other lengths.
	key, _ := hkdf.Key(sha256.New, shared, nil, fmt.Sprintf("hopkit team datagram 1 %v %s %s", s.founder, first, second), chacha20poly1305.KeySize)
	aead, _ := chacha20poly1305.NewX(key)
	if len(s.ciphers) >= roster.PassLimit {
		clear(s.ciphers)
	}
	s.ciphers[other] = aead
	return aead, nil
}
