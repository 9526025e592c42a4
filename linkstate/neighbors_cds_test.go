package linkstate_test

import (
	"net/netip"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/linkstate"
)

func TestUncoveredNodesFormAConnectedDominatingSet(t *testing.T) {
	addr := func(node int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(node + 1)}) }
	silent := 0
	rapid.Check(t, func(t *rapid.T) {
		nodes := rapid.IntRange(2, 80).Draw(t, "nodes")
		links := make([][]int, nodes)
		for a := 1; a < nodes; a++ {
			for _, b := range rapid.SliceOfNDistinct(rapid.IntRange(max(a-8, 0), a-1), 1, a, rapid.ID).Draw(t, "links") {
				links[a] = append(links[a], b)
				links[b] = append(links[b], a)
			}
		}
		relays := func(node int, senders []netip.Addr) bool {
			v := linkstate.Vicinity{Self: addr(node)}
			for _, neighbor := range links[node] {
				var list []byte
				for _, other := range links[neighbor] {
					list = append(list, addr(other).AsSlice()...)
				}
				p := &linkstate.Peer{Addr: addr(neighbor), Symmetric: true}
				v.Add(p)
				v.Update(p, list, nil, 1)
			}
			return !v.IsCovered(senders, func(p *linkstate.Peer) bool { return p.Addr.Compare(v.Self) > 0 })
		}
		heard := make([][]netip.Addr, nodes)
		reached := []int{rapid.IntRange(0, nodes-1).Draw(t, "source")}
		for i := 0; i < len(reached); i++ {
			node := reached[i]
			if i > 0 && !relays(node, heard[node]) {
				silent++
				continue
			}
			for _, next := range links[node] {
				heard[next] = append(heard[next], addr(node))
				if !slices.Contains(reached, next) {
					reached = append(reached, next)
				}
			}
		}
		if len(reached) < nodes {
			t.Fatalf("the flood reaches %d of %d nodes", len(reached), nodes)
		}
	})
	if silent == 0 {
		t.Error("every node has relayed")
	}
}
