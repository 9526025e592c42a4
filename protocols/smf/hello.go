package smf

import (
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

// idleTime is the time without a flood after which a node forgets its neighbours.
const idleTime = 30 * time.Second

// longRound is the time between HELLOs from which lists may be old: a lost link stays in them for holdRounds rounds.
const longRound = 10 * time.Second

// helloPrices say how many times a HELLO's own airtime a node must see in floods before it sends the next. So HELLOs
// cost at most a tenth of what classic flooding would, and less where they are soon out of date.
var helloPrices = [...]int{still: 10, moving: 12, outdated: 40}

// hellos is the state of a node's HELLOs. Their clock is the bytes of the floods that it has seen.
type hellos struct {
	timer *routing.Timer
	buf   []byte
	rank  rank // as in the last

	activeUntil time.Duration // when the node falls idle
	floodedAt   time.Duration // when it last saw a flood
	volume      int64         // the bytes of floods since it was idle
	dueAt       int64         // the volume that pays for the next

	round     int           // how many it has sent since it was idle
	sentAt    time.Duration // the time of the last
	freshFrom int           // the round from which no list dates from before a long round
	knownFrom time.Duration // when the neighbours have sent their first
}

func (n *neighborhood) usesHellos() bool { return !n.cfg.Classic && !n.node.Link().Slow() }

func (n *neighborhood) isActive() bool { return n.node.Now() < n.activeUntil }

// wake keeps the node from falling idle. If it was idle, it starts afresh.
func (n *neighborhood) wake() {
	if !n.isActive() {
		n.forget(func(*neighbor) bool { return true })
		n.volume = 0
		n.round = 0
		n.freshFrom = 0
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
	isFirstFlood := n.volume == 0
	n.floodedAt = n.node.Now()
	n.volume += int64(size + frameOverhead)
	isDue := n.volume >= n.dueAt
	if n.round == 0 {
		isDue = !isFirstFlood
	}
	if isDue {
		n.schedule()
	}
}

func (n *neighborhood) schedule() {
	if n.timer.Active() {
		return
	}
	at := n.node.Now()
	if n.round > 0 {
		at = max(at, n.sentAt+n.cfg.HelloInterval)
	}
	n.timer.ResetAt(at + n.node.Jitter(n.jitter()))
}

func (n *neighborhood) jitter() time.Duration { return n.cfg.HelloInterval / 4 }

// isUnreached reports whether floods have not come for so long that the neighbours' HELLOs cannot be for the same ones.
func (n *neighborhood) isUnreached() bool {
	return !n.isActive() || n.volume == 0 || n.node.Now()-n.floodedAt > 2*n.cfg.HelloInterval
}

// hasOldLists reports whether floods are so rare that the lists may have links which were lost long ago.
func (n *neighborhood) hasOldLists() bool { return n.isInLongRound() || n.round < n.freshFrom }

func (n *neighborhood) isInLongRound() bool { return n.round > 0 && n.node.Now()-n.sentAt > longRound }

func (n *neighborhood) sendHello() {
	if n.isInLongRound() {
		n.freshFrom = n.round + holdRounds + 2
	}
	n.sentAt = n.node.Now()
	if n.round == 0 {
		n.knownFrom = n.sentAt + 2*n.jitter()
	}
	n.round++
	n.forget(n.isSilent)

	addrSize := wire.AddrSize(n.node.Addr())
	listed := n.all[:min(len(n.all), (n.socket.MaxPayload()-helloHeaderLen)/addrSize)]
	ipHeaders := n.node.Link().MTU - n.socket.MaxPayload()
	size := frameOverhead + ipHeaders + helloHeaderLen + len(listed)*addrSize
	m := message{kind: kindHello, price: helloPrices[n.churn()] * size}
	if n.isUnreached() {
		m.kind = kindAnswer
	}
	n.dueAt = n.volume + int64(m.price)
	n.rank = rank{degree: len(listed), addr: n.node.Addr()}

	n.buf = m.append(n.buf[:0])
	for _, other := range listed {
		n.buf = wire.AppendAddr(n.buf, other.Addr)
	}
	n.socket.Post(routing.Envelope{FastOnly: true}, n.buf)
}

// receiveHello notes whom a neighbour hears. A node that gets HELLOs and no floods answers, so that it gains a relay.
// An answer draws no answer, so HELLOs end when the floods do.
func (n *neighborhood) receiveHello(in routing.Message, m *message) {
	if !n.usesHellos() {
		return
	}
	if m.kind == kindHello && n.isUnreached() {
		n.wake()
		n.schedule()
	}
	other := n.hear(in.From)
	if other == nil {
		return
	}
	other.rank = rank{degree: len(m.list) / wire.AddrSize(n.node.Addr()), addr: in.Src}
	other.price = m.price
	n.setList(other, m.list)
}
