package routingtest

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
)

const (
	// contactsTrial has a few packets cross a network that is never whole.
	contactsTrial = "contacts"
	// ampleRoom is the most packets in that trial. Every store is taken to have room for them.
	ampleRoom = 8
	// anyJourney is as many meetings as a journey without detours can have.
	anyJourney = maxCaseNodes - 1

	notYet = time.Duration(math.MaxInt64)
)

// An era is a time in which the links do not change. It lasts until the next.
type era struct {
	change
	links links // that lead both ways
}

// noteEra follows a step that has changed the links.
func (r *run) noteEra(s Step) {
	if r.c.Trial == contactsTrial {
		r.store.eras = append(r.store.eras, era{change{r.net.Now(), s}, r.liveLinks(true)})
	}
}

// erasSince returns the present era of a time, and those after it.
func (r *run) erasSince(t time.Duration) []era {
	first := 0
	for first+1 < len(r.store.eras) && r.store.eras[first+1].at < t {
		first++
	}
	return r.store.eras[first:]
}

// hasCleanLinks reports whether links only come and go.
func (c Case) hasCleanLinks() bool {
	isFlawed := func(e memnet.Edge) bool { return e.OneWay || e.Quality != memnet.Quality{} }
	isFault := func(s Step) bool { return !slices.Contains([]Op{Send, Flow, Burst, Cut, Heal, Crash, Restart}, s.Op) }
	return !slices.ContainsFunc(c.Network.Edges, isFlawed) && !slices.ContainsFunc(c.Steps, isFault)
}

// checkJourneyTaken checks that a packet which has just arrived could have: in time, and over links however brief.
func (r *run) checkJourneyTaken(tag uint64) {
	sent := &r.sent[tag-1]
	if !r.stores || sent.src < 0 || sent.dst < 0 {
		return
	}
	if r.hasOutlived(tag) {
		r.fail(boundedLife, fmt.Sprintf("node %d delivered %s", sent.dst, r.describeAge(tag)), sent.dst, sent.dst)
	}
	if r.c.Trial != contactsTrial || !r.c.hasCleanLinks() {
		return
	}
	reached := []int{sent.src}
	for _, e := range r.erasSince(sent.at) {
		for i := 0; i < len(reached); i++ {
			for _, other := range e.links[reached[i]] {
				if !slices.Contains(reached, other) {
					reached = append(reached, other)
				}
			}
		}
	}
	if !slices.Contains(reached, sent.dst) {
		r.fail(trueJourneys, fmt.Sprintf("packet %d from node %d was delivered at node %d, to which no journey has led: do the nodes share a store?", tag, sent.src, sent.dst), sent.dst)
	}
}

// promisedMeetings returns the longest journey along which a packet has to arrive.
func (r *run) promisedMeetings() (most int) {
	for _, b := range r.bounds {
		if b.covers(&r.c) {
			most = max(most, b.Meetings)
		}
	}
	return most
}

// judgeContacts waits until every packet's life is over, and looks for a journey that one has missed.
func (r *run) judgeContacts() {
	if !r.stores {
		r.fail(starts, "the trial of contacts needs a protocol that stores packets: set Config.Life if this one does", -1)
	}
	r.outliveStores()
	if len(r.sent) > ampleRoom || !r.c.hasCleanLinks() || r.lowOnEnergy() {
		return
	}
	for i, sent := range r.sent {
		if sent.hops > 0 || sent.src < 0 || sent.dst < 0 {
			continue
		}
		if way := r.sureJourney(&sent); way != nil {
			r.blamed = []int{i}
			r.fail(storedDelivery, fmt.Sprintf("packet %d, sent at %.3f s, did not arrive, though the journey %s lay within its life of %v, and each meeting lasted for %v",
				i+1, sent.at.Seconds(), joinNodes(way, " → "), r.life, r.Settle), sent.dst)
		}
	}
	if !r.drain(2 * r.Settle) {
		r.fail(oneFate, fmt.Sprintf("%d packets are neither delivered nor dropped, though their life is over", r.net.Stats().InFlight), -1)
	}
}

// A meeting is a two-way link for as long as it lasts, and neither of its nodes restarts.
type meeting struct {
	a, b        int
	from, until time.Duration
}

// meetings returns those of the whole run, each once for either direction.
func (r *run) meetings() (all []meeting) {
	var open []int // indices of all
	for _, e := range r.store.eras {
		open = slices.DeleteFunc(open, func(i int) bool {
			m := &all[i]
			restarts := e.Op == Restart && (e.A == m.a || e.A == m.b)
			if restarts || !e.links.has(m.a, m.b) {
				m.until = e.at
			}
			return m.until != notYet
		})
		for a, others := range e.links {
			for _, b := range others {
				if !slices.ContainsFunc(open, func(i int) bool { return all[i].a == a && all[i].b == b }) {
					open = append(open, len(all))
					all = append(all, meeting{a: a, b: b, from: e.at, until: notYet})
				}
			}
		}
	}
	return all
}

// A holder is a node that surely has a packet from some time on, and the journey that has brought it there.
type holder struct {
	since time.Duration
	way   []int
}

// sureJourney returns the nodes of a journey along which a packet was promised to arrive, or nil if there is none.
// A node passes the packet on if it has it for Settle within one meeting, and has not restarted since it got it.
func (r *run) sureJourney(sent *sentPacket) []int {
	meetings := r.meetings()
	end := sent.at + r.life
	promised := r.promisedMeetings()
	if promised == 0 { // it may give its only copy to the first node that it meets
		for _, m := range meetings {
			if m.a == sent.src && m.b != sent.dst && m.until >= sent.at {
				end = min(end, m.from)
			}
		}
	}
	if r.wasDown(sent.src, sent.at) {
		return nil
	}
	holders := []holder{{sent.at, []int{sent.src}}}
	for range max(promised, 1) {
		var next []holder
		for _, h := range holders {
			node := h.way[len(h.way)-1]
			for _, m := range meetings {
				passed := max(h.since, m.from) + r.Settle
				if m.a != node || slices.Contains(h.way, m.b) || passed > min(m.until, end) || r.hasStopped(node, h.since, passed) {
					continue
				}
				way := append(slices.Clone(h.way), m.b)
				if m.b == sent.dst {
					return way
				}
				isKnown := slices.ContainsFunc(next, func(other holder) bool { return other.since == passed && other.way[len(way)-1] == m.b })
				if !isKnown {
					next = append(next, holder{passed, way})
				}
			}
		}
		holders = next
	}
	return nil
}

// hasStopped reports whether a node has crashed or restarted between two times.
func (r *run) hasStopped(node int, from, until time.Duration) bool {
	return slices.ContainsFunc(r.changes, func(c change) bool {
		return (c.Op == Crash || c.Op == Restart) && c.A == node && c.at >= from && c.at <= until
	})
}

func (r *run) wasDown(node int, at time.Duration) (isDown bool) {
	for _, c := range r.changes {
		if (c.Op == Crash || c.Op == Restart) && c.A == node && c.at < at {
			isDown = c.Op == Crash
		}
	}
	return isDown
}
