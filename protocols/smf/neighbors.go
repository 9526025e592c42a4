package smf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
)

const (
	// holdRounds is how many of a neighbour's HELLOs may be missed before it is forgotten.
	holdRounds = 3
	// bridgeShared is the common neighbours below which a link counts as a bridge.
	bridgeShared = 2
	// HELLOs are out of date if more than one neighbour in outdatedShare is new since the last round.
	outdatedShare = 3
)

// churn says how well HELLOs keep up with movement.
type churn uint8

const (
	still    churn = iota // no neighbour is new in the last few rounds
	moving                // some are
	outdated              // so many are that their lists mislead
)

// neighborhood knows which nodes each neighbour hears.
type neighborhood struct {
	node   *routing.Node
	cfg    *Config
	socket *routing.Socket
	hellos

	vicinity linkstate.Vicinity
	byAddr   map[netip.Addr]*neighbor
	all      []*neighbor // longest known first
	thin     []netip.Addr
}

type neighbor struct {
	linkstate.Peer
	rank  rank
	price int // from its last HELLO

	newIn   int   // the round in which it came; zero if it was there from the start
	heardIn int   // the round in which it was last heard
	heardAt int64 // the bytes of floods until then
}

// rank is the router priority of RFC 6621 appendix A: those that hear the most nodes relay first.
type rank struct {
	degree int
	addr   netip.Addr
}

func (r rank) exceeds(other rank) bool {
	return cmp.Or(cmp.Compare(r.degree, other.degree), r.addr.Compare(other.addr)) > 0
}

func (n *neighborhood) init(node *routing.Node, cfg *Config, socket *routing.Socket) {
	n.node = node
	n.cfg = cfg
	n.socket = socket
	n.timer = node.NewTimer(n.sendHello)
	n.vicinity.Self = node.Addr()
	n.vicinity.PeerLimit = cfg.NeighborLimit
	n.byAddr = map[netip.Addr]*neighbor{}
}

// isKnown reports whether the node can tell who depends on it.
func (n *neighborhood) isKnown() bool {
	hasExchanged := n.round > 0 && n.node.Now() >= n.knownFrom
	return n.isActive() && hasExchanged && len(n.all) < n.cfg.NeighborLimit
}

func (n *neighborhood) churn() churn {
	result, newest := still, 0
	for _, other := range n.all {
		age := n.round - other.newIn
		if other.newIn == 0 || age > holdRounds {
			continue
		}
		result = moving
		if age <= 1 {
			newest++
		}
	}
	if newest*outdatedShare > len(n.all) {
		return outdated
	}
	return result
}

// isCovered reports whether a flood that some neighbours have sent reaches all the others without this node.
func (n *neighborhood) isCovered(speakers []netip.Addr) bool {
	return n.vicinity.IsCovered(speakers, func(p *linkstate.Peer) bool { return n.byAddr[p.Addr].rank.exceeds(n.rank) })
}

// haveAllHeard reports whether every neighbour is one of the speakers, or hears one.
func (n *neighborhood) haveAllHeard(speakers []netip.Addr) bool {
	return n.vicinity.IsCovered(speakers, func(*linkstate.Peer) bool { return false })
}

// bridges returns the neighbours to which a flood has few other ways. The slice is borrowed until the next call.
func (n *neighborhood) bridges() []netip.Addr {
	n.thin = n.vicinity.AppendBridges(n.thin[:0], bridgeShared)
	return n.thin
}

// hear notes a frame from a neighbour. It returns the neighbour, or nil if the node is idle or has no room.
func (n *neighborhood) hear(addr netip.Addr) *neighbor {
	if !n.isActive() || !addr.IsValid() {
		return nil
	}
	other := n.byAddr[addr]
	if other == nil {
		if len(n.all) == n.cfg.NeighborLimit {
			return nil
		}
		other = n.add(addr)
	}
	other.heardIn = n.round
	other.heardAt = n.volume
	return other
}

func (n *neighborhood) add(addr netip.Addr) *neighbor {
	other := &neighbor{Peer: linkstate.Peer{Addr: addr}}
	if n.isKnown() {
		other.newIn = n.round
	}
	n.vicinity.Add(&other.Peer)
	n.byAddr[addr] = other
	n.all = append(n.all, other)
	return other
}

// isSilent reports whether a neighbour has missed too many HELLOs, by this node's pace and by its own.
func (n *neighborhood) isSilent(other *neighbor) bool {
	return n.round-other.heardIn > holdRounds && n.volume-other.heardAt > int64(holdRounds*other.price)
}

func (n *neighborhood) forget(isGone func(*neighbor) bool) {
	n.all = slices.DeleteFunc(n.all, func(other *neighbor) bool {
		if !isGone(other) {
			return false
		}
		n.vicinity.Remove(&other.Peer)
		delete(n.byAddr, other.Addr)
		return true
	})
}

// setList replaces the nodes that a neighbour hears.
func (n *neighborhood) setList(other *neighbor, list []byte) {
	other.Symmetric = true
	other.Clear()
	n.vicinity.Update(&other.Peer, list, nil, 0) // the list goes with the neighbour, and not by time
}
