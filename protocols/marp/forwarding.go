package marp

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/blackboard"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// A path is chosen again at half its stability, within these bounds.
const leastReuse, mostReuse = 200 * time.Millisecond, time.Second

func (r *router) Route(p *routing.Packet) routing.Verdict {
	r.lastData = r.node.Now()
	isNew := p.Protocol() != ipProtocol || p.Originated() && p.Failures() == 0
	if isNew {
		return r.launch(p, header{next: p.Protocol(), path: r.pathFor(p)})
	}
	if !r.in.decode(p.Payload()) {
		return r.ignore(p)
	}
	if p.Failures() == 0 {
		r.runtime.Heard(p.From(), p.Signal())
	}
	// A lossy link outlives a failure, but the packet that has failed takes another.
	hasFailed := p.Failures() > 0 && !r.cfg.AsPublished
	if next, ok := r.in.path.After(r.node.Addr()); ok && !hasFailed && r.leadsOn(next) {
		return routing.Forward(next)
	}
	return r.reroute(p, r.in)
}

// launch puts h on a packet, in place of the h.size bytes of header that it has, and sends it along h.path.
func (r *router) launch(p *routing.Packet, h header) routing.Verdict {
	if h.path == nil {
		return routing.Pass()
	}
	var err error
	r.buf, err = h.appendTo(r.buf[:0])
	if err != nil {
		return routing.Drop(routing.TooBig)
	}
	if h.size > 0 && p.SetHeader(h.next, h.size, nil) != nil {
		return routing.Drop(routing.Malformed)
	}
	return r.node.Fit(p, len(r.buf), func(p *routing.Packet) routing.Verdict {
		r.buf[0] = p.Protocol() // a piece has another than the whole packet
		if p.SetHeader(ipProtocol, 0, r.buf) != nil {
			return routing.Drop(routing.TooBig)
		}
		return routing.Forward(h.path[1])
	})
}

// leadsOn reports whether a packet can be expected to reach a next hop.
func (r *router) leadsOn(next netip.Addr) bool {
	if n, live := r.runtime.Neighbor(next); live {
		return !r.gone(n)
	}
	hears := func(l blackboard.Link) bool { return l.From == r.node.Addr() }
	return r.cfg.OneWay && slices.ContainsFunc(r.board.Links(r.node.Now(), next), hears)
}

// choice is a path that is in use, or the lack of one.
type choice struct {
	path     table.Path
	transfer time.Duration // that it was chosen to outlast, if known
}

// pathFor follows §8.
func (r *router) pathFor(p *routing.Packet) table.Path {
	now := r.node.Now()
	r.attentiveUntil = now + attentionSpan
	dst := p.Dst()
	c := choice{transfer: r.transferOf(p)}
	if cached := r.paths.Get(now, dst); cached != nil && cached.transfer >= c.transfer {
		if cached.path == nil || r.leadsOn(cached.path[1]) {
			return cached.path
		}
	}
	if r.board.Row(now, dst) == nil {
		return nil
	}
	r.writeRow()
	c.path = r.search(dst, c.transfer)
	stability, _ := r.board.Stability(now, c.path)
	if c.path == nil {
		stability = 0
	}
	r.searches.Add(1)
	*r.paths.Put(now, dst, now+max(leastReuse, min(stability/2, mostReuse))) = c
	return c.path
}

// transferOf returns for how long a packet's flow will go on, or zero if that is not known.
func (r *router) transferOf(p *routing.Packet) time.Duration {
	if r.cfg.Transfer == nil {
		return 0
	}
	return max(0, r.cfg.Transfer(p))
}

func (r *router) search(dst netip.Addr, transfer time.Duration) table.Path {
	if transfer > 0 || r.prefersStable() {
		return r.board.StablePath(r.node.Now(), dst, cmp.Or(transfer, r.cfg.Horizon))
	}
	for path := range r.board.LikelyPaths(r.node.Now(), r.cfg.Horizon) {
		if path[len(path)-1] == dst {
			return slices.Clone(path)
		}
	}
	return nil
}

func (r *router) prefersStable() bool { return r.cfg.AsPublished || r.cfg.OneWay }

func (r *router) arrive(p *routing.Packet) routing.Verdict {
	r.lastData = r.node.Now()
	r.runtime.Heard(p.From(), p.Signal())
	if p.Protocol() != ipProtocol {
		return routing.Pass()
	}
	if !r.in.decode(p.Payload()) || p.SetHeader(r.in.next, r.in.size, nil) != nil {
		return r.ignore(p)
	}
	return r.node.Join(p)
}

func (r *router) ignore(p *routing.Packet) routing.Verdict {
	r.node.Ignore(p.From(), errHeader)
	return routing.Drop(routing.Malformed)
}

// Routes yields the path that the blackboard gives to each node.
func (r *router) Routes() iter.Seq[routing.Route] {
	paths := r.board.LikelyPaths(r.node.Now(), r.cfg.Horizon)
	if r.prefersStable() {
		paths = r.stablePaths
	}
	return func(yield func(routing.Route) bool) {
		for path := range paths {
			route := routing.HostRoute(path[len(path)-1], path[1], len(path)-1)
			route.Path = slices.Clone(path[1:])
			if !yield(route) {
				return
			}
		}
	}
}

func (r *router) stablePaths(yield func(table.Path) bool) {
	for row := range r.board.Rows(r.node.Now()) {
		if path := r.search(row.Node, 0); len(path) > 1 && !yield(path) {
			return
		}
	}
}
