package molsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// post is a node on the rounds of the patrol.
type post struct {
	*station
	patrols *agent.Kind[patrol]
	next    *routing.Timer // set at the node where the last round ended

	passed   time.Duration // when a patrol last came by, or was overheard
	leader   netip.Addr    // its home
	quiet    time.Duration // until when another round can be expected
	size     int           // of that patrol, in bytes
	told     []netip.Addr  // the neighbours that it had for this node
	stranded bool          // a patrol has given way here, and left its news

	latest   progress                 // of the patrol that was seen last
	furthest table.Map[agent.ID, int] // the hops of those before it
}

// progress is the most hops that a patrol has been seen with.
type progress struct {
	id   agent.ID
	hops int
}

func startPatrols(s *station) (err error) {
	p := &post{station: s}
	p.patrols, err = agent.Register[patrol](s.runtime, "molsr patrol", p)
	if err != nil {
		return err
	}
	p.patrols.Overhear()
	p.next = s.node.NewTimer(p.launch)
	p.quiet = s.node.Now() + s.node.Jitter(4*p.rest())
	s.node.Every(p.rest()/2, p.rest()/4, p.check)
	return nil
}

// rest is the pause between two rounds while links change. A large map takes much of the air, so it goes less often.
func (p *post) rest() time.Duration {
	const bytesPerSecond = 1500
	return min(max(p.cfg.Refresh/10, time.Duration(p.size)*time.Second/bytesPerSecond), p.cfg.Refresh)
}

// check starts a round if one is needed, and the last patrol has ended or been lost.
func (p *post) check() {
	now := p.node.Now()
	if now < p.quiet || !p.hasFarNeighbors() {
		return
	}
	neighbors := p.neighbors()
	changed := len(neighbors) != len(p.told) || slices.ContainsFunc(neighbors, func(a netip.Addr) bool { return !slices.Contains(p.told, a) })
	if changed || p.stranded || !p.survey.Complete(p.node.Addr(), now-3*p.cfg.Refresh) {
		p.launch()
	}
}

func (p *post) launch() {
	if _, err := p.patrols.Launch(patrol{Tour: new(linkstate.Tour)}, agent.Options{Lifetime: p.lifetime(), Hops: maxHops, NoTrail: true, Brisk: true}); err == nil {
		p.tours.Add(1)
	}
}

// regrouped returns a copy of the node's survey. A copy numbers the nodes as they are mentioned, so each copying
// brings the numbers of neighbours closer together, and a patrol that starts from it compresses better.
func (p *post) regrouped() *linkstate.Survey {
	regrouped := new(linkstate.Survey)
	regrouped.Merge(&p.survey, nil)
	return regrouped
}

func (p *post) lifetime() time.Duration { return min(p.validity, time.Hour) }

// meet takes what a patrol has, and leaves the next round to it.
func (p *post) meet(at *agent.Visit, t *linkstate.Tour, size int) {
	p.learn(&t.Survey)
	p.passed = p.node.Now()
	p.leader = at.ID().Home
	p.size = size
	p.told = t.AppendNeighbors(p.told[:0], p.node.Addr())
	p.quiet = p.passed + 2*p.rest() + p.node.Jitter(2*p.rest())
	p.next.Stop()
}

// noteHops records how far a patrol has come, and reports whether it has been seen with more hops. It is then the
// twin of one that arrived while the link's acknowledgement did not, which on lossy links happens every few hops.
func (p *post) noteHops(at *agent.Visit) (isBehind bool) {
	if at.ID() != p.latest.id {
		p.follow(at.ID())
	}
	p.latest.hops = max(p.latest.hops, at.Hops())
	return at.Hops() < p.latest.hops
}

// follow makes a patrol the latest. One is mostly seen many times in a row, which then needs no look into the table.
func (p *post) follow(id agent.ID) {
	now := p.node.Now()
	*p.furthest.Put(now, p.latest.id, now+p.lifetime()) = p.latest.hops
	p.latest = progress{id: id}
	if hops := p.furthest.Get(now, id); hops != nil {
		p.latest.hops = *hops
	}
}

// listen meets a patrol that cannot go on from here, since it is overheard or has ended its round. That needs no
// copy of its tour. It reports whether the patrol is one of those.
func (p *post) listen(at *agent.Visit, a *patrol) (endsHere bool) {
	if a.packed == nil {
		return false
	}
	endsHere = at.Why() == agent.Overheard
	// A malformed one is for its addressee to report, when that unpacks it.
	_ = p.desks.look(a.packed, p.node.Now(), func(t *linkstate.Tour) {
		endsHere = endsHere || t.Returning
		if endsHere {
			p.meet(at, t, a.size)
		}
	})
	return endsHere
}

func (a *patrol) Arrive(at *agent.Visit, p *post) {
	here := p.node.Addr()
	now := p.node.Now()
	isBehind := p.noteHops(at)
	if p.listen(at, a) {
		return
	}
	if err := a.unpack(); err != nil {
		p.node.Ignore(at.From(), err)
		return
	}
	a.Shift(now)
	if isBehind {
		p.learn(&a.Survey)
		return
	}
	if at.Why() == agent.Launched {
		a.Merge(p.regrouped(), nil)
	} else {
		a.Merge(&p.survey, nil)
	}
	switch at.Why() {
	case agent.Launched:
		a.Thrifty = p.node.Link().Overhearing
		a.digest = a.Digest()
		a.size = p.size
		a.Again()
	case agent.Failed:
		a.Broken(here, at.Unreached())
	}
	p.lookAround(a.Tour)
	// Of two that are out at once, the one from the lower address goes on.
	started := now - (p.lifetime() - at.Remaining()) - time.Duration(at.Hops())*10*time.Millisecond
	p.stranded = p.passed > started && p.leader.IsValid() && p.leader.Less(at.ID().Home)
	if p.stranded {
		p.learn(&a.Survey)
		p.cutShort.Add(1)
		return
	}
	p.meet(at, a.Tour, a.size)
	next, ok := a.Next(here)
	a.Shift(-now)
	if ok && !a.Returning {
		at.Migrate(next)
		return
	}
	a.Returning = true
	if a.Thrifty {
		at.Broadcast() // for the neighbours of the last node, which have no migration to overhear
	}
	if a.Digest() != a.digest {
		p.next.Reset(p.runtime.Ease(p.rest()))
	} else {
		p.next.Reset(p.cfg.Refresh)
	}
}
