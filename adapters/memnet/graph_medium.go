package memnet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet/internal/air"
	"github.com/hopkit/hopkit/adapters/memnet/internal/ledger"
	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/freelist"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

const (
	maxUnderWay = 4096
	maxCopies   = 8 // or a brief routing loop would double a packet at every turn
)

// graphMedium carries frames over explicit links.
type graphMedium struct {
	*channel
	vertices []vertex // by node
	luck     seeded.Luck
	transits freelist.List[*transit]

	timetable *timetable // nil without contacts
}

type vertex struct {
	links    []link // sorted by to
	underWay int

	lastSent time.Duration
	sentThen uint64 // the frames that it has sent at that instant
}

type link struct {
	to int
	Quality
	until time.Duration // the end of its contacts, or zero if it is permanent
}

// transit is a frame on its way to one node, or to nowhere.
type transit struct {
	item     agenda.Item
	frame    *frame
	to       *node // nil if it will not arrive
	decisive bool  // its end is the end of the frame
}

func (g Graph) build(c *channel) (_ medium, nodes int, err error) {
	if err := check.Range("the number of nodes", g.Nodes, 1, maxNodes); err != nil {
		return nil, 0, err
	}
	cfg := c.nodes.cfg
	hasBatteries, err := cfg.checkBatteries()
	if err != nil {
		return nil, 0, err
	}
	if hasBatteries {
		return nil, 0, errors.New("a node's Battery needs a Field: on a Graph there are no radios to draw on it")
	}
	m := &graphMedium{channel: c, vertices: make([]vertex, g.Nodes), luck: seeded.NewLuck(cfg.Seed, "links")}
	for _, e := range g.Edges {
		if err := m.connect(e); err != nil {
			return nil, 0, err
		}
	}
	if err := m.follow(g.Contacts); err != nil {
		return nil, 0, err
	}
	c.links = m
	return m, g.Nodes, nil
}

// resolveEdge checks an edge, and fills in its defaults.
func (m *graphMedium) resolveEdge(e *Edge) error {
	last := len(m.vertices) - 1
	err := cmp.Or(check.Range("From", e.From, 0, last), check.Range("To", e.To, 0, last), e.resolve())
	if err != nil {
		return fmt.Errorf("edge %d–%d: %w", e.From, e.To, err)
	}
	if e.From == e.To {
		return fmt.Errorf("edge %d–%d joins a node to itself", e.From, e.To)
	}
	return nil
}

func (m *graphMedium) connect(e Edge) error {
	if err := m.resolveEdge(&e); err != nil {
		return err
	}
	m.vertices[e.From].set(link{to: e.To, Quality: e.Quality})
	if !e.OneWay {
		m.vertices[e.To].set(link{to: e.From, Quality: e.Quality})
	}
	return nil
}

func (v *vertex) set(l link) {
	if i, found := v.find(l.to); found {
		v.links[i] = l
	} else {
		v.links = slices.Insert(v.links, i, l)
	}
}

func (v *vertex) find(to int) (int, bool) {
	return slices.BinarySearchFunc(v.links, to, func(l link, to int) int { return l.to - to })
}

func (m *graphMedium) attach(n *node) {
	if n.id == len(m.vertices) {
		m.vertices = append(m.vertices, vertex{})
	}
}

func (*graphMedium) reset(*node)     {} // its frames have left already
func (*graphMedium) revive(*node)    {}
func (*graphMedium) asField() *field { return nil }

func (m *graphMedium) appendAround(found []int, node int, _ bool) []int {
	for _, l := range m.vertices[node].links {
		found = append(found, l.to)
	}
	return found
}

// link returns nil if there is none.
func (m *graphMedium) link(from, to int) *link {
	if i, found := m.vertices[from].find(to); found {
		return &m.vertices[from].links[i]
	}
	return nil
}

func (m *graphMedium) chance(from, to int) float64 {
	if l := m.link(from, to); l != nil {
		return 1 - l.Loss
	}
	return 0
}

func (m *graphMedium) exists(from, to int) bool { return m.chance(from, to) > 0 }

// transmissions counts the way back too, as a radio's ETX does. But a graph loses no acknowledgement, so a
// link stays usable however much that way loses.
func (m *graphMedium) transmissions(from, to int, _ float64) float64 {
	if m.link(to, from) == nil {
		return math.Inf(1)
	}
	return 1 / (m.chance(from, to) * max(m.chance(to, from), air.LeastChance))
}

func (m *graphMedium) transmit(f *frame) {
	from := f.sender.id
	v := &m.vertices[from]
	if v.underWay == maxUnderWay {
		m.discard(f, routing.QueueFull)
		return
	}
	v.underWay++
	m.aired(f)
	f.attempts = 1

	var nextHop *node // if the frame reaches it
	nextHopDelay := defaultDelay
	frameLuck := m.luckOfNextFrame(from)
	for i := range v.links {
		l := &v.links[i]
		receiver := m.nodes.all[l.to]
		addressed := l.to == f.to
		wanted := addressed || f.isBroadcast() || receiver.overhears()
		if !wanted || m.conditions.IsCut(from, l.to) {
			continue
		}
		luck := frameLuck.For(uint64(l.to))
		retries, lost := l.attempt(&luck, addressed)
		f.attempts += retries
		m.usage.Retries += retries
		if lost {
			continue
		}
		delay := l.drawDelay(&luck) + time.Duration(retries)*l.Delay
		if addressed {
			nextHop = receiver
			nextHopDelay = delay
		} else {
			m.sendCopy(f, receiver, delay)
		}
		duplicates := luck.Happens(l.Duplicate)
		if duplicates && m.mayDuplicate(f) {
			m.sendCopy(f, receiver, l.drawDelay(&luck))
		}
	}
	m.send(f, nextHop, nextHopDelay).decisive = true
}

// luckOfNextFrame depends on the sender and the time, so that a frame's fate does not follow from earlier traffic.
func (m *graphMedium) luckOfNextFrame(from int) seeded.Luck {
	v := &m.vertices[from]
	if v.lastSent != m.clock.now {
		v.lastSent = m.clock.now
		v.sentThen = 0
	}
	v.sentThen++
	return m.luck.For(uint64(from)).For(uint64(m.clock.now)).For(v.sentThen)
}

// attempt draws whether a link loses a frame. It retries only for the frame's next hop.
func (l *link) attempt(luck *seeded.Luck, mayRetry bool) (retries int, lost bool) {
	lost = luck.Happens(l.Loss)
	for lost && mayRetry && retries < l.Retries {
		retries++
		lost = luck.Happens(l.Loss)
	}
	return retries, lost
}

func (l *link) drawDelay(luck *seeded.Luck) time.Duration {
	if l.Jitter == 0 {
		return l.Delay
	}
	return l.Delay + time.Duration(luck.Below(uint64(l.Jitter)))
}

// sendCopy sends a frame to one more node, or once more.
// mayDuplicate keeps a packet to maxCopies. The copies of a routed message cannot be counted, since it has no tag, so
// that is duplicated only on as many hops as could make so many.
func (m *graphMedium) mayDuplicate(f *frame) bool {
	if f.Tag != 0 {
		return m.bus.ledger.Copies(f.Tag) < maxCopies
	}
	packet := ip.Packet(f.Data)
	goesFurther := !f.isBroadcast() && packet.Dst() != f.To
	hops := ip.DefaultHopLimit - int(packet.HopLimit())
	return !goesFurther || hops < bits.Len(maxCopies-1)
}

func (m *graphMedium) sendCopy(f *frame, to *node, delay time.Duration) {
	f.users++
	m.bus.note(ledger.Duplicated, f.Tag)
	m.send(f, to, delay).decisive = false
}

func (m *graphMedium) send(f *frame, to *node, delay time.Duration) *transit {
	t := m.transits.Take()
	if t == nil {
		t = m.newTransit()
	}
	t.frame = f
	t.to = to
	m.clock.schedule(&t.item, m.clock.now+delay)
	return t
}

func (m *graphMedium) newTransit() *transit {
	t := new(transit)
	t.item.Fire = func() { m.arrive(t) }
	return t
}

func (m *graphMedium) arrive(t *transit) {
	f := t.frame
	if t.to != nil {
		m.hear(t.to, f, 0)
	}
	if t.decisive {
		from := f.sender.id
		m.vertices[from].underWay--
		acked := t.to != nil && t.to.up && m.isLinked(t.to.id, from)
		m.finish(f, outcome{acked: acked, attempts: f.attempts, spoiler: routing.Noise})
	} else {
		m.handOn(f)
	}
	m.transits.Put(t)
}

func (m *graphMedium) isLinked(from, to int) bool {
	return m.link(from, to) != nil && !m.conditions.IsCut(from, to)
}
