package blackboard

import (
	"net/netip"
	"testing"
)

func TestNodesThatNoRowMentionsAreForgotten(t *testing.T) {
	here, there := Board{Self: netip.MustParseAddr("10.0.0.1")}, Board{}
	for i := range 5000 {
		here.Write(0, []Link{{From: netip.AddrFrom4([4]byte{10, 1, byte(i >> 8), byte(i)})}}, nil)
		briefcase, _ := here.Pack(nil, 0, []*Row{here.Row(0, here.Self)}, 0)
		if err := there.Unpack(briefcase, 0, nil); err != nil {
			t.Fatal(err)
		}
	}
	if len(here.byNumber) > 100 || len(there.byNumber) > 100 {
		t.Errorf("%d and %d numbers for one row", len(here.byNumber), len(there.byNumber))
	}
}
