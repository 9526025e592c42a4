package explain

import (
	"maps"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/freelist"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// lookInterval is the time between looks at the true network for packets that have no path. It is how long
// [memnet.Network.Partition] takes to notice movement.
const lookInterval = 200 * time.Millisecond

// movesOn are the events that show where a packet is. Others may be those of a copy that an earlier node has kept.
const movesOn = routing.Sent | routing.Received | routing.Held

// Config says what a [Watcher] reports. The zero value reports on every packet.
type Config struct {
	// Since leaves out the packets that are sent before this time.
	Since time.Duration
	// OnPacket, if set, sees each packet when its fate is known, and a group's packet once for each receiver. The packet
	// and its Route are borrowed for the call. The function must not change the network.
	OnPacket func(*Packet)
	// Story is the tag of the packet whose story the report tells, or zero. It may be sent before Since.
	Story uint64
}

// Watcher follows the data packets of a network. Its memory follows the packets under way and the nodes,
// and not the length of the run.
type Watcher struct {
	cfg      Config
	net      *memnet.Network
	truth    *truth
	lives    map[uint64]*life // of the packets under way, by tag
	pathless map[uint64]*life // those of them that have not yet had a path
	free     freelist.List[*life]
	journeys journeys
	tally    tally
	story    *Story
	looking  bool // a look is scheduled
	finished bool
}

// Watch follows the packets that a network sends from now on.
func Watch(net *memnet.Network, cfg Config) *Watcher {
	w := &Watcher{cfg: cfg, net: net, truth: newTruth(net), lives: map[uint64]*life{}, pathless: map[uint64]*life{}}
	w.journeys = journeys{truth: w.truth, latest: map[int]*journey{}}
	w.tally.causes = map[Cause]int{}
	net.OnSend(w.send)
	net.Observe(routing.AllEvents|routing.TaggedOnly, w.see)
	net.OnDeliver(w.deliver)
	net.OnLoss(w.lose)
	return w
}

// Finish ends the watching, and returns the report. The packets that are still under way end as [InFlight].
func (w *Watcher) Finish() Report {
	w.finished = true
	for _, tag := range slices.Sorted(maps.Keys(w.lives)) {
		l := w.lives[tag]
		if l.spread != nil {
			w.endForMembers(l, InFlight, "")
			continue
		}
		l.trace(l.latest)
		w.end(l, InFlight)
	}
	w.journeys.advance()
	w.journeys.tidy()
	r := w.tally.report()
	r.Possible += w.journeys.possible
	r.Story = w.story
	return r
}

func (w *Watcher) send(tag uint64, from int, packet []byte) {
	now := w.net.Now()
	isWanted := now >= w.cfg.Since || tag == w.cfg.Story
	if w.finished || !isWanted {
		return
	}
	dst := ip.Packet(packet).Dst()
	receivers, isForGroup := simaccess.Of(w.net).Receivers(from, dst)
	p := Packet{Tag: tag, From: from, To: w.truth.destination(dst), Size: len(packet), Sent: now, Missed: Nobody}
	if isForGroup {
		p.Group = dst
	}
	if tag == w.cfg.Story {
		w.story = &Story{packet: p}
	}
	if isForGroup && len(receivers) == 0 {
		return
	}
	l := freelist.TakeOrNew(&w.free)
	l.reset(p)
	w.lives[tag] = l
	if isForGroup {
		w.sendToGroup(l, receivers)
	} else {
		l.hadPath = w.truth.hasPath(l.From, l.To)
	}
	if !l.hadPath {
		w.advance()
		w.pathless[tag] = l
		l.journey = w.journeys.begin(from)
		w.keepLooking()
	}
	if tag == w.cfg.Story && !isForGroup {
		w.notePath(l)
		w.net.Repeat(now+lookInterval, w.followStory)
	}
}

// see adds an event to the life of its packet.
func (w *Watcher) see(e *routing.Event) {
	l := w.lives[e.Tag]
	if l == nil {
		return
	}
	step := step{time: e.Time, kind: e.Kind, node: w.truth.nodeAt(e.Node), peer: w.truth.nodeAt(e.Peer)}
	step.reason = e.Reason
	step.failure = e.Cause
	step.queued = e.Queued
	index := l.copyOf(e, step.node, step.peer)
	if e.Kind&movesOn != 0 || l.latest == noCopy {
		l.latest = index
	}
	c := &l.copies[index]
	step.branch = c.branch
	step.stored = c.stored
	if e.Kind == routing.Forgotten && c.wasHeld {
		step.peer = c.tunnelEnd
	}
	isNews := c.isNews(e)
	if l.spread != nil {
		isNews = l.noteSpread(e, index) && isNews
	}
	if isNews {
		l.addStep(step)
	}

	switch e.Kind {
	case routing.Failed:
		c.failure = e.Cause
	case routing.Held, routing.Transmitted:
		c.failure = 0
		c.wasHeld = e.Kind == routing.Held
	case routing.Delivered:
		l.arrived = index
	case routing.Dropped:
		w.noteDrop(l, index, e)
	}
	if e.Tag == w.cfg.Story && l.spread == nil {
		w.notePath(l)
	}
}

// noteDrop judges the drop of one copy, and keeps it if it says most about the packet's loss.
func (w *Watcher) noteDrop(l *life, index int, e *routing.Event) {
	c := &l.copies[index]
	node, peer := w.truth.nodeAt(e.Node), w.truth.nodeAt(e.Peer)
	hasLink := peer == Nobody || w.net.LinkQuality(node, peer) > 0
	cause, weight := judgeDrop(c, e, hasLink)
	wasHeld := e.Reason == routing.HoldTimeout || e.Reason == routing.HoldFull
	if cause == NotFound && wasHeld && w.hasWorkingRoute(node, l.headedFor(c)) {
		cause = Congestion // the protocol has held it back in place of the link's queue
	}
	switch { // the end of a store's copy says more than a failed attempt to hand it on
	case c.isSpare:
		weight = min(weight, byProtocol)
	case c.stored:
		weight = max(weight, byNetwork)
	}
	end := ending{copy: index, reason: e.Reason, cause: cause, weight: weight}
	if weight >= l.end.weight {
		l.end = end
	}
	if l.spread != nil {
		l.spread.noteDrop(c, end)
	}
}

func (w *Watcher) deliver(d memnet.Delivery) {
	l := w.lives[d.Tag]
	if l == nil {
		return
	}
	if l.spread != nil {
		w.deliverToMember(l, d.Node)
		return
	}
	l.To = d.Node
	l.trace(l.arrived)
	w.end(l, Delivered)
}

func (w *Watcher) lose(tag uint64, why routing.Reason) {
	l := w.lives[tag]
	if l == nil {
		return
	}
	if l.spread != nil {
		w.endForMembers(l, Lost, why)
		return
	}
	w.lookForPath(l)
	if l.wasStored && !l.hadPath {
		w.advance()
		l.hadPath = w.hasJourney(l)
	}
	last := l.end.copy
	if last == noCopy {
		last = l.latest
	}
	l.trace(last)
	l.Ended = w.net.Now()
	l.Reason = why
	l.Cause = l.judgeLoss(last)
	l.Missed = l.missedHop()
	w.end(l, Lost)
}

// end reports a packet, and forgets it.
func (w *Watcher) end(l *life, fate Fate) {
	w.report(l, fate)
	w.forget(l)
}

// report counts a packet's fate at its present destination.
func (w *Watcher) report(l *life, fate Fate) {
	l.Fate = fate
	l.Ended = w.net.Now()
	counts := l.Sent >= w.cfg.Since
	isPossible := l.hadPath || fate == Delivered
	if l.journey != nil && counts && !isPossible && l.To != Nobody {
		w.journeys.await(l.journey, l.To)
	}
	if l.Tag == w.cfg.Story {
		w.story.end(l)
	}
	if counts {
		w.tally.add(&l.Packet, isPossible)
	}
	if counts && w.cfg.OnPacket != nil {
		w.cfg.OnPacket(&l.Packet)
	}
}

func (w *Watcher) forget(l *life) {
	if l.journey != nil {
		l.journey.current().riders--
	}
	delete(w.lives, l.Tag)
	delete(w.pathless, l.Tag)
	w.free.Put(l)
}

func (w *Watcher) keepLooking() {
	if !w.looking {
		w.looking = true
		w.net.Repeat(w.nextLook(), w.look)
	}
}

// nextLook is early for a contact, which may be briefer than lookInterval.
func (w *Watcher) nextLook() time.Duration {
	next := w.net.Now() + lookInterval
	if change, ok := simaccess.Of(w.net).NextContactChange(); ok {
		return min(next, change)
	}
	return next
}

// look is repeated for as long as a packet has had no path.
func (w *Watcher) look() (next time.Duration, again bool) {
	if w.finished {
		return 0, false
	}
	w.advance()
	w.journeys.tidy()
	w.looking = len(w.journeys.open) > 0
	return w.nextLook(), w.looking
}

// advance finds out what the present links offer to the packets that have had no path.
func (w *Watcher) advance() {
	haveMet := w.journeys.advance()
	if !haveMet && len(w.truth.gateways) == 0 { // a gateway that starts makes a path without a meeting
		return
	}
	for _, l := range w.pathless {
		w.lookForPath(l)
	}
}

func (w *Watcher) lookForPath(l *life) {
	if !l.hadPath && w.truth.hasPath(l.holder(), l.To) {
		l.hadPath = true
		delete(w.pathless, l.Tag)
	}
}

// hasJourney reports whether a journey has led from a packet's source to its destination, up to the last advance.
func (w *Watcher) hasJourney(l *life) bool {
	return l.journey != nil && l.To != Nobody && w.journeys.hasReached(l.journey.current(), l.To)
}

// followStory is repeated for as long as the story's packet lives. It keeps apart from look, so that a story changes no cause.
func (w *Watcher) followStory() (next time.Duration, again bool) {
	l := w.lives[w.cfg.Story]
	if l == nil {
		return 0, false
	}
	w.notePath(l)
	return w.net.Now() + lookInterval, true
}

// notePath adds to the story the path from the packet's holder.
func (w *Watcher) notePath(l *life) {
	w.story.note(w.net.Now(), l.holder(), w.net.Path(l.holder(), l.To))
}

// hasWorkingRoute reports whether a node has a route to another whose first link exists.
func (w *Watcher) hasWorkingRoute(node, to int) bool {
	router := w.net.Router(node)
	if router == nil || !w.net.Up(to) {
		return false
	}
	route, found := routing.RouteTo(router, w.net.Addr(to))
	next, isNode := w.net.NodeOf(route.Next)
	return found && isNode && w.net.LinkQuality(node, next) > 0
}
