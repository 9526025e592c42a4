// Package replay records a simulated network, and writes one HTML page that plays it back. The page needs
// no server, and fetches nothing.
//
// It shows movement, the true links and their quality, batteries, packets and agents, and each node's routes.
// It lists the flows, and the lost packets by their causes, as the package explain judges them.
// It marks the members of groups and what nodes store, and follows a packet as it spreads or is carried.
// A router that is a [routing.Publisher] gets its own tables shown too. Recording does not change a run.
//
// A recording is bounded however long the run is. Nodes are sampled ten times a second, and half as often
// each time that the samples outgrow their budget. Packets are thinned likewise. The page states both rates,
// and its totals count every packet.
package replay

import (
	"fmt"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

const (
	maxNodes = 2000
	maxNotes = 500
	maxText  = 1000 // bytes of a name, a note or a heading
)

// Config describes a recording. The zero value works.
type Config struct {
	// Title and Caption head the page.
	Title, Caption string
	// Names label the nodes. A node without one goes by its number.
	Names []string
	// MaxBytes bounds the samples and packets that are kept, before compression. The default is 32 MiB,
	// and the least 64 KiB, or 1 KiB a node.
	MaxBytes int
	// Since ends a warm-up. The page plays it, and leaves its packets out of the totals, the flows and the losses.
	Since time.Duration
}

// Recorder holds the recording of one network.
type Recorder struct {
	net   *memnet.Network
	cfg   Config
	start time.Duration

	places, links, states           series
	qualities                       qualities
	batteries                       *series // nil if the network has none
	data, control, agents, arrivals marks
	traffic                         traffic
	holdings                        holdings
	trails                          trails
	roles                           []role
	notes                           []note
}

type note struct {
	At   float64 `json:"at"`
	Text string  `json:"text"`
}

// Record starts to record a network of up to 2000 nodes. Nodes that are added past that number are left out.
func Record(net *memnet.Network, cfg Config) (*Recorder, error) {
	if net.Len() > maxNodes {
		return nil, fmt.Errorf("replay: a page can show %d nodes, and the network has %d", maxNodes, net.Len())
	}
	if err := check.Default("MaxBytes", &cfg.MaxBytes, 32<<20, max(64, net.Len())<<10, 256<<20); err != nil {
		return nil, fmt.Errorf("replay: %w", err)
	}
	if cfg.Since < 0 {
		return nil, fmt.Errorf("replay: %w", check.Errorf("Since", "is %v, and may not be negative", cfg.Since))
	}
	r := &Recorder{net: net, cfg: cfg, start: net.Now()}
	share := cfg.MaxBytes / 16
	r.places.begin(r, share, r.appendPlace)
	r.links.begin(r, 2*share, r.appendLinks)
	r.states.begin(r, 8*share, r.appendState)
	// What only some runs have takes its share from the tables, so that the other runs lose nothing.
	r.qualities.begin(r, 2*share)
	if _, _, ok := net.Energy(0); ok {
		r.batteries = new(series)
		r.states.budget -= share
		r.batteries.begin(r, share, r.appendBattery)
	}
	for _, m := range [...]*marks{&r.data, &r.control, &r.agents, &r.arrivals} {
		*m = marks{limit: share / markBytes, stride: 1}
	}
	r.holdings.begin(r, share/2)
	r.trails.begin(r, share)
	r.traffic.begin(net, cfg.Since, share, r.trails.end)
	net.Observe(routing.AllEvents|routing.TaggedOnly, r.observeCopy)
	net.Observe(routing.Transmitted|routing.Delivered, r.observe)
	return r, nil
}

// Note adds a line to the page's list of events, at the network's present time. The page keeps the last
// 500, and opens at the last.
func (r *Recorder) Note(text string) {
	if len(r.notes) == maxNotes {
		r.notes = r.notes[1:]
	}
	r.notes = append(r.notes, note{r.net.Now().Seconds(), clip(text)})
}

func (r *Recorder) nodes() int { return min(r.net.Len(), maxNodes) }

// observeCopy follows the packets that wait or spread.
func (r *Recorder) observeCopy(e *routing.Event) {
	isOrdinary := !e.Stored && len(r.holdings.copies) == 0 && len(r.trails.byTag) == 0
	if isOrdinary {
		return
	}
	node, _ := r.net.NodeOf(e.Node)
	peer, isFromNode := r.net.NodeOf(e.Peer)
	if max(node, peer) >= maxNodes {
		return
	}
	r.holdings.observe(e, node)
	if e.Kind != routing.Received || !isFromNode {
		return
	}
	if spreads := r.trails.receive(e, peer, node); spreads {
		r.data.add(mark{at: e.Time, from: int16(peer), to: int16(node), key: e.Tag})
	}
}

func (r *Recorder) observe(e *routing.Event) {
	if e.Kind == routing.Transmitted && e.Control && e.Time >= r.cfg.Since {
		r.traffic.totals.Control++
	}
	node, known := r.net.NodeOf(e.Node)
	peer, peerKnown := r.net.NodeOf(e.Peer)
	if !known || max(node, peer) >= maxNodes {
		return
	}
	m := mark{at: e.Time, from: int16(node), to: int16(peer), key: e.Tag}
	switch {
	case e.Kind == routing.Delivered && !e.Control:
		r.arrivals.add(m)
	case e.Kind != routing.Transmitted, !peerKnown && e.Peer.IsValid() && ip.IsUnicast(e.Peer):
	case !e.Control:
		r.data.add(m)
	case agent.InPacket(e.Data):
		r.agents.add(m)
	default:
		r.control.add(m)
	}
}
