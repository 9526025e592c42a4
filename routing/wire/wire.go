// Package wire reads and writes the big-endian fields of control messages and headers, without allocating.
// It has what encoding/binary lacks: a reader that survives a truncated message, and addresses of either family.
package wire

import (
	"encoding/binary"
	"net/netip"

	"github.com/hopkit/hopkit/internal/ip"
)

// Reader consumes a message. A read past the end yields zero and sets Short, so that a decoder checks once.
type Reader struct {
	Rest  []byte // what has not been read yet
	Short bool   // a read went past the end
}

// Bytes consumes n bytes. The result is a part of the message, and no copy.
func (r *Reader) Bytes(n int) []byte {
	if n < 0 || n > len(r.Rest) {
		*r = Reader{Short: true}
		return nil
	}
	b := r.Rest[:n:n]
	r.Rest = r.Rest[n:]
	return b
}

// Uint8 consumes one byte.
func (r *Reader) Uint8() uint8 {
	if b := r.Bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// Uint16 consumes two bytes.
func (r *Reader) Uint16() uint16 {
	if b := r.Bytes(2); b != nil {
		return binary.BigEndian.Uint16(b)
	}
	return 0
}

// Uint32 consumes four bytes.
func (r *Reader) Uint32() uint32 {
	if b := r.Bytes(4); b != nil {
		return binary.BigEndian.Uint32(b)
	}
	return 0
}

// Uvarint consumes a number from [binary.AppendUvarint]. One above limit counts as a read past the end.
func (r *Reader) Uvarint(limit int) int {
	if b := r.Rest; len(b) > 0 && int(b[0]) <= min(limit, 0x7f) {
		r.Rest = b[1:]
		return int(b[0])
	}
	v, n := binary.Uvarint(r.Rest)
	if n <= 0 || limit < 0 || v > uint64(limit) {
		*r = Reader{Short: true}
		return 0
	}
	r.Rest = r.Rest[n:]
	return int(v)
}

// Addr consumes an address of size bytes, 4 or 16.
func (r *Reader) Addr(size int) netip.Addr {
	if b := r.Rest; size == 4 && len(b) >= 4 {
		r.Rest = b[4:]
		return netip.AddrFrom4([4]byte(b))
	}
	addr, _ := netip.AddrFromSlice(r.Bytes(size))
	return addr
}

// AddrSize is the number of bytes in addr: 4 or 16.
func AddrSize(addr netip.Addr) int { return addr.BitLen() / 8 }

// AppendAddr appends addr's 4 or 16 bytes.
func AppendAddr(b []byte, addr netip.Addr) []byte {
	if addr.Is4() {
		a := addr.As4()
		return append(b, a[0], a[1], a[2], a[3])
	}
	a := addr.As16()
	return append(b, a[16-AddrSize(addr):]...)
}

// IsUnicast reports whether addr can name one node. Check each address of a message with it before you route to it.
// It refuses the zero Addr, and unspecified, multicast and IPv4-mapped addresses, and 255.255.255.255.
func IsUnicast(addr netip.Addr) bool { return ip.IsUnicast(addr) }

// Flag returns bit if set is true, and otherwise zero.
func Flag(set bool, bit uint8) uint8 {
	if set {
		return bit
	}
	return 0
}
