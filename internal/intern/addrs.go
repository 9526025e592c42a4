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
	number := findExact(t.slots, mark4(&addr))
	return number, number >= 0
}

// FindPacked appends the numbers of addresses of size bytes that lie side by side, with -1 for an unknown one.
func FindPacked(t *Table[netip.Addr], numbers []int32, packed []byte, size int) []int32 {
	if size == 4 && len(t.slots) > 0 {
		start, slots := len(numbers), t.slots
		numbers = slices.Grow(numbers, len(packed)/4)[:start+len(packed)/4]
		for i := start; len(packed) >= 4; i, packed = i+1, packed[4:] {
			numbers[i] = findExact(slots, mark(binary.BigEndian.Uint32(packed)))
		}
		return numbers
	}
	for ; size > 0 && len(packed) >= size; packed = packed[size:] {
		addr, _ := netip.AddrFromSlice(packed[:size])
		numbers = append(numbers, numberOf(t, addr))
	}
	return numbers
}

// FindAddrs is [FindPacked] for a slice of addresses.
func FindAddrs(t *Table[netip.Addr], numbers []int32, addrs []netip.Addr) []int32 {
	start, slots := len(numbers), t.slots
	numbers = slices.Grow(numbers, len(addrs))[:start+len(addrs)]
	found, i := numbers[start:], 0
	for ; len(slots) > 0 && i < len(addrs) && addrs[i].Is4(); i++ { // a loop without calls keeps its registers
		found[i] = findExact(slots, mark4(&addrs[i]))
	}
	for ; i < len(addrs); i++ {
		found[i] = numberOf(t, addrs[i])
	}
	return numbers
}

func numberOf(t *Table[netip.Addr], addr netip.Addr) int32 {
	if number, ok := t.Find(addr); ok {
		return number
	}
	return -1
}

// findExact is small enough to be inlined. An empty slot's number is -1.
func findExact(slots []slot, m mark) int32 {
	for i := m.home(); ; i++ {
		if s := slots[i&uint32(len(slots)-1)]; s.mark == m && s.code&1 != 0 || s.code == 0 {
			return s.code>>1 - 1
		}
	}
}
