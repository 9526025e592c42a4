package routingtest

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/routing"
)

// abilities are what a protocol does besides routing unicasts at once. Each brings cases and checks of its own.
type abilities struct {
	routesGroups bool
	groupsOnly   bool
	carries      bool          // it has a routing.Carrier
	stores       bool          // it keeps unicasts that it cannot route, as a Carrier or by itself
	life         time.Duration // of a stored packet
}

// findAbilities watches two nodes that cannot hear each other. A failure there is left for the cases to find.
func (s *suite) findAbilities() error {
	apart := Case{Network: memnet.Graph{Nodes: 2}}
	if s.senses {
		apart.Places = lattice(2, 1, 4*radioRange)
		apart.Battery = ampleBattery
	}
	var found abilities
	failure := s.play(apart, mode{survey: &found}).failure
	isStillRunning := s.hung.Load() != nil
	if isStillRunning {
		return nil //nolint:nilerr // the search reports it
	}
	s.abilities = found
	if s.Life > 0 {
		s.stores = true
		s.life = s.Life
	}
	if s.life > day && s.Life == 0 {
		return fmt.Errorf("a node that is alone still stores a packet after %v: let packets expire, or set Config.Life if they live longer", day)
	}
	if s.stores && s.given.Soak == 0 {
		const lives = 8 // a table may remember a packet for a few, and a soak needs to see it level off
		s.Soak = max(s.Soak, lives*s.life)
	}
	if failure != nil {
		return nil //nolint:nilerr // a case shows it, with its story
	}
	return s.checkPromisesApply()
}

// takeSurvey asks a router what it is, and sees for how long it stores a packet that has nowhere to go.
func (r *run) takeSurvey() {
	found := r.survey
	router := r.net.Router(0)
	_, found.routesGroups = routing.Find[routing.GroupRouter](router)
	_, found.carries = routing.Find[routing.Carrier](router)
	found.groupsOnly = found.routesGroups && !routing.RoutesUnicast(router)
	found.stores = found.carries
	if r.Life > 0 {
		return
	}
	wasStored := false
	r.net.Observe(routing.Copied|routing.TaggedOnly, func(e *routing.Event) { wasStored = wasStored || e.Stored })
	r.send(0, r.net.Addr(1))
	r.drain(longestHold)
	if !wasStored {
		return
	}
	r.drain(day)
	// A copy that is kept only briefly serves to send a packet again.
	found.stores = found.carries || r.net.Now() > longestHold
	found.life = r.net.Now()
}

// checkPromisesApply refuses a promise that no case would test.
func (s *suite) checkPromisesApply() error {
	switch {
	case !s.routesGroups && slices.ContainsFunc(s.bounds, func(b Bounds) bool { return b.Members > 0 }):
		return errors.New("Bounds.Members is set, and the protocol has no routing.GroupRouter")
	case !s.stores && slices.ContainsFunc(s.bounds, func(b Bounds) bool { return b.Meetings > 0 }):
		return errors.New("Bounds.Meetings is set, and a node that is alone stores no packet: set Config.Life if others do")
	case !s.stores && s.NeighborsOnly:
		return errors.New("Config.NeighborsOnly is set, and a node that is alone stores no packet: set Config.Life if others do")
	case s.groupsOnly && (len(s.windows) > 0 || s.snapshot != "" || s.Gateways):
		return errors.New("the protocol routes only groups, and Gateways, a Snapshot and the times, losses and costs of Bounds are about unicasts")
	}
	return nil
}

// deliveryHint ends the report of unicasts that did not get through, for a protocol that may not be meant to.
func (s *suite) deliveryHint() string {
	switch {
	case s.routesGroups:
		return " (a router for groups alone says so by a method GroupsOnly() bool)"
	case s.stores && !s.NeighborsOnly:
		return " (Config.NeighborsOnly is for a protocol that looks for no paths)"
	}
	return ""
}

// Each ability adds one case for so many of the Config's, and by default ends early after so much work.
const abilityEvery, abilityWork = 4, 1_500_000

// searchAbilities plays the cases of groups and of contacts. It returns the first failure, and the number of its case.
func (p *plan) searchAbilities(maxNodes int, withTrials bool) (f *Failure, tried int) {
	if p.routesGroups {
		f, tried = p.searchGroups(maxNodes)
	}
	if f == nil && p.stores && withTrials {
		var more int
		f, more = p.searchContacts()
		tried += more
	}
	return f, tried
}

func (p *plan) searchGroups(maxNodes int) (*Failure, int) {
	share := abilityEvery
	if p.groupsOnly {
		share = 1
	}
	return p.searchAmong(p.Cases/share, abilityWork*abilityEvery/share, func(n int) Case {
		rng := seeded.New(p.Seed, "groups", n)
		if n%2 == 0 {
			return p.design("", func(d *draft) { drawGroups(d, maxNodes) }, rng)
		}
		const fieldEvery = 10
		onField := p.senses || n%fieldEvery == fieldEvery-1
		return p.random(p.whole, "groups case", n, onField).withGroups(rng, p.groupsOnly)
	})
}

func (p *plan) searchContacts() (*Failure, int) {
	return p.searchAmong(p.Cases/abilityEvery, abilityWork, func(n int) Case {
		return p.design(contactsTrial, drawContacts, seeded.New(p.Seed, "contacts", n))
	})
}

func (p *plan) searchAmong(cases, work int, nth func(int) Case) (f *Failure, tried int) {
	cases = max(cases, 2)
	spentAt := p.worked + work
	spent := func() bool { return !p.counted && 2*tried >= cases && p.worked > spentAt }
	for ; f == nil && tried < cases && !spent(); tried++ {
		f = p.tryOnce(nth(tried), tried%twiceEvery == 0)
	}
	return f, tried
}
