package linux

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"testing"
)

func FuzzMemberships(f *testing.F) {
	number := binary.NativeEndian.Uint32([]byte{239, 1, 2, 3})
	v4 := fmt.Sprintf("Idx\tDevice    : Count Querier\tGroup    Users Timer\tReporter\n"+
		"1\tlo        :     1      V3\n\t\t\t\t010000E0     1 0:00000000\t\t0\n"+
		"12\thop0      :     1      V3\n\t\t\t\t%08X     1 0:00000000\t\t0\n", number)
	v6 := "1    lo              ff020000000000000000000000000001     1 0000000C 0\n" +
		"12   hop0            ff050000000000000000000000000077     1 00000004 0\n"
	got := slices.Concat(parseIGMP(v4, 12), parseIGMP6(v6, 12))
	if want := []netip.Addr{netip.MustParseAddr("239.1.2.3"), netip.MustParseAddr("ff05::77")}; !slices.Equal(got, want) {
		f.Errorf("the groups are %v, and should be %v", got, want)
	}
	f.Add(v4)
	f.Add(v6)
	f.Fuzz(func(t *testing.T, text string) {
		if slices.ContainsFunc(parseIGMP(text, 12), netip.Addr.Is6) || slices.ContainsFunc(parseIGMP6(text, 12), netip.Addr.Is4) {
			t.Error("a group is of the wrong family")
		}
	})
}
