package intern

import (
	"net/netip"
	"testing"

	"pgregory.net/rapid"
)

func agreesWithAMap[K comparable](t *testing.T, key func(int) K) {
	rapid.Check(t, func(t *rapid.T) {
		var table Table[K]
		model, taken := map[K]int32{}, map[int32]bool{}
		for range 300 {
			k := key(rapid.IntRange(0, 60).Draw(t, "key"))
			number, found := table.Find(k)
			if want, ok := model[k]; found != ok || number != want || found && table.Key(number) != k || table.Len() != len(model) {
				t.Fatalf("%v is %d (%v), want %d (%v)", k, number, found, want, ok)
			}
			if rapid.IntRange(0, 50).Draw(t, "reserve") == 0 {
				table.Reserve(rapid.IntRange(0, 200).Draw(t, "keys"))
			}
			if found {
				table.Remove(number)
				delete(model, k)
			} else {
				number = table.Add(k)
				if taken[number] || number > 60 {
					t.Fatalf("%d is taken, or not dense", number)
				}
				model[k] = number
			}
			taken[number] = !found
		}
	})
}

func TestAgreesWithAMap(t *testing.T) {
	agreesWithAMap(t, func(i int) int { return i })
	agreesWithAMap(t, func(i int) netip.Addr { // one subnet, which a stranger may join
		return netip.AddrFrom4([4]byte{10, 0, byte(i / 60), byte(4*i + 15)})
	})
	agreesWithAMap(t, func(i int) netip.Addr { // the two forms of one address are two keys
		a := netip.AddrFrom4([4]byte{10, 0, 0, byte(i / 2)})
		if i%2 == 0 {
			return netip.AddrFrom16(a.As16())
		}
		return a
	})
	agreesWithAMap(t, func(i int) netip.Addr { // and so are those that differ only in their block, or their zone
		return netip.AddrFrom16([16]byte{0xfd, 11: byte(i % 2), 15: byte(i / 4)}).WithZone([]string{"", "eth0"}[i/2%2])
	})
	agreesWithAMap(t, func(i int) netip.Prefix { // or in their length
		return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(i / 2)}), 31+i%2)
	})
}

func BenchmarkFind(b *testing.B) {
	var table Table[netip.Addr]
	addrs := make([]netip.Addr, 64)
	for i := range addrs {
		addrs[i] = netip.AddrFrom4([4]byte{10, 0, 0, byte(i)})
		table.Add(addrs[i])
	}
	i := 0
	for b.Loop() {
		i = (i*5 + 1) % len(addrs)
		table.Find(addrs[i])
	}
}
