package link

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
)

const version = 1

type kind uint8

const (
	kindHello kind = iota
	kindCookie
	kindReply
	kindFinish
	kindBeacon
	kindUnicast
	kindBroadcast
	kindKeepalive
	kindGoodbye
)

// isSealed reports whether the kind belongs to a session.
func (k kind) isSealed() bool { return k >= kindUnicast }

const (
	indexLen   = 4
	headLen    = 1 + indexLen
	counterLen = 8
	tagLen     = 16
	cookieLen  = 16
	// firstLen is that of Noise's first message, which is one public key.
	firstLen  = 32
	paddedLen = 400

	sealedHeadLen = headLen + counterLen
	// overhead is what a session adds to a frame.
	overhead = sealedHeadLen + tagLen
	// datagramLimit fits Ethernet under either IP version.
	datagramLimit = 1452
)

var be = binary.BigEndian

func appendHead(b []byte, k kind, index uint32) []byte {
	return be.AppendUint32(append(b, version<<4|byte(k)), index)
}

// datagram borrows from what it was read from.
type datagram struct {
	kind  kind
	index uint32
	body  []byte // without the head, and in a handshake without the tag
}

// tagger makes and checks short MACs under one key.
type tagger struct {
	mac hash.Hash
	sum [sha256.Size]byte
}

func newTagger(key []byte) *tagger { return &tagger{mac: hmac.New(sha256.New, key)} }

// of returns a tag that is good until the next call.
func (t *tagger) of(parts ...[]byte) []byte {
	t.mac.Reset()
	for _, part := range parts {
		t.mac.Write(part)
	}
	return t.mac.Sum(t.sum[:0])[:tagLen]
}

// handshake returns a whole datagram of a kind that is not sealed.
func (t *tagger) handshake(k kind, index uint32, parts ...[]byte) []byte {
	b := appendHead(make([]byte, 0, paddedLen), k, index)
	for _, part := range parts {
		b = append(b, part...)
	}
	if k == kindHello || k == kindBeacon {
		b = b[:paddedLen-tagLen]
	}
	return append(b, t.of(b)...)
}

// read returns the datagram in b, or the reason to drop it. A session has yet to open one that is sealed.
func (t *tagger) read(b []byte) (datagram, routing.Reason) {
	if len(b) < headLen+tagLen || len(b) > datagramLimit {
		return datagram{}, refusal.Stranger
	}
	d := datagram{kind: kind(b[0] & 0xf), index: be.Uint32(b[1:]), body: b[headLen:]}
	isOurVersion := b[0]>>4 == version && d.kind <= kindGoodbye
	if isOurVersion && d.kind.isSealed() && len(b) >= overhead {
		return d, ""
	}
	end := len(b) - tagLen
	if !hmac.Equal(b[end:], t.of(b[:end])) {
		return datagram{}, refusal.Stranger
	}
	if !isOurVersion {
		return datagram{}, refusal.OtherVersion
	}
	d.body = b[headLen:end]
	if !d.hasItsLength() {
		return datagram{}, routing.Malformed
	}
	return d, ""
}

func (d datagram) hasItsLength() bool {
	switch d.kind {
	case kindHello, kindBeacon:
		return headLen+len(d.body)+tagLen == paddedLen
	case kindCookie:
		return len(d.body) == cookieLen
	case kindReply, kindFinish:
		return len(d.body) > indexLen
	}
	return false
}
