package meshtest

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// neighborMemory is how long a silent neighbour stays in a [live.Status].
const neighborMemory = 30 * time.Second

// life is one run of a node, from a start to a crash. It stands for one [live.Node]. The mesh's lock guards it.
type life struct {
	began   time.Duration
	ended   bool
	done    chan struct{}
	stirred chan struct{} // nil unless a watcher waits

	ports      *live.Node  // those of its stack, also when that has closed; nil if it has had none
	portStatus live.Status // what they said last
	onPortDrop []func(*routing.Event)

	traffic   live.Traffic
	drops     map[routing.Reason]uint64
	neighbors table.Map[netip.Addr, hearing] // bounded by the map's default
}

type hearing struct {
	last   time.Duration
	frames uint64
}

func newLife(now time.Duration) *life {
	return &life{began: now, done: make(chan struct{}), drops: map[routing.Reason]uint64{}}
}

func (l *life) end() {
	if !l.ended {
		l.ended = true
		close(l.done)
		l.stir()
	}
}

// nextStir returns a channel that is closed when the node has next done anything.
func (l *life) nextStir() <-chan struct{} {
	if l.stirred == nil {
		l.stirred = make(chan struct{})
	}
	return l.stirred
}

func (l *life) stir() {
	if l.stirred != nil {
		close(l.stirred)
		l.stirred = nil
	}
}

// countedEvents are those that [life.count] takes.
const countedEvents = routing.Received | routing.Transmitted | routing.Dropped

func (l *life) count(e *routing.Event) {
	switch {
	case e.Kind == routing.Dropped:
		l.drops[e.Reason]++
	case e.Kind == routing.Received:
		l.hear(e)
	case e.Control:
		l.traffic.ControlOut++
		l.traffic.ControlOutBytes += uint64(len(e.Data))
	default:
		l.traffic.DataOut++
	}
}

func (l *life) hear(e *routing.Event) {
	if e.Control {
		l.traffic.ControlIn++
	} else {
		l.traffic.DataIn++
	}
	if e.Peer.IsValid() {
		h := l.neighbors.Put(e.Time, e.Peer, e.Time+neighborMemory)
		h.last = e.Time
		h.frames++
	}
}

// followLives keeps each node's counts, and wakes its watchers.
func (m *Mesh) followLives() {
	for number := range m.net.Len() {
		m.node(number)
	}
	m.net.Observe(countedEvents, func(e *routing.Event) {
		if number, isNode := m.net.NodeOf(e.Node); isNode && number >= 0 {
			m.node(number).life.count(e)
		}
	})
	m.net.AfterEvent(func(number int) { m.node(number).life.stir() })
}

// present returns the node's life, after catching up with what the network has done by itself: it stops a node whose
// battery is empty, and [Mesh.Do] may stop and start any.
func (n *Node) present() *life {
	running := n.isRunning()
	if !running {
		n.life.end()
	} else if n.life.ended {
		n.life = newLife(n.mesh.net.Now())
		if n.stack != nil {
			n.life.ports = n.stack.ports
		}
	}
	return n.life
}

func (n *Node) isRunning() bool { return !n.mesh.stopped && n.mesh.net.Up(n.number) }

// endAwaited closes the channels that [Node.Done] has given out, of the nodes that the network has stopped.
func (m *Mesh) endAwaited() {
	for n := range m.awaited {
		if !m.net.Up(n.number) {
			n.life.end()
			delete(m.awaited, n)
		}
	}
}
