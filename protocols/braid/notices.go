package braid

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/pheromone"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

// These values were tuned in the arenas, on seeds 1 to 10.
const (
	// noticeInterval is the shortest gap between a node's notices for one destination.
	noticeInterval = 2 * time.Second
	// A notice waits for noticeDelay and some jitter, until the packet that caused it has moved on.
	noticeDelay  = 10 * time.Millisecond
	noticeJitter = 30 * time.Millisecond
	// Routine notices also wait until routineGap after the node's last message, so that one carries those of many flows.
	routineGap = time.Second
)

// urgency says whether a notice may wait for others.
type urgency bool

const (
	routine urgency = false // it stands in for data that the neighbours cannot overhear
	urgent  urgency = true  // it offers a better route, or corrects a cost
)

// notifier is the state of a node's notices.
type notifier struct {
	noticed      table.Map[netip.Addr, struct{}] // the destinations of the recent ones
	notices      []byte                          // the message that waits, which fits in a frame
	noticeTimer  *routing.Timer
	routineAfter time.Duration
}

// sendNotice broadcasts this node's mark for dst, if it has one below the ceiling and has not tried so lately.
func (r *router) sendNotice(dst netip.Addr, ceiling pheromone.Rank, u urgency) {
	now := r.node.Now()
	triedLately := r.noticed.Get(now, dst) != nil
	if triedLately {
		return
	}
	pace := linkquality.Pace(r.node.Link())
	interval := paced(noticeInterval, pace)
	if u == routine {
		interval = paced(noticeInterval, linkquality.MotionPace(r.node.Link()))
	}
	r.noticed.Put(now, dst, now+interval)
	own := r.withRelief(r.flows.Get(now, dst), r.Mark(dst, ceiling))
	if !own.Valid {
		return
	}
	if len(r.notices)+countedMarkLen+wire.AddrSize(dst) > r.socket.MaxPayload() {
		r.flushNotices()
	}
	r.notices = notice{dst: dst, mark: own}.append(r.notices)
	earliest := now
	if u == routine {
		earliest = max(now, r.routineAfter)
	}
	r.noticeTimer.FireBy(earliest + paced(noticeDelay+r.node.Jitter(noticeJitter), pace))
}

// flushNotices broadcasts the notices that wait.
func (r *router) flushNotices() {
	r.socket.Post(routing.Envelope{FastOnly: r.hasFastLink()}, r.notices)
	r.notices = r.notices[:0]
	pace := linkquality.MotionPace(r.node.Link())
	r.routineAfter = r.node.Now() + paced(routineGap, pace)
}

// Leave broadcasts a goodbye, at which the neighbours give up their links to this node. It implements [routing.Leaver].
func (r *router) Leave() { r.socket.Broadcast([]byte{noNextHeader}) }

// receiveMessage handles a neighbour's goodbye or notices.
func (r *router) receiveMessage(m routing.Message) {
	if len(m.Payload) == goodbyeLen {
		r.Links.Lose(r.node.Now(), m.From)
		return
	}
	notices, err := readNotices(m.Payload, wire.AddrSize(r.node.Addr()))
	if err != nil {
		r.node.Ignore(m.From, err)
		return
	}
	r.Links.Heard(r.node.Now(), m.From, m.Signal)
	asksForRelief := m.Dst == r.node.Addr() // other notices are broadcast
	for n := range notices {
		r.Learn(n.dst, m.From, n.mark)
		switch {
		case asksForRelief && r.ants != nil:
			r.ants.launchRelief(n.dst, n.mark.Rank)
		case !r.cfg.NoOffers && !r.node.Link().Overhearing: // notices then stand in for the data
			r.considerOffer(n.dst, m.From, n.mark)
		}
	}
}
