package lab

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

// A Role makes some nodes differ from the rest. A zero field leaves them as they are. A node with several roles has
// the settings of all, and where two set the same field the later one holds. A newcomer has no role.
type Role struct {
	// Name is for the result and for messages. The default is the role's position, from 1.
	Name string

	// Nodes are the numbers of the role's nodes.
	Nodes []int
	// Share, in place of Nodes, draws that share of the nodes that are no gateways, rounded to the nearest. The seed
	// alone fixes the order in which nodes are drawn, and no node is drawn twice.
	Share float64

	Protocol routing.Protocol
	// Drop is the share of others' data that a node routes as usual and then drops, for the reason role-drop.
	Drop float64
	// NoFlows keeps a node from being an end of a random flow.
	NoFlows bool
	// Battery is the joules with which a node starts, on a [memnet.Field].
	Battery float64
	// Power is the dBm with which a node transmits, on the radios [memnet.Wifi] and [memnet.LoRa].
	Power *float64
	// Movement gives each node of the role the track that has its number, in place of that from the field's model.
	Movement mobility.Model
}

const (
	maxRoles  = 64
	maxJoules = 1e12
	maxPower  = 200 // dBm
)

// cast is the outcome of an experiment's roles. It is empty without any.
type cast struct {
	members  [][]int // by role, in ascending order
	nodes    []Role  // by node, with the settings of all its roles
	warnings []string
}

// node returns the settings of a node.
func (c *cast) node(id int) Role {
	if id >= len(c.nodes) {
		return Role{}
	}
	return c.nodes[id]
}

func (c *cast) warn(role *Role, format string, args ...any) {
	warning := fmt.Sprintf("the role %q ", role.Name) + fmt.Sprintf(format, args...)
	if !slices.Contains(c.warnings, warning) {
		c.warnings = append(c.warnings, warning)
	}
}

func (r *Role) errorf(format string, args ...any) error {
	return fmt.Errorf("lab: %w", check.Errorf("Roles", "%q %s", r.Name, fmt.Sprintf(format, args...)))
}

// castRoles chooses the nodes of each role, and changes the experiment's network and topology to suit them.
func (x *Experiment) castRoles() (*cast, error) {
	c := &cast{}
	if len(x.Roles) == 0 {
		return c, nil
	}
	if len(x.Roles) > maxRoles {
		return nil, fmt.Errorf("lab: %w", check.Errorf("Roles", "is given %d times, and a run may have %d roles", len(x.Roles), maxRoles))
	}
	count, err := x.countNodes()
	if err != nil {
		return nil, err
	}
	x.Roles = slices.Clone(x.Roles)
	for i := range x.Roles {
		role := &x.Roles[i]
		role.Name = cmp.Or(role.Name, fmt.Sprint(i+1))
		if err := role.check(count); err != nil {
			return nil, err
		}
	}
	c.nodes = make([]Role, count)
	if err := x.chooseMembers(c); err != nil {
		return nil, err
	}
	for i := range x.Roles {
		for _, node := range c.members[i] {
			c.assign(node, &x.Roles[i])
		}
	}
	return c, x.equip(c)
}

// countNodes returns the number of nodes that the network will start with.
func (x *Experiment) countNodes() (int, error) {
	switch topology := x.Topology.(type) {
	case memnet.Graph:
		return topology.Nodes, check.Range("the number of nodes", topology.Nodes, 1, mobility.MaxNodes)
	case memnet.Field:
		if topology.Movement != nil {
			tracks, err := topology.Movement.Tracks(x.Network.Seed)
			return len(tracks), err
		}
	}
	return 0, fmt.Errorf("lab: %w", check.Errorf("Roles", "needs a memnet.Graph, or a memnet.Field with its Movement"))
}

func (r *Role) check(nodes int) error {
	if len(r.Nodes) > 0 && r.Share != 0 {
		return r.errorf("has both nodes and a share, and may have one of them")
	}
	for _, node := range r.Nodes {
		if node < 0 || node >= nodes {
			return r.errorf("names node %d, and the nodes are 0 to %d", node, nodes-1)
		}
	}
	err := cmp.Or(check.Range("share", r.Share, 0, 1), check.Range("drop", r.Drop, 0, 1), check.Range("battery", r.Battery, 0, maxJoules))
	if err == nil && r.Power != nil {
		err = check.Range("power", *r.Power, -maxPower, maxPower)
	}
	if err != nil {
		return r.errorf("has a bad value: %v", err)
	}
	return nil
}

// chooseMembers gives the roles with a share successive parts of one random order of the nodes.
func (x *Experiment) chooseMembers(c *cast) error {
	const roundingError = 1e-9
	undrawn := seeded.New(x.Network.Seed, "roles", 0).Perm(len(c.nodes))
	undrawn = slices.DeleteFunc(undrawn, x.isGateway)
	candidates := float64(len(undrawn))
	shares := 0.0
	for i := range x.Roles {
		role := &x.Roles[i]
		shares += role.Share
		if shares > 1+roundingError {
			return role.errorf("brings the shares to %.4g%%, and they may add up to 100%%, since no node is drawn twice", 100*shares)
		}
		drawn := min(int(math.Round(role.Share*candidates+roundingError)), len(undrawn))
		members := slices.Concat(role.Nodes, undrawn[:drawn])
		undrawn = undrawn[drawn:]
		slices.Sort(members)
		c.members = append(c.members, slices.Compact(members))
		if len(members) == 0 {
			c.warn(role, "has no effect: it has no node")
		}
	}
	return nil
}

func (x *Experiment) isGateway(node int) bool { return slices.Contains(x.Network.Gateways, node) }

// assign adds a role's settings to those of a node.
func (c *cast) assign(node int, role *Role) {
	own := &c.nodes[node]
	takes := func(what string, given, taken bool) bool {
		if given && taken {
			c.warn(role, "replaces the %s that an earlier role gives to some of its nodes", what)
		}
		return given
	}
	if takes("protocol", role.Protocol != nil, own.Protocol != nil) {
		own.Protocol = role.Protocol
	}
	if takes("drop", role.Drop != 0, own.Drop != 0) {
		own.Drop = role.Drop
	}
	if takes("battery", role.Battery != 0, own.Battery != 0) {
		own.Battery = role.Battery
	}
	if takes("power", role.Power != nil, own.Power != nil) {
		own.Power = role.Power
	}
	if takes("movement", role.Movement != nil, own.Movement != nil) {
		own.Movement = role.Movement
	}
	own.NoFlows = own.NoFlows || role.NoFlows
}
