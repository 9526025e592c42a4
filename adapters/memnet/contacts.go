package memnet

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/internal/check"
)

// Forever is the End of a [Contact] that does not end.
const Forever time.Duration = math.MaxInt64

// Contact is an edge of a [Graph] that exists from Start until just before End. Links come and go before anything
// else that is due at the same time. Nodes are not told: their protocols must find out.
//
// Contacts may be in any order. Where those of one direction overlap, the link lasts until the last has ended, and
// has the quality of the last that began. A contact changes nothing in a direction that has a permanent edge.
type Contact struct {
	Edge
	Start, End time.Duration
}

// NextContactChange implements simaccess.Network.
func (n insider) NextContactChange() (at time.Duration, ok bool) {
	g, isGraph := n.medium.(*graphMedium)
	if !isGraph || g.timetable == nil {
		return 0, false
	}
	return g.timetable.next()
}

// timetable makes and removes the links of contacts. It has one item on the agenda, however many they are.
type timetable struct {
	medium   *graphMedium
	contacts []Contact
	// The places in contacts of those that have yet to begin, and of those that have yet to end, from the earliest.
	starts, ends []int
	item         agenda.Item
}

// follow checks the contacts, and makes the links of time zero.
func (m *graphMedium) follow(contacts []Contact) error {
	if len(contacts) == 0 {
		return nil
	}
	t := &timetable{medium: m, contacts: slices.Clone(contacts)}
	for i := range t.contacts {
		c := &t.contacts[i]
		if err := m.resolveContact(c); err != nil {
			return fmt.Errorf("contact %d: %w", i, err)
		}
		if c.End == c.Start {
			continue
		}
		t.starts = append(t.starts, i)
		if c.End != Forever {
			t.ends = append(t.ends, i)
		}
	}
	slices.SortFunc(t.starts, func(a, b int) int { return cmp.Or(cmp.Compare(t.contacts[a].Start, t.contacts[b].Start), a-b) })
	slices.SortFunc(t.ends, func(a, b int) int { return cmp.Compare(t.contacts[a].End, t.contacts[b].End) })
	m.timetable = t
	t.item.Fire = t.catchUp
	t.catchUp()
	return nil
}

func (m *graphMedium) resolveContact(c *Contact) error {
	return cmp.Or(m.resolveEdge(&c.Edge), check.Range("Start", c.Start, 0, Forever), check.Range("End", c.End, c.Start, Forever))
}

func (t *timetable) next() (at time.Duration, ok bool) {
	at = Forever
	if len(t.starts) > 0 {
		at = t.contacts[t.starts[0]].Start
	}
	if len(t.ends) > 0 {
		at = min(at, t.contacts[t.ends[0]].End)
	}
	return at, at != Forever
}

// catchUp makes the changes that are due, and waits for the next.
func (t *timetable) catchUp() {
	m := t.medium
	now := m.clock.now
	for len(t.starts) > 0 && t.contacts[t.starts[0]].Start <= now {
		c := &t.contacts[t.starts[0]]
		t.starts = t.starts[1:]
		m.vertices[c.From].meet(c.To, c)
		if !c.OneWay {
			m.vertices[c.To].meet(c.From, c)
		}
	}
	for len(t.ends) > 0 && t.contacts[t.ends[0]].End <= now {
		c := &t.contacts[t.ends[0]]
		t.ends = t.ends[1:]
		m.vertices[c.From].part(c.To, now)
		m.vertices[c.To].part(c.From, now)
	}
	m.changes++
	if at, ok := t.next(); ok {
		m.clock.events.SetFirst(&t.item, at)
	}
}

// meet makes the link of a contact, or prolongs that of an earlier one.
func (v *vertex) meet(to int, c *Contact) {
	l := link{to: to, Quality: c.Quality, until: c.End}
	if i, found := v.find(to); found {
		if v.links[i].isPermanent() {
			return
		}
		l.until = max(l.until, v.links[i].until)
	}
	v.set(l)
}

// part removes a link whose last contact has ended.
func (v *vertex) part(to int, now time.Duration) {
	i, found := v.find(to)
	if found && !v.links[i].isPermanent() && v.links[i].until <= now {
		v.links = slices.Delete(v.links, i, i+1)
	}
}

func (l *link) isPermanent() bool { return l.until == 0 }
