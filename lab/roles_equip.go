package lab

import (
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/lora"
)

// equip gives the nodes the protocols, batteries, powers and movement of their roles. It changes only copies of what
// the experiment's caller holds.
func (x *Experiment) equip(c *cast) error {
	field, onField := x.Topology.(memnet.Field)
	configs := make([]memnet.NodeConfig, max(len(c.nodes), len(x.Network.Nodes)))
	copy(configs, x.Network.Nodes)
	for node, own := range c.nodes {
		if own.Protocol != nil {
			configs[node].Protocol = own.Protocol
		}
		if own.Battery != 0 && onField {
			configs[node].Battery = own.Battery
		}
	}
	x.Network.Nodes = configs

	for i := range x.Roles {
		role := &x.Roles[i]
		if role.NoFlows && x.RandomFlows == 0 {
			c.warn(role, "keeps its nodes from no flow: there are no random flows")
		}
		if !onField && (role.Battery != 0 || role.Power != nil || role.Movement != nil) {
			c.warn(role, "sets a battery, a power or movement, which is ignored: a topology has links in place of radios")
		}
	}
	if !onField {
		return nil
	}
	if err := x.setPowers(c, &field); err != nil {
		return err
	}
	if slices.ContainsFunc(x.Roles, func(r Role) bool { return r.Movement != nil }) {
		field.Movement = castMovement{base: field.Movement, roles: x.Roles, members: c.members}
	}
	x.Topology = field
	return nil
}

func (x *Experiment) setPowers(c *cast, field *memnet.Field) error {
	i := slices.IndexFunc(x.Roles, func(r Role) bool { return r.Power != nil })
	switch {
	case i < 0:
		return nil
	case field.Radio != memnet.Wifi && field.Radio != memnet.LoRa:
		return x.Roles[i].errorf("sets a power, which only the radio %s or %s has", memnet.Wifi, memnet.LoRa)
	case field.Range != 0:
		return x.Roles[i].errorf("sets a power, and so does the range: give the other nodes a power too, in place of a range")
	}
	var t radio.Transceiver
	if field.Transceiver != nil {
		t = *field.Transceiver
	}
	resolved := t
	if field.Radio == memnet.LoRa && len(t.Powers) == 0 {
		resolved.Powers = []float64{lora.DefaultPower}
	}
	if err := resolved.Resolve(); err != nil {
		return err
	}
	usual := resolved.Powers
	t.Powers = make([]float64, max(len(c.nodes)+1, len(usual))) // the last serves nodes that are added later
	for node := range t.Powers {
		t.Powers[node] = usual[min(node, len(usual)-1)]
		if own := c.node(node).Power; own != nil {
			t.Powers[node] = *own
		}
	}
	field.Transceiver = &t
	return nil
}

// castMovement moves each node by its role's model, and the rest by the field's.
type castMovement struct {
	base    mobility.Model
	roles   []Role
	members [][]int
}

func (m castMovement) Tracks(seed uint64) ([]mobility.Track, error) {
	tracks, err := m.base.Tracks(seed)
	if err != nil {
		return nil, err
	}
	for i := range m.roles {
		role := &m.roles[i]
		if role.Movement == nil {
			continue
		}
		own, err := role.Movement.Tracks(seed)
		if err != nil {
			return nil, role.errorf("has bad movement: %v", err)
		}
		for _, node := range m.members[i] {
			if node >= len(own) {
				return nil, role.errorf("cannot move node %d: only the first %d nodes have such movement", node, len(own))
			}
			tracks[node] = own[node]
		}
	}
	return tracks, nil
}
