package lab

import (
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// RoleResult is what the nodes of a role did together. A node with several roles counts in each.
type RoleResult struct {
	Name  string `json:"name"`
	Nodes []int  `json:"nodes"`

	Sent      int `json:"sent"`      // packets of their own, a group's once for each receiver
	Delivered int `json:"delivered"` // those of Sent that arrived
	Received  int `json:"received"`  // packets that were delivered to them
	Relayed   int `json:"relayed"`   // frames with the data of others that they transmitted
	Dropped   int `json:"dropped"`   // copies of data that they dropped, for any reason

	Frames  int     `json:"frames"`             // that they transmitted, data and control
	EnergyJ float64 `json:"energy_j,omitempty"` // what their batteries gave
}

const othersName = "others"

// nodeCounts are a node's part of a [RoleResult].
type nodeCounts struct{ sent, delivered, received, relayed, dropped int }

// roleMeter counts, node by node, what becomes of the packets that are sent from the time of its making.
type roleMeter struct {
	net      *memnet.Network
	since    time.Duration
	firstTag uint64 // the lowest of those packets so far
	nodes    []nodeCounts
	spare    nodeCounts // for the wired host, which is in no result
}

func newRoleMeter(net *memnet.Network, since time.Duration) *roleMeter {
	m := &roleMeter{net: net, since: since, firstTag: math.MaxUint64}
	net.OnDeliver(m.delivered)
	net.Observe(routing.Sent|routing.Transmitted|routing.Dropped|routing.TaggedOnly, m.observe)
	return m
}

func (m *roleMeter) of(node int) *nodeCounts {
	if node == memnet.Wired {
		return &m.spare
	}
	for len(m.nodes) <= node {
		m.nodes = append(m.nodes, nodeCounts{})
	}
	return &m.nodes[node]
}

func (m *roleMeter) delivered(d memnet.Delivery) {
	if m.net.Now()-d.Delay >= m.since {
		m.of(d.From).delivered++
		m.of(d.Node).received++
	}
}

func (m *roleMeter) observe(e *routing.Event) {
	node, isNode := m.net.NodeOf(e.Node)
	if !isNode {
		return
	}
	if e.Kind == routing.Dropped { // the packet may be gone, and its origin with it
		if e.Tag >= m.firstTag {
			m.of(node).dropped++
		}
		return
	}
	source, sentAt, known := simaccess.Of(m.net).Origin(e.Tag)
	if !known || sentAt < m.since {
		return
	}
	m.firstTag = min(m.firstTag, e.Tag)
	if e.Kind == routing.Sent && source == node {
		m.of(node).sent += m.receivers(node, e.Data)
	}
	if e.Kind == routing.Transmitted && source != node {
		m.of(node).relayed++
	}
}

// receivers returns how often a packet counts as sent.
func (m *roleMeter) receivers(source int, packet ip.Packet) int {
	if nodes, isGroup := simaccess.Of(m.net).Receivers(source, packet.Dst()); isGroup {
		return len(nodes)
	}
	return 1
}

// results returns those of each role, and then those of the nodes without one. Load and energy are by node.
func (m *roleMeter) results(roles []Role, members [][]int, load []int, energy []float64) []RoleResult {
	sum := func(name string, nodes []int) RoleResult {
		r := RoleResult{Name: name, Nodes: append([]int{}, nodes...)}
		for _, node := range nodes {
			counts := m.of(node)
			r.Sent += counts.sent
			r.Delivered += counts.delivered
			r.Received += counts.received
			r.Relayed += counts.relayed
			r.Dropped += counts.dropped
			r.Frames += load[node]
			r.EnergyJ += energy[node]
		}
		return r
	}
	var results []RoleResult
	for i, role := range roles {
		results = append(results, sum(role.Name, members[i]))
	}
	var others []int
	for node := range load {
		holds := func(nodes []int) bool {
			_, found := slices.BinarySearch(nodes, node)
			return found
		}
		if !slices.ContainsFunc(members, holds) {
			others = append(others, node)
		}
	}
	return append(results, sum(othersName, others))
}
