package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/lab"
)

func (o *runOptions) addGateways(x *lab.Experiment) error {
	if o.gateways < 0 || o.gateways > 64 {
		return errors.New("--gateways must be from 0 to 64")
	}
	switch topology := x.Topology.(type) {
	case memnet.Field:
		x.Topology = o.placeGateways(x, topology)
	case memnet.Graph:
		if o.gateways >= topology.Nodes {
			return fmt.Errorf("--gateways must be fewer than the topology's %d nodes", topology.Nodes)
		}
		x.Network.Gateways = byDegree(topology)[:o.gateways]
	}
	return nil
}

// byDegree returns the nodes, from the one with the most links or contacts down.
func byDegree(g memnet.Graph) []int {
	nodes, degree := make([]int, g.Nodes), make([]int, g.Nodes)
	for i := range nodes {
		nodes[i] = i
	}
	for _, e := range g.Edges {
		degree[e.From]++
		degree[e.To]++
	}
	for _, c := range g.Contacts {
		degree[c.From]++
		degree[c.To]++
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return degree[b] - degree[a] })
	return nodes
}

// placeGateways puts still nodes, named gateway-1 and so on, evenly along the longer middle line of the area.
func (o *runOptions) placeGateways(x *lab.Experiment, field memnet.Field) memnet.Field {
	low, high := mobility.Point{}, mobility.Point{X: float64(o.area.width), Y: float64(o.area.height)}
	if trace, ok := field.Movement.(mobility.Trace); ok {
		low, high = bounds(trace)
	}
	for i := len(x.Nodes); i < min(o.nodes, mobility.MaxNodes); i++ {
		x.Nodes = append(x.Nodes, strconv.Itoa(i))
	}
	var places []mobility.Point
	for i := range o.gateways {
		along, across := (float64(i)+0.5)/float64(o.gateways), 0.5
		if high.Y-low.Y > high.X-low.X {
			along, across = across, along
		}
		places = append(places, mobility.Point{X: low.X + along*(high.X-low.X), Y: low.Y + across*(high.Y-low.Y)})
		x.Network.Gateways = append(x.Network.Gateways, len(x.Nodes))
		x.Nodes = append(x.Nodes, fmt.Sprint("gateway-", i+1))
	}
	field.Movement = mobility.Join(field.Movement, onGround(field.Movement, places))
	return field
}

func bounds(trace mobility.Trace) (low, high mobility.Point) {
	low = mobility.Point{X: math.Inf(1), Y: math.Inf(1)}
	high = mobility.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, legs := range trace {
		for _, leg := range legs {
			low = mobility.Point{X: min(low.X, leg.From.X), Y: min(low.Y, leg.From.Y)}
			high = mobility.Point{X: max(high.X, leg.From.X), Y: max(high.Y, leg.From.Y)}
		}
	}
	return low, high
}
