package intern

import (
	"encoding/binary"
	"net/netip"
	"slices"
)

// FindAddr is [Table.Find], and quicker for knowing the type of the key.
func FindAddr(t *Table[netip.Addr], addr netip.Addr) (int32, bool) {
	if !addr.Is4() || len(t.slots) == 0 {
		return t.Find(addr)
	}
	if t.subnet.serves() {
		number := t.subnet.find(mark4(&addr))
		return number, number >= 0
	}
	number := findExact(t.slots, mark4(&addr), exact4)
	return number, number >= 0
}

// Find4 is [FindAddr] for the bytes of an IPv4 address.
func Find4(t *Table[netip.Addr], addr [4]byte) (int32, bool) {
	if len(t.slots) == 0 {
		return 0, false
	}
	m := mark(binary.BigEndian.Uint32(addr[:]))
	if t.subnet.serves() {
		number := t.subnet.find(m)
		return number, number >= 0
	}
	number := findExact(t.slots, m, exact4)
	return number, number >= 0
}

// FindPacked appends the numbers of addresses of size bytes that lie side by side, with -1 for an unknown one.
func FindPacked(t *Table[netip.Addr], numbers []int32, packed []byte, size int) []int32 {
	if size == 4 && len(t.slots) > 0 {
		start := len(numbers)
		numbers = slices.Grow(numbers, len(packed)/4)[:start+len(packed)/4]
		if t.subnet.serves() {
			t.subnet.findPacked(numbers[start:], packed)
		} else {
			findPacked4(t.slots, numbers[start:], packed)
		}
		return numbers
	}
	for ; size == 16 && len(t.slots) > 0 && len(packed) >= 16 && blockOf(packed) == t.block; packed = packed[16:] {
		numbers = append(numbers, findExact(t.slots, mark(binary.BigEndian.Uint32(packed[12:])), exact6))
	}
	for ; size > 0 && len(packed) >= size; packed = packed[size:] {
		addr, _ := netip.AddrFromSlice(packed[:size])
		numbers = append(numbers, numberOf(t, addr))
	}
	return numbers
}

// FindAddrs is [FindPacked] for a slice of addresses.
func FindAddrs(t *Table[netip.Addr], numbers []int32, addrs []netip.Addr) []int32 {
	start := len(numbers)
	numbers = slices.Grow(numbers, len(addrs))[:start+len(addrs)]
	if t.subnet.serves() {
		t.subnet.findAddrs(numbers[start:], addrs)
		return numbers
	}
	for i := findAddrs4(t.slots, numbers[start:], addrs); i < len(addrs); i++ {
		numbers[start+i] = numberOf(t, addrs[i])
	}
	return numbers
}

// These two are the simulator's hottest loops. As functions of their own they keep everything in registers.

//go:noinline
func findPacked4(slots []slot, found []int32, packed []byte) {
	if len(slots) == 0 {
		return
	}
	for i := range found {
		found[i] = findExact(slots, mark(binary.BigEndian.Uint32(packed[4*i:4*i+4])), exact4)
	}
}

// findAddrs4 stops at an address that is not IPv4, and returns how far it has come.
//
//go:noinline
func findAddrs4(slots []slot, found []int32, addrs []netip.Addr) int {
	if len(slots) == 0 || len(found) != len(addrs) {
		return 0
	}
	for i := range addrs {
		if !addrs[i].Is4() {
			return i
		}
		found[i] = findExact(slots, mark4(&addrs[i]), exact4)
	}
	return len(addrs)
}

func numberOf(t *Table[netip.Addr], addr netip.Addr) int32 {
	if number, ok := t.Find(addr); ok {
		return number
	}
	return -1
}

// findExact is small enough to be inlined. An empty slot's number is -1.
func findExact(slots []slot, m mark, kind int32) int32 {
	for i := int(m.home()); ; i++ {
		if s := slots[i&(len(slots)-1)]; s.mark == m && s.code&kind != 0 || s.code == 0 {
			return s.number()
		}
	}
}
