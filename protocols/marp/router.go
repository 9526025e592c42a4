package marp

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// Router is what a node that runs MARP shows beyond its routes. Get it with [routing.Find].
type Router interface {
	routing.Router
	// Blackboard returns the node's blackboard, to be read only.
	Blackboard() *blackboard.Board
	// Affinity returns what the node would predict for a link of that length in metres.
	Affinity(distance float64) time.Duration
	// Agents returns the number of agents that are at the node, or leaving it.
	Agents() int

	sealed() // so that it can grow
}

type router struct {
	node  *routing.Node
	cfg   Config
	board blackboard.Board

	sensing
	population
	copies
	bystander
	runtime   *agent.Runtime
	wanderers *agent.Kind[wanderer]
	lastSize  int // of a briefcase

	paths    table.Map[netip.Addr, choice]
	lastData time.Duration

	addrs       []netip.Addr // scratch
	links       []blackboard.Link
	rows        []*blackboard.Row
	in          header
	buf, packed []byte

	searches *routing.Counter
}

func start(node *routing.Node, cfg Config) (routing.Router, error) {
	r := &router{node: node, cfg: cfg, searches: node.Counter("path_searches"), lastData: -idleAfter}
	r.board = blackboard.Board{Self: node.Addr(), Life: uint16(node.Rand().Uint32()), MaxAge: cfg.RowLifetime, Limit: cfg.TableLimit, OneWay: cfg.OneWay}
	r.paths.Limit = cfg.TableLimit
	var err error
	r.runtime, err = agent.Start(node, cfg.Agents)
	if err != nil {
		return nil, err
	}
	r.wanderers, err = agent.Register[wanderer](r.runtime, "marp", r)
	if err != nil {
		return nil, err
	}
	if r.overhears() {
		r.wanderers.Overhear()
	}
	r.byHolder.Limit = cfg.NeighborLimit
	r.startSensing()
	node.OnArrival(r.arrive)
	r.startPopulation()
	return r, nil
}

func (r *router) overhears() bool { return r.node.Link().Overhearing && !r.cfg.AsPublished }

func (*router) sealed() {}

func (r *router) Blackboard() *blackboard.Board { return &r.board }

func (r *router) Agents() int { return r.runtime.Population() }

func (r *router) Affinity(distance float64) time.Duration {
	return blackboard.Affinity(r.cfg.Range, distance, r.parting)
}

// PayloadOf returns what a row's node gave through [Config.Payload].
func PayloadOf(row *blackboard.Row) []byte { return row.Payload[min(1, len(row.Payload)):] }
