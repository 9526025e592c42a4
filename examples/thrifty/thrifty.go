// Package thrifty routes round the nodes whose batteries are lowest, so that the first of them dies later.
//
// A node that lacks a route floods a request. The destination answers by flooding an offer, and floods a new
// one every 20 s while data arrives. Each node adds its toll to the offers that it passes on, and sends
// data to the neighbour whose offer was cheapest. The toll rises steeply as the battery empties, so the
// traffic moves from relay to relay. Without batteries all tolls are equal, and routes are short.
//
// It suits a network that stands still and is not congested, since each repair floods all of it twice.
package thrifty

import (
	"iter"
	"math"
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// These numbers are the example's own. docs/batteries.md measures what they earn.
const (
	helloPort   = 4004
	requestPort = 4005
	offerPort   = 4006

	helloPeriod  = 3 * time.Second
	helloJitter  = helloPeriod / 4 // keeps neighbours out of step, as RFC 5148 advises
	helloHold    = 4 * helloPeriod // so that a few lost HELLOs do not end a link
	failureLimit = 3               // failed frames in a row that end a route

	requestGap  = time.Second           // the least time between a node's requests for one destination
	answerGap   = requestGap / 2        // the least time between the offers that answer requests
	offerPeriod = 20 * time.Second      // between offers while data arrives
	routeLife   = 3 * offerPeriod       // so that one lost offer does not end a route
	gather      = 30 * time.Millisecond // how long a node waits for a cheaper offer before it passes one on
	muchCheaper = 0.75                  // an offer is passed on again if its cost falls below this share

	// The toll doubles this many times as a battery empties, so with each 0.5% of it. It must be so steep because
	// an idle radio draws nearly as much as a busy one, so that batteries differ by only a few percent.
	tollDoublings = 200
)

// Config holds the protocol's settings. The zero value works.
type Config struct {
	Blind bool `help:"ignore the battery, to measure what looking at it earns"`
}

// route is the best offer that has come from a destination.
type route struct {
	offer
	next     netip.Addr
	failures int // in a row

	passedOn   bool    // this node has passed the offer on
	passedCost float64 // at this cost, the last time
}

type router struct {
	Config
	node                     *routing.Node
	hellos, requests, offers *routing.Socket
	seq                      uint32 // of this node's last request or offer

	heard  linkstate.Neighbors             // the nodes that this one hears
	twoWay table.Map[netip.Addr, struct{}] // those that hear it too
	routes table.Map[netip.Addr, route]

	relayed   table.Duplicates[request]
	asked     table.Duplicates[netip.Addr] // the destinations that were requested within requestGap
	lastOffer time.Duration                // when this node last started a flood of offers
	passOn    *routing.Timer               // runs while offers are gathered
	retry     *routing.Timer               // runs while packets wait after a failed frame
}

// New returns the protocol.
func New(cfg Config) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		r := &router{Config: cfg, node: node, seq: node.InitialSequence()}
		r.heard.Limit = neighborLimit(node)
		r.asked.Hold = requestGap
		r.lastOffer = node.Now() - offerPeriod // so that the first offer need not wait
		r.passOn = node.NewTimer(r.passOffersOn)
		r.retry = node.NewTimer(r.releaseAll)

		node.Every(helloPeriod, helloJitter, r.sayHello)
		node.OnArrival(r.onArrival)
		node.OnOutcome(r.onOutcome)
		return r, r.listen()
	}
}

func (r *router) listen() (err error) {
	r.hellos, err = r.node.Listen(helloPort, r.onHello)
	if err != nil {
		return err
	}
	r.requests, err = r.node.Listen(requestPort, r.onRequest)
	if err != nil {
		return err
	}
	r.offers, err = r.node.Listen(offerPort, r.onOffer)
	return err
}

// toll returns what this node charges for relaying: 1 with a full battery, or with none.
func (r *router) toll() float64 {
	left, capacity, hasBattery := r.node.Energy()
	if !hasBattery || r.Blind {
		return 1
	}
	used := 1 - left/capacity
	return math.Exp2(tollDoublings * used)
}

// Route forwards a packet along the cheapest offer. Without one it asks for a route, and holds the packet.
func (r *router) Route(p *routing.Packet) routing.Verdict {
	e := r.routes.Get(r.node.Now(), p.Dst())
	if e == nil || !r.usable(e) {
		r.requestRoute(p.Dst())
		return routing.Hold()
	}
	awaitsRetry := p.Failures() > 0 && r.retry.Active()
	if awaitsRetry {
		return routing.Hold()
	}
	return routing.Forward(e.next)
}

// releaseAll has every held packet routed again.
func (r *router) releaseAll() {
	var everyDestination netip.Addr
	r.node.Release(everyDestination)
}

// Routes lists the usable routes, for tests and viewers.
func (r *router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for dst, e := range r.routes.All(r.node.Now()) {
			if !r.usable(e) {
				continue
			}
			if !yield(routing.HostRoute(dst, e.next, int(e.Hops)+1)) {
				return
			}
		}
	}
}
