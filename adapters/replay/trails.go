package replay

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

const (
	// trailBytes is about what a trail takes besides its lists, and entryBytes what an entry of those takes.
	trailBytes, entryBytes = 160, 32
	// staysPerNode bounds the stays of one packet, for each node of the network.
	staysPerNode = 4
	// leastWait is the delay from which a stored packet that arrives counts as having waited.
	leastWait = time.Second
)

// trail is the way of a packet that spreads to a group, or waits in stores. page/recording.js describes it.
type trail struct {
	Tag      uint64  `json:"tag"`
	From     int     `json:"from"`
	To       int     `json:"to"`
	Group    string  `json:"group"`
	Sent     float64 `json:"sent"`
	Members  int     `json:"members"`
	Hops     []hop   `json:"hops"`
	Stays    []stay  `json:"stays"`
	Arrivals []visit `json:"arrivals"`
	Misses   []visit `json:"misses"`
	Route    []int   `json:"route"`

	size int
}

// visit is a node at a time.
type visit struct {
	At   float64 `json:"at"`
	Node int     `json:"node"`
}

// hop is the first time that a packet came to a node.
type hop struct {
	visit
	From int `json:"from"`
}

// stay is a time for which a node stored a packet. Until is nil while that lasts.
type stay struct {
	visit
	Until *float64 `json:"until"`

	copies int
}

// trails keeps one in stride of the trails, within a budget of bytes that it claims with the first.
type trails struct {
	*Recorder
	budget int
	stride uint64
	byTag  map[uint64]*trail
	size   int
	inUse  bool
}

func (s *trails) begin(r *Recorder, budget int) {
	*s = trails{Recorder: r, budget: budget, stride: 1, byTag: map[uint64]*trail{}}
	r.net.OnSend(func(tag uint64, from int, packet []byte) {
		dst := ip.Packet(packet).Dst()
		if members, isForGroup := simaccess.Of(r.net).Receivers(from, dst); isForGroup {
			s.open(trail{Tag: tag, From: from, To: explain.Nobody, Group: dst.String(), Members: len(members)})
		}
	})
}

// open begins a trail now, unless it is thinned out.
func (s *trails) open(t trail) {
	if !isKept(t.Tag, s.stride) || s.net.Now() < s.cfg.Since {
		return
	}
	if !s.inUse {
		s.inUse = true
		s.states.budget -= s.budget
	}
	t.Sent = s.net.Now().Seconds()
	t.Hops, t.Stays, t.Arrivals, t.Misses, t.Route = []hop{}, []stay{}, []visit{}, []visit{}, []int{}
	s.byTag[t.Tag] = &t
	s.grow(&t, trailBytes)
}

// grow counts more bytes of a trail, and thins the trails until they fit.
func (s *trails) grow(t *trail, bytes int) {
	t.size += bytes
	s.size += bytes
	for s.size > s.budget {
		s.stride *= 2
		for tag, other := range s.byTag {
			if !isKept(tag, s.stride) {
				s.remove(other)
			}
		}
	}
}

func (s *trails) remove(t *trail) {
	s.size -= t.size
	delete(s.byTag, t.Tag)
}

// receive notes a hop, and reports whether it is the first to bring a group's packet to its node.
func (s *trails) receive(e *routing.Event, from, to int) (spreads bool) {
	t := s.byTag[e.Tag]
	if t == nil || to == t.From || slices.ContainsFunc(t.Hops, func(h hop) bool { return h.Node == to }) {
		return false
	}
	t.Hops = append(t.Hops, hop{visit{e.Time.Seconds(), to}, from})
	s.grow(t, entryBytes)
	return t.Group != ""
}

// store notes a stored copy of a unicast. The first opens its trail.
func (s *trails) store(e *routing.Event, node int) {
	if s.byTag[e.Tag] == nil && s.traffic.isUnderWay(e.Tag) {
		packet := ip.Packet(e.Data)
		from, isNode := s.net.NodeOf(packet.Src())
		if !isNode {
			from = memnet.Wired
		}
		to, _ := s.net.NodeOf(packet.Dst())
		s.open(trail{Tag: e.Tag, From: from, To: to, Members: 1})
	}
	t := s.byTag[e.Tag]
	if t == nil {
		return
	}
	if present := t.stayAt(node); present != nil {
		present.copies++
	} else if len(t.Stays) < staysPerNode*s.nodes() {
		t.Stays = append(t.Stays, stay{visit: visit{e.Time.Seconds(), node}, copies: 1})
		s.grow(t, entryBytes)
	}
}

// release notes that a copy has left its store.
func (s *trails) release(c storedCopy) {
	t := s.byTag[c.tag]
	if t == nil {
		return
	}
	if present := t.stayAt(c.node); present != nil {
		present.copies--
		if present.copies == 0 {
			present.Until = new(s.net.Now().Seconds())
		}
	}
}

// stayAt returns a packet's stay at a node, if that still lasts.
func (t *trail) stayAt(node int) *stay {
	i := slices.IndexFunc(t.Stays, func(s stay) bool { return s.Node == node && s.Until == nil })
	if i < 0 {
		return nil
	}
	return &t.Stays[i]
}

// end notes a packet's fate at one receiver. A unicast that has arrived at once has not waited, and loses its trail.
func (s *trails) end(p *explain.Packet) {
	t := s.byTag[p.Tag]
	if t == nil {
		return
	}
	t.Sent = p.Sent.Seconds()
	end := visit{p.Ended.Seconds(), p.To}
	switch {
	case p.Fate != explain.Delivered:
		t.Misses = append(t.Misses, end)
	case p.Group.IsValid():
		t.Arrivals = append(t.Arrivals, end)
	case p.Ended-p.Sent < leastWait:
		s.remove(t)
		return
	default:
		t.Arrivals = append(t.Arrivals, end)
		t.Route = slices.Clone(p.Route[max(0, len(p.Route)-routeLimit):])
	}
	s.grow(t, entryBytes+nodeBytes*len(t.Route))
}

type trailsJSON struct {
	Stride uint64   `json:"stride"`
	Listed []*trail `json:"listed"`
}

func (s *trails) export() trailsJSON {
	listed := slices.AppendSeq([]*trail{}, maps.Values(s.byTag))
	slices.SortFunc(listed, func(a, b *trail) int { return cmp.Compare(a.Tag, b.Tag) })
	return trailsJSON{s.stride, listed}
}
