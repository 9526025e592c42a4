package ip_test

import (
	"net/netip"
	"testing"

	"github.com/hopkit/hopkit/internal/ip"
)

func FuzzHousekeeping(f *testing.F) {
	v4 := ip.Header{Src: netip.MustParseAddr("10.0.0.1"), Dst: netip.MustParseAddr("224.0.0.22")}
	v6 := ip.Header{Src: netip.MustParseAddr("fd00::1"), Dst: netip.MustParseAddr("ff02::16")}
	for name, c := range map[string]struct {
		packet ip.Packet
		want   bool
	}{
		"IGMP":                {v4.Build(nil, 2, []byte{0x22}), true},
		"MLD":                 {v6.Build(nil, 0, []byte{58, 0, 5, 2, 0, 0, 1, 0, 143}), true},
		"router solicitation": {v6.Build(nil, 58, []byte{133}), true},
		"ping":                {v6.Build(nil, 58, []byte{128}), false},
		"UDP":                 {v4.BuildUDP(nil, 5353, nil), false},
		"a cut header":        {v6.Build(nil, 0, []byte{58, 9, 143}), false},
	} {
		if c.packet.IsHousekeeping() != c.want {
			f.Errorf("%s: IsHousekeeping is %v", name, !c.want)
		}
		f.Add([]byte(c.packet))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if p, err := ip.Parse(b); err == nil && p.IsHousekeeping() && p.Protocol() == ip.UDP {
			t.Error("a datagram is taken for housekeeping")
		}
	})
}
