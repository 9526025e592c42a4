package dsr

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

// The protocol's own reasons for dropping a packet.
const (
	dropSearchLimit   routing.Reason = "search-limit"
	dropUnknownOption routing.Reason = "unknown-option"
	dropRequest       routing.Reason = "route-request" // data on a request for another node, which goes on as a message if at all
)

type router struct {
	node     *routing.Node
	cfg      Config
	socket   *routing.Socket
	protocol uint8
	addrSize int
	cache    cache
	external table.Map[[2]netip.Addr, struct{}] // the cached links that lead out of the DSR network
	broken   table.Map[link, bool]              // links that have failed, and have not been seen to work since

	requestID   uint16
	requests    table.Duplicates[requestKey]
	searches    []search
	backoff     table.Backoff[netip.Addr]
	searchTimer *routing.Timer
	lastError   routeError // goes out with the next request (§3.4.4)
	reported    table.Duplicates[[2]netip.Addr]
	blacklist   linkstate.Blacklist

	ackID     uint16
	unacked   []unacked
	ackTimer  *routing.Timer
	confirmed table.Map[netip.Addr, struct{}]

	in, out          header // scratch
	path, back, join table.Path
	replied          []netip.Addr
	buf              []byte
	count            counters
}

type counters struct{ requests, replies, errors, acks, discoveries, salvages, malformed *routing.Counter }

func start(node *routing.Node, cfg Config) (routing.Router, error) {
	r := &router{
		node: node, cfg: cfg, protocol: protocolIPv6, addrSize: wire.AddrSize(node.Addr()), cache: &table.Paths{Limit: cfg.CacheLimit},
		requestID: uint16(node.InitialSequence()), ackID: uint16(node.InitialSequence()),
		count: counters{
			node.Counter("rreq_packets"), node.Counter("rrep_packets"), node.Counter("rerr_packets"), node.Counter("ack_packets"),
			node.Counter("route_discoveries"), node.Counter("salvaged_packets"), node.Counter("malformed_messages"),
		},
	}
	if node.Addr().Is4() {
		r.protocol = protocolIPv4
	}
	if !node.ColdStart() { // other nodes may remember the identifications of an earlier life
		r.requestID = uint16(node.Rand().Uint32())
		r.ackID = uint16(node.Rand().Uint32())
	}
	if cfg.NoCache {
		r.cache = &singleRoutes{table.Map[netip.Addr, table.Path]{Limit: cfg.CacheLimit}}
	}
	r.requests.Hold = cfg.MaxRequestPeriod
	r.reported.Hold = cfg.MaintHoldoffTime
	r.reported.Limit = cfg.TableLimit
	r.requests.Limit = cfg.TableLimit
	r.blacklist.Limit = cfg.TableLimit
	r.confirmed.Limit = cfg.TableLimit
	r.backoff.First = cfg.RequestPeriod
	r.backoff.Longest = cfg.MaxRequestPeriod
	r.backoff.Hold = 24 * time.Hour
	r.backoff.Limit = cfg.RequestTableSize
	r.external.Limit = cfg.TableLimit
	r.broken.Limit = cfg.CacheLimit
	r.searchTimer = node.NewTimer(r.repeatRequests)
	r.ackTimer = node.NewTimer(r.retransmit)
	node.OnArrival(r.arrive)
	node.OnBroadcast(r.receiveBroadcast)
	node.OnLinkFailure(r.linkFailed)
	var err error
	r.socket, err = node.ListenIP(r.protocol, r.receive)
	return r, err
}

// Routes yields the shortest cached route to each node.
func (r *router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		now := r.node.Now()
		var seen []netip.Addr
		for path := range r.cache.All(now) {
			for _, dst := range path[1:] {
				if slices.Contains(seen, dst) {
					continue
				}
				seen = append(seen, dst)
				if best := r.cache.Shortest(now, dst); best != nil {
					route := routing.HostRoute(dst, best[1], len(best)-1)
					route.Path = slices.Clone(best[1:])
					if !yield(route) {
						return
					}
				}
			}
		}
	}
}

// receive handles a packet that has options and no data.
func (r *router) receive(m routing.Message) {
	h := &r.in
	if err := h.decode(m.Payload, r.addrSize); err != nil {
		r.ignore(m.From, err)
		return
	}
	r.readOptions(m.From, h)
	if h.request.target.IsValid() {
		if !h.refused() {
			r.receiveRequest(&m, h)
		}
		return
	}
	if len(h.carried)+len(h.unknown) == 0 && !h.sourceRoute.present {
		return
	}
	path, at, err := r.locate(m.Src, m.Dst, h, 0)
	if err != nil {
		r.ignore(m.From, err)
		return
	}
	r.reportUnknown(path[:at+1], h)
	if h.refused() {
		return
	}
	r.receiveReplies(m.From, m.Dst, h)
	if at < len(path)-1 && m.HopLimit > 1 {
		h.sourceRoute.left--
		r.post(routing.Envelope{To: path[at+1], Src: m.Src, Dst: m.Dst, HopLimit: m.HopLimit - 1}, h)
	}
}

// isIPv4Fragment reports whether a packet has the flag More Fragments or an offset (RFC 791 §3.1).
func isIPv4Fragment(p *routing.Packet) bool {
	const (
		flagsAt       = 6
		moreAndOffset = 0x3fff
	)
	return p.Src().Is4() && be.Uint16(p.Bytes()[flagsAt:])&moreAndOffset != 0
}

// read decodes the header of a data packet that has come in, and acts on its options.
func (r *router) read(p *routing.Packet) error {
	if isIPv4Fragment(p) { // §8.5: fragments go inside the header
		return errFragment
	}
	err := r.in.decode(p.Payload(), r.addrSize)
	if err == nil {
		r.readOptions(p.From(), &r.in)
	}
	return err
}

// readOptions acts on the options that any packet may carry. It takes out acknowledgements for this node.
func (r *router) readOptions(from netip.Addr, h *header) {
	if len(h.carried) > 0 {
		h.filter(func(kind uint8, body []byte) bool { return r.readCarried(h, kind, body) })
	}
	if h.ackRequest.present && from.IsValid() {
		r.acknowledge(from, h.ackRequest.id)
	}
	for _, kind := range h.unknown {
		r.node.Ignore(from, fmt.Errorf("dsr: option type %d is not supported", kind))
	}
}

// readCarried acts on one option of h, and reports whether it goes on with the packet.
func (r *router) readCarried(h *header, kind uint8, body []byte) bool {
	switch option := r.reader(body); kind {
	case optionAck:
		if a := option.ack(); a.to == r.node.Addr() {
			r.acknowledged(a)
			return false
		}
	case optionError:
		r.receiveError(option.routeError(), h)
	}
	return true
}

func (r *router) reader(body []byte) optionReader {
	return optionReader{Reader: wire.Reader{Rest: body}, addrSize: r.addrSize}
}

// locate spells out a packet's path, from the node that chose it, and finds this node there.
// Sent is 1 for a packet whose header this node has advanced already, and otherwise 0.
func (r *router) locate(src, dst netip.Addr, h *header, sent int) (path table.Path, at int, err error) {
	path = r.path[:0]
	if h.sourceRoute.salvage == 0 {
		path = append(path, src)
	}
	path = append(append(path, h.sourceRoute.relays...), dst)
	r.path = path
	at = len(path) - 1 - h.sourceRoute.left - sent
	if at < 0 || path[at] != r.node.Addr() || !path.Simple() {
		return nil, 0, errRoute
	}
	return path, at, nil
}

func (r *router) ignore(from netip.Addr, err error) {
	r.count.malformed.Add(1)
	r.node.Ignore(from, err)
}
