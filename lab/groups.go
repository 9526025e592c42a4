package lab

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

const groupPrefix = "group:"

// The addresses of the group of [ToGroup]. Their scope is the organization (RFC 2365, RFC 4291).
var (
	group4 = netip.MustParseAddr("239.192.0.1")
	group6 = netip.MustParseAddr("ff18::1")
)

// ToGroup sends all flows to one multicast group, whose members are drawn from the seed. The flows keep their
// sources, which need not be members.
func ToGroup(members int) Receivers { return Receivers(groupPrefix + strconv.Itoa(members)) }

// groupSize returns the members of a value from [ToGroup], and false for any other.
func (r Receivers) groupSize() (int, bool) {
	digits, isGroup := strings.CutPrefix(string(r), groupPrefix)
	size, err := strconv.Atoi(digits)
	return size, isGroup && err == nil && size > 0
}

// areMany reports whether a packet has several receivers.
func (r Receivers) areMany() bool {
	_, isGroup := r.groupSize()
	return isGroup || r == ToAll
}

// startGroup makes the members join. It returns the address to which random flows go, or the zero Addr if each has its own.
func (x *Experiment) startGroup(net *memnet.Network, c *cast) (netip.Addr, error) {
	if !x.To.areMany() || x.RandomFlows == 0 {
		return netip.Addr{}, nil
	}
	switch {
	case x.RandomFlow.TCP:
		return netip.Addr{}, check.Errorf("To", "is %s, and a TCP connection has one receiver: use UDP", x.To)
	case !anyRouter(net, routesGroups):
		return netip.Addr{}, check.Errorf("To", "is %s, and %s routes no groups: add a layer that does", x.To, x.protocolName())
	case x.To == ToAll:
		// With a call of SetGroups, the network counts the receivers of a source that routes no groups too.
		return ip.Broadcast(net.Addr(0)), net.SetGroups(0)
	}
	group := group4
	if x.Network.IPv6 {
		group = group6
	}
	members, err := x.drawMembers(c)
	for _, node := range members {
		err = cmp.Or(err, net.SetGroups(node, group))
	}
	return group, err
}

// drawMembers draws in an order that neither the group's size nor the roles shift.
func (x *Experiment) drawMembers(c *cast) ([]int, error) {
	size, _ := x.To.groupSize()
	order := seeded.New(x.Network.Seed, "members", 0).Perm(len(x.Nodes))
	allowed := slices.DeleteFunc(order, func(node int) bool { return c.node(node).NoFlows })
	if size > len(allowed) {
		return nil, check.Errorf("To", "is %s, and only %d nodes can be members", x.To, len(allowed))
	}
	return allowed[:size], nil
}

func (x *Experiment) protocolName() string { return cmp.Or(x.Name, "the protocol") }

func routesGroups(r routing.Router) bool {
	_, ok := routing.Find[routing.GroupRouter](r)
	return ok
}

// anyRouter reports whether the router of some running node has a property.
func anyRouter(net *memnet.Network, has func(routing.Router) bool) bool {
	for node := range net.Len() {
		if r := net.Router(node); r != nil && has(r) {
			return true
		}
	}
	return false
}

// groupWarnings describes the flows that the protocol cannot route, and a choice of receivers that has no effect.
func (x *Experiment) groupWarnings(net *memnet.Network) (warnings []string) {
	if x.To.areMany() && x.RandomFlows == 0 {
		warnings = append(warnings, fmt.Sprintf("sending to %s has no effect: it is for random flows, and there are none", x.To))
	}
	hasUnicasts := len(x.Flows) > 0 || x.RandomFlows > 0 && !x.To.areMany()
	if hasUnicasts && anyRouter(net, routesGroups) && !anyRouter(net, routing.RoutesUnicast) {
		warnings = append(warnings, x.protocolName()+" routes only groups, so it drops every flow to one node: "+
			"send to all or to a group, or add a layer that routes unicasts")
	}
	return warnings
}
