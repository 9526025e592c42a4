package braid

import (
	"iter"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkquality"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	// failureLimit is how many failed transmissions a packet may have at one node. The lossy links of the arena town need many.
	failureLimit = 24
	// attemptsWindow is the number of unicasts over which meanAttempts is smoothed.
	attemptsWindow = 16
)

type router struct {
	Host
	notifier
	cfg    Config
	socket *routing.Socket // for notices and goodbyes
	buf    []byte          // for building headers and messages

	nextID       uint32                      // of the packets that start here
	flows        table.Map[netip.Addr, flow] // by destination
	delivered    table.Duplicates[delivery]
	shortest     shortestWay
	relayed      relayLog
	releaseTimer *routing.Timer // has all held packets routed again
	meanAttempts float64        // of the link's recent unicasts
}

func start(node *routing.Node, cfg Config) (*router, error) {
	r := &router{cfg: cfg}
	r.node = node
	r.seq = uint16(node.InitialSequence())
	r.nextID = firstID(node)
	r.configureTables()
	r.releaseTimer = node.NewTimer(r.releaseAll)
	r.noticeTimer = node.NewTimer(r.flushNotices)
	r.searchTimer = node.NewTimer(r.runDueSearches)

	node.Persist(failureLimit)
	node.OnArrival(r.arrive)
	node.OnOverhear(r.overhear)
	node.OnOutcome(r.noteOutcome)
	node.OnLinkFailure(r.noteFailure)

	var err error
	r.Agents, err = agent.Start(node, pacedAgents(cfg.Agents, node.Link()))
	if err != nil {
		return nil, err
	}
	r.launch, err = cfg.Search(&r.Host)
	if err != nil {
		return nil, err
	}
	r.socket, err = node.ListenIP(ipProtocol, r.receiveMessage)
	if err != nil {
		return nil, err
	}
	r.acks, err = linkquality.StartAcks(node, ackPort, &r.Links, r.releaseSoon)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// firstID returns the id of a node's first packet. Low ids are shorter on the wire, but after a restart the
// destinations may still remember them.
func firstID(node *routing.Node) uint32 {
	if node.ColdStart() {
		return 0
	}
	return node.Rand().Uint32N(idLimit)
}

// configureTables gives the tables their bounds and their times.
func (r *router) configureTables() {
	r.Links.Foresight = r.cfg.Foresight
	r.Trails.Link = r.linkCost
	r.slowDown(linkquality.Pace(r.node.Link()))
	r.Trails.TrailLimit = int(r.cfg.Trails)
	r.delivered.Hold = duplicateHold

	limit := int(r.cfg.TableLimit)
	r.Trails.Limit = limit
	r.flows.Limit = limit
	r.searches.Limit = limit
	r.noticed.Limit = limit
}

// noteOutcome updates a link's cost when the link reports how a unicast ended.
func (r *router) noteOutcome(o routing.Outcome) {
	r.meanAttempts += (float64(o.Attempts) - r.meanAttempts) / attemptsWindow
	r.Links.Conclude(r.node.Now(), o)
}

// noteFailure does the same for a link that reports only its failures.
func (r *router) noteFailure(neighbor netip.Addr, _ *routing.Packet) {
	if !r.node.LinkTo(neighbor).Outcomes {
		r.Links.Conclude(r.node.Now(), routing.Outcome{To: neighbor})
	}
}

// releaseSoon has held packets routed again in the next instant, by when all that were lost now are among them.
func (r *router) releaseSoon() {
	r.releaseTimer.FireBy(r.node.Now() + time.Nanosecond)
}

func (r *router) releaseAll() { r.release(netip.Addr{}) }

// Routes yields the cheapest trail to each destination.
func (r *router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for dst, trail := range r.Trails.All(r.node.Now()) {
			route := routing.HostRoute(dst, trail.Via, int(trail.Hops))
			route.Cost = trail.Cost
			if !yield(route) {
				return
			}
		}
	}
}
