package memnet

import (
	"iter"

	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// insider is a network with the methods of [simaccess.Network], which describes them.
type insider struct{ *Network }

// insiderHandle keeps the embedded field of a Network unexported.
type insiderHandle = simaccess.Handle

func (n insider) Counters(node int) iter.Seq2[string, float64] {
	if !n.nodes.has(node) {
		return func(func(string, float64) bool) {}
	}
	return n.nodes.all[node].engine.Counters()
}

func (n insider) Ignored(node int) []routing.Ignored {
	if !n.nodes.has(node) {
		return nil
	}
	return n.nodes.all[node].engine.Ignored()
}

func (n insider) Link(node int) (_ routing.Link, queued, limit int) {
	if !n.nodes.has(node) {
		return routing.Link{}, 0, 0
	}
	at := n.nodes.all[node]
	if senses := at.senses(); senses != nil && senses.Queue != nil {
		queued, limit = senses.Queue()
	}
	return at.link, queued, limit
}
