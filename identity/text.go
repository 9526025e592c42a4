package identity

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"regexp"
	"strconv"
	"sync"
)

const version = 1

// kind is what a text holds, as its label spells it.
type kind string

const (
	kindKey        kind = "key"
	kindPublic     kind = "public"
	kindPass       kind = "pass"
	kindRevocation kind = "revocation"
)

func (k kind) String() string {
	switch k {
	case kindKey:
		return "secret key"
	case kindPublic:
		return "public key"
	}
	return string(k)
}

var label = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^hopkit-(key|public|pass|revocation)-([0-9]{1,9}):`) })

func encode(k kind, body []byte) []byte {
	summed := binary.BigEndian.AppendUint32(bytes.Clone(body), crc32.ChecksumIEEE(body))
	return base64.RawURLEncoding.AppendEncode(fmt.Appendf(nil, "hopkit-%s-%d:", string(k), version), summed)
}

// decode returns the binary form in a text. It forgives the white space and the byte order mark that editors and mail
// add. Its errors never quote the text, which may be a secret.
func decode(want kind, text []byte) ([]byte, error) {
	text = bytes.Join(bytes.Fields(bytes.TrimPrefix(text, []byte("\ufeff"))), nil)
	parts := label().FindSubmatch(text)
	switch {
	case parts == nil:
		return nil, fmt.Errorf("identity: this is no %v, which starts with hopkit-%s-%d", want, string(want), version)
	case kind(parts[1]) != want:
		return nil, fmt.Errorf("identity: this is a %v, and not a %v", kind(parts[1]), want)
	case string(parts[2]) != strconv.Itoa(version):
		return nil, otherVersion(want, string(parts[2]))
	}
	b, err := base64.RawURLEncoding.Strict().AppendDecode(nil, text[len(parts[0]):])
	end := len(b) - crc32.Size
	if err != nil || end < 0 || binary.BigEndian.Uint32(b[end:]) != crc32.ChecksumIEEE(b[:end]) {
		return nil, damaged(want)
	}
	return b[:end], nil
}

func decodeSized(want kind, text []byte, size int) ([]byte, error) {
	b, err := decode(want, text)
	if err == nil && len(b) != size {
		return nil, damaged(want)
	}
	return b, err
}

func damaged(k kind) error { return fmt.Errorf("identity: the %v is damaged or cut short", k) }

func otherVersion(k kind, found string) error {
	return fmt.Errorf("identity: the %v has format %s, and this version of hopkit reads format %d", k, found, version)
}
