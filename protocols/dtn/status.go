package dtn

import (
	"net/netip"
	"strconv"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// Stored returns the number of packets that wait here, for a live node's status.
func (r *router) Stored() int { return len(r.parcels) }

// Publish implements [routing.Publisher].
func (r *router) Publish() routing.State {
	waiting := routing.StateTable{Title: "Packets that wait", Columns: []string{"id", "from", "to", "life left"}}
	for _, p := range r.parcels {
		waiting.Rows = append(waiting.Rows, []routing.Cell{
			{Text: strconv.FormatUint(p.id, 16)},
			{Addrs: []netip.Addr{p.Src}},
			{Addrs: []netip.Addr{p.Dst}},
			{Text: (p.Expires - r.node.Now()).Round(time.Second).String()},
		})
	}
	return routing.State{Tables: []routing.StateTable{waiting}}
}
