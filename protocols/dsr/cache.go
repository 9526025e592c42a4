package dsr

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/table"
)

// cache holds paths that begin at this node. None has a link that the router knows to be broken.
type cache interface {
	Add(now time.Duration, path table.Path, until time.Duration) bool
	Extend(now time.Duration, path table.Path, until time.Duration) bool
	Shortest(now time.Duration, dst netip.Addr) table.Path
	All(now time.Duration) iter.Seq[table.Path]
	RemoveLink(from, to netip.Addr)
}

// singleRoutes stands in for the cache under [Config.NoCache]: one path per destination, and only to its end.
type singleRoutes struct {
	paths table.Map[netip.Addr, table.Path]
}

func (s *singleRoutes) Add(now time.Duration, path table.Path, until time.Duration) bool {
	dst := path[len(path)-1]
	if old := s.Shortest(now, dst); old != nil && len(old) < len(path) {
		return false
	}
	stored := s.paths.Put(now, dst, until)
	*stored = append((*stored)[:0], path...)
	return true
}

func (s *singleRoutes) Extend(now time.Duration, path table.Path, until time.Duration) bool {
	return slices.Equal(s.Shortest(now, path[len(path)-1]), path) && s.Add(now, path, until)
}

func (s *singleRoutes) Shortest(now time.Duration, dst netip.Addr) table.Path {
	if path := s.paths.Get(now, dst); path != nil {
		return *path
	}
	return nil
}

func (s *singleRoutes) All(now time.Duration) iter.Seq[table.Path] {
	return func(yield func(table.Path) bool) {
		for _, path := range s.paths.All(now) {
			if !yield(*path) {
				return
			}
		}
	}
}

func (s *singleRoutes) RemoveLink(from, to netip.Addr) {
	for dst, path := range s.paths.All(0) {
		if next, _ := path.After(from); next == to {
			s.paths.Delete(dst)
		}
	}
}

// remember caches a path from this node, and sends on the packets that waited for any node along it.
func (r *router) remember(path table.Path) {
	now := r.node.Now()
	if len(path) < 2 || len(path)-1 > maxHops(r.addrSize) || !r.cache.Add(now, path, now+r.cfg.RouteCacheTimeout) {
		return
	}
	for i := 1; i < len(path); i++ {
		r.broken.Delete(linkBetween(path[i-1], path[i]))
	}
	r.backoff.Reset(path[len(path)-1])
	r.searches = slices.DeleteFunc(r.searches, func(s search) bool {
		found := slices.Contains(path, s.target) && r.cache.Shortest(now, s.target) != nil
		if found {
			r.backoff.Reset(s.target)
			r.node.Release(s.target)
		}
		return found
	})
}

// snoop caches both parts of a path that passes through this node, at index at (§8.1.4).
func (r *router) snoop(path table.Path, at int, route *sourceRoute) {
	if r.cfg.NoCache {
		return
	}
	if route.firstExternal && len(path) > 1 {
		r.markExternal(path[1], path[0])
	}
	if last := len(path) - 1; route.lastExternal && last > 0 {
		r.markExternal(path[last-1], path[last])
	}
	if ahead := path[at:]; r.isNews(ahead) {
		r.remember(r.upToABreak(ahead))
	}
	if back := r.reversed(path[:at+1]); r.isNews(back) {
		r.remember(back)
	}
}

// isNews reports whether a path has a link and is not cached. It extends one that is, as most that data takes are.
func (r *router) isNews(path table.Path) bool {
	now := r.node.Now()
	return len(path) > 1 && !r.cache.Extend(now, path, now+r.cfg.RouteCacheTimeout)
}

// upToABreak cuts a path short before the first link that is known to be broken. The way ahead of a packet is
// only what its source believes, and a source that has been idle has missed the Route Error.
func (r *router) upToABreak(path table.Path) table.Path {
	for i := 1; i < len(path); i++ {
		if r.broken.Get(r.node.Now(), linkBetween(path[i-1], path[i])) != nil {
			return path[:i]
		}
	}
	return path
}

// A link is a pair of nodes, the lower address first.
type link [2]netip.Addr

func linkBetween(a, b netip.Addr) link {
	if b.Less(a) {
		return link{b, a}
	}
	return link{a, b}
}

// markExternal flags a link that leads out of the DSR network, for as long as a route over it is cached.
func (r *router) markExternal(inside, outside netip.Addr) {
	r.external.Put(r.node.Now(), [2]netip.Addr{inside, outside}, r.node.Now()+r.cfg.RouteCacheTimeout)
}

func (r *router) endsOutside(path table.Path) bool {
	return r.external.Get(r.node.Now(), [2]netip.Addr(path[len(path)-2:])) != nil
}

// reversed is borrowed until the next call.
func (r *router) reversed(path table.Path) table.Path {
	r.back = append(r.back[:0], path...)
	slices.Reverse(r.back)
	return r.back
}

// forgetLink takes a broken link out of the cache, and notes it for as long as other nodes may have it in theirs.
func (r *router) forgetLink(a, b netip.Addr) {
	now := r.node.Now()
	removed := r.broken.Put(now, linkBetween(a, b), now+r.cfg.RouteCacheTimeout)
	if *removed { // each copy of a request repeats its error
		return
	}
	*removed = true
	r.cache.RemoveLink(a, b)
	r.cache.RemoveLink(b, a)
}
