package memnet

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/routing"
)

const maxNodes = mobility.MaxNodes

// nodeSet is the nodes of a network, and what they are connected to.
type nodeSet struct {
	cfg      *Config
	protocol routing.Protocol // of a node that has none of its own
	clock    *scheduler
	bus      *bus
	channel  *channel
	medium   medium
	internet *internet

	all    []*node
	chosen map[netip.Addr]int // the addresses that Config.Nodes has given
	subnet netip.Prefix

	members map[netip.Addr]int // the nodes in each group; nil until SetGroups is called

	pastCounters map[string]float64 // of the engines that restarts have replaced
	deaths       deaths
	prefetcher   prefetcher
	trees        shortestTrees // for the nodes that run the oracle
}

// add makes one more node, which is not yet running.
func (s *nodeSet) add() *node {
	id := len(s.all)
	n := &node{set: s, id: id, addr: s.addrOf(id)}
	n.link = s.linkOf(id)
	n.soon = agenda.Item{ID: wakeID(id), Fire: n.wake}
	n.later = n.soon
	s.all = append(s.all, n)
	s.prefetcher.add(n)
	s.medium.attach(n)
	n.watchBattery()
	return n
}

// linkOf returns what a node's link can do.
func (s *nodeSet) linkOf(id int) routing.Link {
	own := s.cfg.node(id)
	link := routing.Link{MTU: cmp.Or(own.MTU, s.cfg.MTU)}
	field := s.medium.asField()
	if field != nil {
		link.Range = field.radioRange
		link.Rate = field.rate
	}
	if own.Bare {
		return link
	}
	link.Feedback = !s.cfg.NoFeedback
	link.Outcomes = !s.cfg.NoFeedback
	link.Overhearing = !s.cfg.NoOverhearing
	link.Signal = !s.cfg.NoSignal && field != nil
	return link
}

func (s *nodeSet) has(id int) bool { return id >= 0 && id < len(s.all) }

func (s *nodeSet) isUp(id int) bool { return s.has(id) && s.all[id].up }

// check returns an error unless all the nodes exist.
func (s *nodeSet) check(ids ...int) error {
	for _, id := range ids {
		if !s.has(id) {
			return fmt.Errorf("memnet: there is no node %d: the nodes are 0 to %d", id, len(s.all)-1)
		}
	}
	return nil
}

// retire keeps the counters of an engine that is about to be replaced.
func (s *nodeSet) retire(e *routing.Engine) {
	if s.pastCounters == nil {
		s.pastCounters = map[string]float64{}
	}
	addCounters(s.pastCounters, e)
}

func addCounters(sums map[string]float64, e *routing.Engine) {
	for name, value := range e.Counters() {
		sums[name] += value
	}
}
