package intern

import (
	"net/netip"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTheQuickWaysToFindAddressesAgreeWithFind(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		addrs := rapid.Custom(func(t *rapid.T) netip.Addr {
			bytes := make([]byte, rapid.SampledFrom([]int{4, 16}).Draw(t, "size"))
			bytes[0], bytes[len(bytes)-1] = rapid.ByteMax(1).Draw(t, "first"), rapid.ByteMax(20).Draw(t, "last")
			addr, _ := netip.AddrFromSlice(bytes)
			return addr
		})
		var table Table[netip.Addr]
		for _, addr := range rapid.SliceOfDistinct(addrs, netip.Addr.String).Draw(t, "known") {
			table.Add(addr)
		}
		asked, want := rapid.SliceOf(addrs).Draw(t, "asked"), []int32{7}
		for _, addr := range asked {
			number, known := table.Find(addr)
			if !known {
				number = -1
			}
			size := addr.BitLen() / 8
			packed := FindPacked(&table, nil, append(slices.Repeat(addr.AsSlice(), 2), 0), size)
			if one, ok := FindAddr(&table, addr); ok != known || ok && one != number || !slices.Equal(packed, []int32{number, number}) {
				t.Fatalf("%v is %d, and not %d or %v", addr, number, one, packed)
			}
			want = append(want, number)
		}
		if got := FindAddrs(&table, []int32{7}, asked); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
