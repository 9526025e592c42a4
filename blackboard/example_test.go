package blackboard_test

import (
	"fmt"
	"log"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/blackboard"
)

// An agent carries one node's row to another, which then knows how long their link will last.
func Example() {
	a, b := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	here, there := blackboard.Board{Self: a}, blackboard.Board{Self: b}
	affinity := blackboard.Affinity(300, 100, 10)
	here.Write(0, []blackboard.Link{{From: b, Affinity: affinity}}, nil)
	there.Write(0, []blackboard.Link{{From: a, Affinity: affinity}}, nil)

	next, _ := here.Depart(0, []netip.Addr{b})
	briefcase, _ := here.Pack(nil, 0, slices.Collect(here.Rows(0)), 1400)
	if err := there.Unpack(briefcase, 0, nil); err != nil {
		log.Fatal(err)
	}
	left, _ := there.Affinity(5*time.Second, a, b)
	fmt.Println(next, "expects the link to last another", left)
	// Output: 10.0.0.2 expects the link to last another 15s
}
