package linkstate

import (
	"hash/crc32"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/intern"
	"github.com/hopkit/hopkit/internal/shortcut"
)

// MaxSurveyNodes bounds a [Survey]. At the bound it learns of no further node.
const MaxSurveyNodes = 4096

// Survey is a map of a network that can be carried around: the neighbours of each node, with the time at
// which somebody saw them. A copy keeps that time, so old copies cannot keep each other alive.
type Survey struct {
	sites []site
	index intern.Table[netip.Addr]

	// Results of the last search.
	order, parent []uint16
	loan          []netip.Addr // storage for Merge
	long          []int32      // likewise

	read    *roster // its own numbering, if it was decoded
	lenders int     // no fewer than the rosters that its sites have
}

type site struct {
	links   []uint16
	roster  *roster // if set, the links are shared: they go by its numbers, and must not be changed
	seen    time.Duration
	known   bool // it has links and a time, and is not merely somebody's neighbour
	visited bool // by a Tour
	due     bool // it has not been observed since [Tour.Again]
}

func (s *Survey) id(addr netip.Addr) (id uint16, ok bool) {
	id, ok = s.find(addr)
	if ok || len(s.sites) == MaxSurveyNodes {
		return id, ok
	}
	s.sites = intern.Append(s.sites, site{})
	return uint16(s.index.Add(addr)), true
}

func (s *Survey) addr(id uint16) netip.Addr { return s.index.Key(int32(id)) }

func (s *Survey) find(addr netip.Addr) (uint16, bool) {
	id, ok := intern.FindAddr(&s.index, addr)
	return uint16(id), ok
}

// Observe records a node's neighbours as they were at a time, unless a later sighting is known.
func (s *Survey) Observe(at time.Duration, node netip.Addr, neighbors []netip.Addr) bool {
	id, ok := s.id(node)
	if !ok || s.sites[id].known && at < s.sites[id].seen {
		return false
	}
	s.setLinks(id, neighbors)
	s.sites[id].seen = at
	s.sites[id].known = true
	s.sites[id].due = false
	return true
}

func (s *Survey) setLinks(id uint16, neighbors []netip.Addr) {
	var links []uint16
	if s.sites[id].roster == nil {
		links = s.sites[id].links[:0]
	}
	links = slices.Grow(links, len(neighbors))
	var room [usualList]int32
	for i, number := range intern.FindAddrs(&s.index, room[:0], neighbors) {
		other, ok := uint16(number), number >= 0
		if !ok {
			other, ok = s.id(neighbors[i])
		}
		if ok && other != id {
			links = append(links, other)
		}
	}
	s.sites[id].links = links
	s.sites[id].roster = nil
}

// Renew moves a sighting to a later time at which the neighbours were still the same. It reports false,
// and does nothing, unless the node's last sighting is that of the time seen.
func (s *Survey) Renew(at time.Duration, node netip.Addr, seen time.Duration) bool {
	id, ok := s.find(node)
	ok = ok && s.sites[id].known && s.sites[id].seen == seen && at >= seen
	if ok {
		s.sites[id].seen = at
	}
	return ok
}

// Merge takes the later sightings of another survey on the same clock. It calls learned, if set, for each,
// with the neighbours on loan.
func (s *Survey) Merge(other *Survey, learned func(at time.Duration, node netip.Addr, neighbors []netip.Addr)) {
	var room [4 * usualList]int32
	ours, knowsAll := s.numbersFor(other, scratch(room[:], &s.long, len(other.sites)))
	mayShare := knowsAll && shortcut.SharedSightings.On()
	hasShared := false
	for i := range other.sites {
		theirs := &other.sites[i]
		if !theirs.known {
			continue
		}
		id, ok := uint16(ours[i]), ours[i] >= 0
		if !ok {
			id, ok = s.id(other.addr(uint16(i)))
		}
		if !ok || s.sites[id].known && theirs.seen <= s.sites[id].seen {
			continue
		}
		shares := mayShare && theirs.roster != nil
		if !shares || learned != nil {
			s.loan = other.appendNeighbors(s.loan[:0], theirs)
		}
		if shares {
			s.sites[id].links = theirs.links
			s.sites[id].roster = theirs.roster
			hasShared = true
		} else {
			s.setLinks(id, s.loan)
		}
		s.sites[id].seen = theirs.seen
		s.sites[id].known = true
		if learned != nil {
			learned(theirs.seen, other.addr(uint16(i)), s.loan)
		}
	}
	if hasShared {
		s.countLenders(other.lenders)
	}
}

// numbersFor appends the number that each node of another survey has here, or -1. It reports whether all have one.
func (s *Survey) numbersFor(other *Survey, numbers []int32) (_ []int32, knowsAll bool) {
	numbers = intern.FindAddrs(&s.index, numbers, other.index.Keys())
	return numbers, !slices.Contains(numbers, -1)
}

// Seen returns when a node's neighbours were last seen.
func (s *Survey) Seen(node netip.Addr) (at time.Duration, known bool) {
	if id, ok := s.find(node); ok {
		return s.sites[id].seen, s.sites[id].known
	}
	return 0, false
}

// Neighbors returns a node's neighbours.
func (s *Survey) Neighbors(node netip.Addr) []netip.Addr { return s.AppendNeighbors(nil, node) }

// AppendNeighbors appends a node's neighbours. It is for a caller that asks at every frame, and reuses its slice.
func (s *Survey) AppendNeighbors(addrs []netip.Addr, node netip.Addr) []netip.Addr {
	if id, ok := s.find(node); ok {
		return s.appendNeighbors(addrs, &s.sites[id])
	}
	return addrs
}

func (s *Survey) appendNeighbors(addrs []netip.Addr, of *site) []netip.Addr {
	names := s.index.Keys()
	if of.roster != nil {
		names = of.roster.addrs
	}
	addrs = slices.Grow(addrs, len(of.links))
	for _, id := range of.links {
		addrs = append(addrs, names[id])
	}
	return addrs
}

// Complete reports whether the neighbours of every node that can be reached from a node have been seen
// after a time.
func (s *Survey) Complete(from netip.Addr, after time.Duration) bool {
	id, ok := s.find(from)
	wanting := func(at site) bool { return !at.known || at.seen <= after }
	if !ok || !slices.ContainsFunc(s.sites, wanting) {
		return ok
	}
	complete := !wanting(s.sites[id])
	s.search(id, func(_, to uint16) bool {
		complete = complete && !wanting(s.sites[to])
		return complete
	})
	return complete
}

// Digest returns a number that changes with the links, and not with the times at which they were seen.
func (s *Survey) Digest() (sum uint32) {
	s.settle()
	var room [4 * usualList]int32
	numbers := scratch(room[:], &s.long, len(s.sites))
	for id := range s.sites {
		a := s.addr(uint16(id)).As16()
		numbers = append(numbers, int32(crc32.ChecksumIEEE(a[:])|1))
	}
	for from, at := range s.sites {
		var row int32
		for _, to := range at.links {
			row += numbers[to]
		}
		sum += uint32(row * numbers[from])
	}
	return sum
}

// Forget drops the sightings from before a time.
func (s *Survey) Forget(before time.Duration) {
	wouldChange := func(at site) bool { return !at.known || at.seen < before || at.visited || at.due }
	if !slices.ContainsFunc(s.sites, wouldChange) {
		return
	}
	kept := Survey{sites: make([]site, 0, len(s.sites)), loan: s.loan}
	kept.index.Reserve(len(s.sites))
	var neighbors []netip.Addr
	for i := range s.sites {
		if old := &s.sites[i]; old.known && old.seen >= before {
			neighbors = s.appendNeighbors(neighbors[:0], old)
			kept.Observe(old.seen, s.addr(uint16(i)), neighbors)
		}
	}
	*s = kept
}

// Shift moves every time by d. Nodes share no clock, so shift by −now before a survey leaves a node, and
// by now when it arrives.
func (s *Survey) Shift(d time.Duration) {
	if d == 0 {
		return
	}
	for i := range s.sites {
		s.sites[i].seen += d
	}
}

// search lists the nodes that can be reached, nearest first, and sets their parents. The root is its own.
func (s *Survey) search(root uint16, usable func(from, to uint16) bool) []uint16 {
	const none = math.MaxUint16
	s.settle()
	s.parent = slices.Grow(s.parent[:0], len(s.sites))[:len(s.sites)]
	for i := range s.parent {
		s.parent[i] = none
	}
	order := append(slices.Grow(s.order[:0], len(s.sites)), root)
	parent := s.parent
	parent[root] = root
	for i := 0; i < len(order) && len(order) < len(parent); i++ {
		from := order[i]
		for _, to := range s.sites[from].links {
			if parent[to] == none && (usable == nil || usable(from, to)) {
				parent[to] = from
				order = append(order, to)
			}
		}
	}
	s.order = order
	return order
}
