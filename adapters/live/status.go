package live

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// Status is a node's state at one moment. Its lists are sorted by address.
type Status struct {
	Addr      netip.Prefix `json:"address"`
	IPv4      netip.Prefix `json:"ipv4_address,omitzero"` // that an IPv6 node has beside Addr
	MTU       int          `json:"mtu"`                   // the largest packet that applications may send
	UptimeS   float64      `json:"uptime_s"`
	Links     []LinkStatus `json:"links"` // in the order in which they were given
	Neighbors []Neighbor   `json:"neighbors"`
	Routes    []Route      `json:"routes"`
	Traffic   Traffic      `json:"traffic"`
	// Counters are the protocol's own metrics.
	Counters map[string]float64        `json:"counters"`
	Drops    map[routing.Reason]uint64 `json:"drops"`
	// Ignored is what the protocol has had no use for, sorted by cause. See [routing.Engine.Ignored].
	Ignored []routing.Ignored `json:"ignored,omitempty"`
	// Groups are the multicast groups that the node's ports and its host have joined.
	Groups []netip.Addr `json:"groups,omitempty"`
	// Stored is the number of packets that wait at the node, its own and those that it carries for others.
	Stored int `json:"stored,omitzero"`
}

// LinkStatus is the state of one link.
type LinkStatus struct {
	Name      string `json:"name"`
	MTU       int    `json:"mtu"`
	FramesIn  uint64 `json:"frames_in"`
	FramesOut uint64 `json:"frames_out"`
	Failure   string `json:"failure,omitempty"` // why it is no longer in use

	// These are as in [routing.Link].
	Feedback    bool    `json:"feedback"`
	Outcomes    bool    `json:"outcomes"`
	Signal      bool    `json:"signal"`
	Overhearing bool    `json:"overhearing"`
	Wired       bool    `json:"wired"`
	RateBPS     float64 `json:"rate_bps,omitzero"`
	// Queue is the frames that wait, and QueueLimit how many can. The limit is zero if the link cannot tell.
	Queue      int `json:"queue"`
	QueueLimit int `json:"queue_limit"`
	// Withheld counts the control messages that were left off a slow link, because their share of it was spent.
	Withheld uint64 `json:"withheld,omitzero"`
}

// Neighbor is a node that was heard in the last 30 seconds, or 5 minutes on a slow link. The protocol may not trust the link to it.
type Neighbor struct {
	Addr      netip.Addr `json:"address"`
	SilentS   float64    `json:"silent_s"`
	Frames    uint64     `json:"frames"`
	SignalDBm float64    `json:"signal_dbm,omitzero"` // of the last frame, where the link measures it
	Link      string     `json:"link,omitempty"`      // the name of the one that leads to it, if the node has several
	RateBPS   float64    `json:"rate_bps,omitzero"`   // of that link towards it, if known
}

// Route is a [routing.Route] with names for JSON.
type Route struct {
	Dst   netip.Prefix `json:"destination"`
	Next  netip.Addr   `json:"next"`
	Hops  int          `json:"hops"`
	Path  []netip.Addr `json:"path,omitempty"`
	Layer int          `json:"layer,omitzero"`
	Cost  float64      `json:"cost,omitzero"`
}

// Traffic counts packets since the node's start.
type Traffic struct {
	Sent            uint64 `json:"sent"`      // by this node's applications
	Delivered       uint64 `json:"delivered"` // to them, or to the uplink
	DataIn          uint64 `json:"data_in"`   // from the link, whether for this node or to be relayed
	DataOut         uint64 `json:"data_out"`  // that the link has taken
	ControlIn       uint64 `json:"control_in"`
	ControlOut      uint64 `json:"control_out"`
	ControlOutBytes uint64 `json:"control_out_bytes"`
	ICMPErrors      uint64 `json:"icmp_errors"` // that this node has made
}

// Status reports the node's state. A node that has stopped keeps its counts, and has no routes.
func (n *Node) Status() Status {
	n.mu.Lock()
	defer n.mu.Unlock()
	now := time.Since(n.started)
	s := Status{
		Addr: n.cfg.Addr, IPv4: n.cfg.IPv4, MTU: n.cfg.MTU, UptimeS: now.Seconds(), Neighbors: n.listNeighbors(now), Routes: n.listRoutes(now),
		Traffic: n.tally.traffic, Counters: maps.Collect(n.engine.Counters()), Drops: maps.Clone(n.tally.drops),
		Ignored: n.engine.Ignored(), Groups: n.joinedGroups(), Stored: n.stored(),
	}
	for _, a := range n.links {
		s.Links = append(s.Links, a.status())
	}
	return s
}

func (n *Node) listNeighbors(now time.Duration) []Neighbor {
	neighbors := []Neighbor{}
	for addr, h := range n.tally.neighbors.All(now) {
		if !h.isRecent(now) {
			continue
		}
		link := cmp.Or(h.inUse(), h.fast, h.slow)
		neighbor := Neighbor{Addr: addr, SilentS: (now - h.last).Seconds(), Frames: h.frames, RateBPS: link.towards(addr).Rate}
		if h.signal > 0 {
			neighbor.SignalDBm = h.signal.DBm()
		}
		if len(n.links) > 1 {
			neighbor.Link = link.Name
		}
		neighbors = append(neighbors, neighbor)
	}
	slices.SortFunc(neighbors, func(a, b Neighbor) int { return a.Addr.Compare(b.Addr) })
	return neighbors
}

func (n *Node) listRoutes(now time.Duration) []Route {
	routes := []Route{}
	for r := range n.engine.Routes(now) {
		r.Path = slices.Clone(r.Path)
		routes = append(routes, Route(r))
	}
	slices.SortStableFunc(routes, func(a, b Route) int { return cmp.Or(a.Dst.Addr().Compare(b.Dst.Addr()), a.Dst.Bits()-b.Dst.Bits()) })
	return routes
}

func (a *attachment) status() LinkStatus {
	s := a.LinkStatus
	s.Feedback = a.can.Feedback
	s.Outcomes = a.can.Outcomes
	s.Signal = a.can.Signal
	s.Overhearing = a.can.Overhearing
	s.Wired = a.can.Wired
	s.RateBPS = a.can.Rate
	s.Queue, s.QueueLimit = a.queue()
	return s
}

type tally struct {
	traffic   Traffic
	drops     map[routing.Reason]uint64
	neighbors table.Map[netip.Addr, hearing]
}

func (n *Node) observe(e *routing.Event) {
	switch t := &n.tally; {
	case e.Kind == routing.Dropped:
		t.drops[e.Reason]++
		n.noteDrop(e)
	case e.Kind == routing.Sent:
		t.traffic.Sent++
	case e.Control:
		t.traffic.ControlIn++
	default:
		t.traffic.DataIn++
	}
}

func (t *tally) transmitted(f *routing.Frame) {
	if f.Control {
		t.traffic.ControlOut++
		t.traffic.ControlOutBytes += uint64(len(f.Data))
	} else {
		t.traffic.DataOut++
	}
}
