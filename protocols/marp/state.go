package marp

import (
	"net/netip"
	"strconv"

	"github.com/hopkit/hopkit/routing"
)

// Publish implements [routing.Publisher] with the blackboard.
func (r *router) Publish() routing.State {
	board := routing.StateTable{Title: "Blackboard", Columns: []string{"node", "token", "written", "hears"}}
	for row := range r.board.Rows(r.node.Now()) {
		links := r.board.Links(r.node.Now(), row.Node)
		heard := make([]netip.Addr, len(links))
		for i, link := range links {
			heard[i] = link.From
		}
		board.Rows = append(board.Rows, []routing.Cell{
			{Addrs: []netip.Addr{row.Node}}, {Text: strconv.FormatUint(row.Token, 10)},
			{Text: strconv.FormatFloat(row.Written.Seconds(), 'f', 1, 64) + " s"}, {Addrs: heard},
		})
	}
	return routing.State{Agents: r.Agents(), Tables: []routing.StateTable{board}}
}
