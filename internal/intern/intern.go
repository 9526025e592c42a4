// Package intern gives keys small dense numbers, so that tables can be plain slices.
//
// It is not a Go map because looking up an address is the simulator's commonest step, and tables of
// addresses are most of its memory.
package intern

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"net/netip"
	"slices"
)

// The secrets keep a sender from choosing keys that collide. No result depends on them.
var (
	seed   = maphash.MakeSeed()
	secret = maphash.String(seed, "") | 1
	salt   = maphash.String(seed, "salt")
)

// A mark stands for a key in a slot. Most addresses are their own marks, so that finding one reads no key.
type mark uint32

// The kinds of mark.
const (
	hashed   = iota
	exact4   // an IPv4 address, or the prefix of just one
	exact6   // the end of an IPv6 address in the table's block
	kindBits = 2
)

// block is the first 96 bits of an IPv6 address, which the nodes of a network mostly share.
type block struct {
	high   uint64
	middle uint32
}

func blockOf(addr []byte) block {
	return block{binary.BigEndian.Uint64(addr), binary.BigEndian.Uint32(addr[8:])}
}

func (t *Table[K]) markOf(key *K) (m mark, kind int32) {
	switch key := any(key).(type) {
	case *netip.Addr:
		if key.Is4() {
			return mark4(key), exact4
		}
		// Unlike As16, AsSlice makes no copy that stalls the loads which follow.
		if a := key.AsSlice(); len(a) == 16 {
			m := mark(binary.BigEndian.Uint32(a[12:]))
			of := blockOf(a)
			if of == t.block && key.Zone() == "" {
				return m, exact6
			}
			x, y := bits.Mul64(of.high^salt, uint64(of.middle)^secret)
			return m + mark(x^y), hashed
		}
	case *netip.Prefix:
		if addr := key.Addr(); key.Bits() == 32 && addr.Is4() {
			return mark4(&addr), exact4
		}
	}
	return mark(maphash.Comparable(seed, *key)), hashed
}

func mark4(addr *netip.Addr) mark {
	a := addr.As4()
	return mark(binary.BigEndian.Uint32(a[:]))
}

// home spreads a run of addresses evenly, so that a subnet's seldom collide. Each run of 256 has a secret offset.
func (m mark) home() uint32 { return uint32(m)&0xff*3 + uint32((uint64(m>>8)*secret)>>32) }

// Table numbers keys from zero. A new key gets the number most recently freed, or else the next.
// The zero value is empty.
type Table[K comparable] struct {
	block  block // that of its first key
	free   []int32
	keys   []K
	slots  []slot // open addressing; the length is a power of two
	subnet subnet
}

type slot struct {
	mark mark
	code int32 // one more than the number, and below that the kind of mark; zero in an empty slot
}

func (s slot) number() int32 { return s.code>>kindBits - 1 }
func (s slot) kind() int32   { return s.code & (1<<kindBits - 1) }

// Len returns the number of keys.
func (t *Table[K]) Len() int { return len(t.keys) - len(t.free) }

// IsUnused reports whether no key has ever been added.
func (t *Table[K]) IsUnused() bool { return len(t.slots) == 0 }

// Key returns the key that has a number.
func (t *Table[K]) Key(number int32) K { return t.keys[number] }

// Keys returns the keys by number, on loan until the next change. A free number has the zero key.
func (t *Table[K]) Keys() []K { return t.keys }

// Find returns a key's number.
func (t *Table[K]) Find(key K) (int32, bool) {
	if len(t.slots) == 0 {
		return 0, false
	}
	var m mark
	var kind int32
	if addr, ok := any(&key).(*netip.Addr); ok && addr.Is4() {
		// As markOf does, without the call.
		m = mark4(addr)
		kind = exact4
	} else {
		m, kind = t.markOf(&key)
	}
	if kind == exact4 && t.subnet.serves() {
		number := t.subnet.find(m)
		return max(number, 0), number >= 0
	}
	mask := uint32(len(t.slots) - 1)
	for i := m.home() & mask; ; i = (i + 1) & mask {
		switch s := t.slots[i]; {
		case s.code == 0:
			return 0, false
		case s.mark == m && s.kind() == kind && (kind != hashed || t.keys[s.number()] == key):
			return s.number(), true
		}
	}
}

// Add numbers a key that is not in the table.
func (t *Table[K]) Add(key K) (number int32) {
	if 8*(t.Len()+1) > 5*len(t.slots) {
		t.resize(max(8, 2*len(t.slots), min(32, 4*len(t.slots))))
	}
	if last := len(t.free) - 1; last >= 0 {
		number = t.free[last]
		t.free = t.free[:last]
		t.keys[number] = key
	} else {
		number = int32(len(t.keys))
		t.keys = Append(t.keys, key)
	}
	if addr, ok := any(&key).(*netip.Addr); ok && addr.Is6() && t.Len() == 1 {
		t.block = blockOf(addr.AsSlice())
	}
	m, kind := t.markOf(&key)
	added := slot{m, (number+1)<<kindBits | kind}
	t.place(added)
	t.subnet.add(added)
	return number
}

// Reserve makes room for n keys in all.
func (t *Table[K]) Reserve(n int) {
	if 8*n > 5*len(t.slots) {
		t.resize(1 << bits.Len(uint(8*n/5)))
		t.keys = slices.Grow(t.keys, max(0, n-len(t.keys)))
	}
}

func (t *Table[K]) resize(slots int) {
	old := t.slots
	t.slots = make([]slot, slots)
	for _, s := range old {
		if s.code != 0 {
			t.place(s)
		}
	}
	if t.subnet.hosts == nil && t.Len() > 0 {
		t.subnet.build(old)
	}
}

func (t *Table[K]) place(s slot) {
	mask := uint32(len(t.slots) - 1)
	i := s.mark.home() & mask
	for t.slots[i].code != 0 {
		i = (i + 1) & mask
	}
	t.slots[i] = s
}

// Remove frees a number that is in use.
func (t *Table[K]) Remove(number int32) {
	mask := uint32(len(t.slots) - 1)
	m, _ := t.markOf(&t.keys[number])
	t.subnet.remove(m)
	hole := m.home() & mask
	for t.slots[hole].number() != number {
		hole = (hole + 1) & mask
	}
	// Later slots of the run move up, unless that would put them before their home.
	for i := (hole + 1) & mask; t.slots[i].code != 0; i = (i + 1) & mask {
		if (i-t.slots[i].mark.home())&mask >= (i-hole)&mask {
			t.slots[hole] = t.slots[i]
			hole = i
		}
	}
	t.slots[hole] = slot{}
	t.keys[number] = *new(K)
	t.free = append(t.free, number)
}

// Clear removes every key, and keeps the storage.
func (t *Table[K]) Clear() {
	clear(t.slots)
	if t.subnet.hosts != nil {
		clear(t.subnet.hosts[:])
	}
	t.keys = t.keys[:0]
	t.free = t.free[:0]
}
