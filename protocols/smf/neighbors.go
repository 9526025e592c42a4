package smf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

const (
	// idleTime is the time without a flood after which a node forgets its neighbours.
	idleTime = 30 * time.Second
)

var (
	// helloPrice is how many times its own airtime a node must have seen in floods, to send a HELLO. So HELLOs cost at
	// most a tenth of what classic flooding would.
	helloPrice = 10
	// holdRounds is how many HELLOs a node sends before it forgets a neighbour that it has not heard.
	holdRounds = 3
	// recentIntervals is for how many HELLO intervals the lists of a round can be trusted, although nodes move.
	recentIntervals = 3
	// bridgeShared is the common neighbours below which a link counts as a bridge.
	bridgeShared = 2
)

// neighborhood sends HELLOs, and knows which nodes each neighbour hears.
type neighborhood struct {
	node   *routing.Node
	cfg    *Config
	socket *routing.Socket
	timer  *routing.Timer
	buf    []byte

	vicinity linkstate.Vicinity
	byAddr   map[netip.Addr]*neighbor
	all      []*neighbor // longest known first
	thin     []netip.Addr
	rank     rank // as in this node's last HELLO

	activeUntil time.Duration // when it forgets everything
	floodedAt   time.Duration // when it last saw a flood
	floods      int           // since it was idle, up to two
	credit      int           // their bytes since the last HELLO
	round       int           // HELLOs since it was idle
	helloAt     time.Duration // the time of the last
	roundTime   time.Duration // between the last two
	knownFrom   time.Duration // when the neighbours have sent their first
}

type neighbor struct {
	linkstate.Peer
	rank  rank
	round int // in which it was last heard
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

func (n *neighborhood) usesHellos() bool { return !n.cfg.Classic && !n.node.Link().Slow() }

func (n *neighborhood) isActive() bool { return n.node.Now() < n.activeUntil }

// isKnown reports whether the node can tell who depends on it.
func (n *neighborhood) isKnown() bool {
	hasExchanged := n.round > 0 && n.node.Now() >= n.knownFrom
	return n.isActive() && hasExchanged && len(n.all) < n.cfg.NeighborLimit
}

// isRecent reports whether HELLOs come so often that they keep up with movement.
func (n *neighborhood) isRecent() bool {
	age := max(n.roundTime, n.node.Now()-n.helloAt)
	return age < time.Duration(recentIntervals)*n.cfg.HelloInterval
}

// isCovered reports whether a flood that some neighbours have sent reaches all the others without this node.
func (n *neighborhood) isCovered(speakers []netip.Addr) bool {
	return n.vicinity.IsCovered(speakers, func(p *linkstate.Peer) bool { return n.byAddr[p.Addr].rank.exceeds(n.rank) })
}

// bridges returns the neighbours to which a flood has few other ways. The slice is borrowed until the next call.
func (n *neighborhood) bridges() []netip.Addr {
	n.thin = n.vicinity.AppendBridges(n.thin[:0], bridgeShared)
	return n.thin
}

// wake keeps the node from falling idle. If it was idle, it starts afresh.
func (n *neighborhood) wake() {
	if !n.isActive() {
		n.forget(func(*neighbor) bool { return true })
		n.floods = 0
		n.credit = 0
		n.round = 0
		n.roundTime = 0
	}
	n.activeUntil = n.node.Now() + idleTime
}

// noteFlood counts a new flood of data, and schedules a HELLO if the floods have paid for one. The first HELLO needs
// only a second flood.
func (n *neighborhood) noteFlood(size int) {
	if !n.usesHellos() {
		return
	}
	n.wake()
	n.floodedAt = n.node.Now()
	n.floods = min(n.floods+1, 2)
	price := helloPrice * n.helloSize()
	n.credit = min(n.credit+size+frameOverhead, 2*price)
	isFirst := n.round == 0 && n.floods == 2
	if isFirst || n.round > 0 && n.credit >= price {
		n.schedule()
	}
}

// helloSize returns what a HELLO costs now, in bytes.
func (n *neighborhood) helloSize() int {
	headers := n.node.Link().MTU - n.socket.MaxPayload()
	return frameOverhead + headers + len(n.all)*wire.AddrSize(n.node.Addr())
}

func (n *neighborhood) schedule() {
	if n.timer.Active() {
		return
	}
	at := n.node.Now()
	if n.round > 0 {
		at = max(at, n.helloAt+n.cfg.HelloInterval)
	}
	n.timer.ResetAt(at + n.node.Jitter(n.jitter()))
}

func (n *neighborhood) jitter() time.Duration { return n.cfg.HelloInterval / 4 }

// isUnreached reports whether floods have not come for so long that the neighbours' HELLOs cannot be for the same ones.
func (n *neighborhood) isUnreached() bool {
	return n.floods == 0 || n.node.Now()-n.floodedAt > 2*n.cfg.HelloInterval
}

func (n *neighborhood) sendHello() {
	now := n.node.Now()
	if n.round == 0 {
		n.knownFrom = now + 2*n.jitter()
	} else {
		n.roundTime = now - n.helloAt
		n.credit = max(n.credit-helloPrice*n.helloSize(), 0)
	}
	n.helloAt = now
	n.round++
	n.forget(func(other *neighbor) bool { return n.round-other.round > holdRounds })

	m := message{kind: kindHello}
	if n.isUnreached() {
		m.kind = kindAnswer
	}
	n.buf = m.append(n.buf[:0])
	fitting := (n.socket.MaxPayload() - len(n.buf)) / wire.AddrSize(n.node.Addr())
	listed := n.all[:min(len(n.all), fitting)]
	for _, other := range listed {
		n.buf = wire.AppendAddr(n.buf, other.Addr)
	}
	n.rank = rank{degree: len(listed), addr: n.node.Addr()}
	n.socket.Post(routing.Envelope{FastOnly: true}, n.buf)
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

// hear notes a frame from a neighbour, and reports whether that has sent a HELLO before.
func (n *neighborhood) hear(from netip.Addr) (wasKnown bool) {
	other := n.admit(from)
	return other != nil && other.Symmetric
}

// admit returns the neighbour that has just been heard, or nil if it cannot be one.
func (n *neighborhood) admit(addr netip.Addr) *neighbor {
	if !n.isActive() || !addr.IsValid() {
		return nil
	}
	other := n.byAddr[addr]
	if other == nil {
		if len(n.all) == n.cfg.NeighborLimit {
			return nil
		}
		other = &neighbor{Peer: linkstate.Peer{Addr: addr}}
		n.vicinity.Add(&other.Peer)
		n.byAddr[addr] = other
		n.all = append(n.all, other)
	}
	other.round = n.round
	return other
}

// receiveHello notes whom a neighbour hears. A node that gets HELLOs and no floods answers, so that it gains a relay.
func (n *neighborhood) receiveHello(in routing.Message, m *message) {
	if !n.usesHellos() {
		return
	}
	if m.kind == kindHello && (!n.isActive() || n.isUnreached()) {
		n.wake()
		n.schedule()
	}
	other := n.admit(in.From)
	if other == nil {
		return
	}
	other.Symmetric = true
	other.rank = rank{degree: len(m.list) / wire.AddrSize(in.Src), addr: in.Src}
	other.Clear()
	n.vicinity.Update(&other.Peer, m.list, nil, n.activeUntil)
}
