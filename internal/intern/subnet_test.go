package intern

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/hopkit/hopkit/internal/shortcut"
)

func TestTheSubnetIndexFindsWhatTheSlotsDo(t *testing.T) {
	t.Cleanup(func() { shortcut.SubnetIndex.Set(true) })
	var asked []netip.Addr
	var packed []byte
	for addr := netip.MustParseAddr("10.0.0.250"); len(asked) < 270; addr = addr.Next() {
		asked = append(asked, addr)
		packed = append(packed, addr.AsSlice()...)
	}
	asked = append(asked, netip.Addr{}, netip.MustParseAddr("::ffff:10.0.1.3"))
	var table Table[netip.Addr]
	answers := func(on bool) []int32 {
		shortcut.SubnetIndex.Set(on)
		numbers := FindAddrs(&table, FindPacked(&table, nil, packed, 4), asked)
		for _, addr := range asked {
			number, _ := FindAddr(&table, addr)
			numbers = append(numbers, number, numberOf(&table, addr))
		}
		for rest := packed; len(rest) > 0; rest = rest[4:] {
			number, _ := Find4(&table, [4]byte(rest))
			numbers = append(numbers, number)
		}
		return numbers
	}
	check := func(step string, indexed bool) {
		if got := table.subnet.hosts != nil; got != indexed || !slices.Equal(answers(true), answers(false)) {
			t.Fatalf("after %s, with %d keys: indexed is %v, or the answers differ", step, table.Len(), got)
		}
	}
	fill := func(count int) {
		for host := range count {
			table.Add(netip.AddrFrom4([4]byte{10, 0, 1, byte(7 * host)}))
		}
	}
	fill(40)
	check("adding", true)
	table.Remove(3)
	check("removing", true)
	table.Clear()
	check("clearing", true)
	fill(255)
	check("nearly filling", true)
	table.Clear()
	fill(256)
	check("filling", false)
}
