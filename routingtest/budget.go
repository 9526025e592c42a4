package routingtest

import (
	"cmp"
	"slices"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/internal/seeded"
)

const (
	defaultCases, shortCases = 500, 40
	// The default budget also ends after so much work, if it has had its least cases, so that it takes seconds.
	defaultWork, leastCases = 5_000_000, 200
	// Two cases in five are random, and the others are trials.
	round, randomInRound = 5, 2
	// Of the trials, one in so many is on a large network, on a field, or picks on messages.
	largeEvery, fieldEvery, picksEvery = 100, 20, 25
	// Playing a case twice finds what shows in most cases, so only one in so many is.
	twiceEvery = 5
)

// Faults that show for an instant are rare, and need no settling to be seen. So under an invariant that
// looks after every event, each random case is followed by short ones that end with their schedule.
const (
	sprintsPerCase, picksPerCase = 9, 6
	sprintEpisodes               = 2
)

// A plan shares the budget out among the kinds of case.
type plan struct {
	*suite
	whole, sprints *rapid.Generator[Case]
	rota           []trial
}

func (s *suite) newPlan(maxNodes int) *plan {
	p := &plan{suite: s, whole: Cases(maxNodes), sprints: cases(networks(min(maxNodes, 4), min(maxNodes, 7)), sprintEpisodes)}
	type turn struct {
		trial
		when float64
	}
	var turns []turn
	for _, t := range trials {
		if s.plays(t) {
			for i := range t.share {
				turns = append(turns, turn{t, float64(i) / float64(t.share)})
			}
		}
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.when, b.when) })
	for _, t := range turns {
		p.rota = append(p.rota, t.trial)
	}
	return p
}

// plays reports whether a trial has its turns.
func (s *suite) plays(t trial) bool {
	return t.always || slices.ContainsFunc(t.measures, s.wants) || t.name == narrowTrial && s.mtu > 0
}

// search returns the first failure, and the number of its case. Without trials it plays only the random cases.
func (s *suite) search(maxNodes int, withTrials bool) (f *Failure, tried int) {
	p := s.newPlan(maxNodes)
	if f, tried := p.searchAbilities(maxNodes, withTrials); f != nil || s.groupsOnly {
		return f, tried
	}
	work, trialsInRound := defaultWork, round-randomInRound
	if s.checksSnapshot() && !s.counted { // the snapshot's own trials take the place of one case in each round
		work -= defaultWork / round
		trialsInRound--
	}
	if !withTrials {
		trialsInRound = 0
	}
	spentAt := s.worked + work
	spent := func() bool { return !s.counted && tried >= leastCases && s.worked > spentAt }
	for random, designed := 0, 0; f == nil && tried < s.Cases && !spent(); tried++ {
		switch turn := tried % round; {
		case turn < randomInRound:
			f = p.tryRandom(random)
			random++
		case turn < randomInRound+trialsInRound:
			f = p.tryDesigned(designed)
			designed++
		}
	}
	if f != nil || !withTrials {
		return f, tried
	}
	f, swarmed := p.swarm()
	return f, tried + swarmed
}

func (p *plan) tryDesigned(n int) *Failure {
	c := p.designed(n)
	return p.tryUnlessUnlucky(c, n%(2*twiceEvery+1) == 0 && c.Trial != largeTrial)
}

func (p *plan) tryUnlessUnlucky(c Case, twice bool) *Failure {
	f := p.tryOnce(c, twice)
	if f != nil && p.badLuck(f) {
		return nil
	}
	return f
}

// badLuck reports whether a bound that a case has broken holds under most other seeds. A protocol that draws
// lots has a long tail, and a bound that covered all of it would be too loose to find a fault.
func (s *suite) badLuck(f *Failure) bool {
	const others, confirming = 4, 3
	if !isBound(f.Invariant) {
		return false
	}
	c, broken := f.Case, 0
	for range others {
		c.Seed++
		if s.play(c, mode{watch: true}).failure != nil {
			broken++
		}
	}
	return broken < confirming
}

func (p *plan) tryRandom(n int) *Failure {
	f := p.tryOnce(p.random(p.whole, "case", n, p.senses), n%twiceEvery == 0)
	for i := 0; f == nil && p.watchesEvents && i < sprintsPerCase; i++ {
		f = p.play(p.random(p.sprints, "sprint", n*sprintsPerCase+i, p.senses), mode{watch: true, sprint: true}).failure
	}
	for i := 0; f == nil && p.watchesEvents && i < picksPerCase; i++ {
		f = p.play(p.design("", drawPicks, seeded.New(p.Seed, "picks", n*picksPerCase+i)), mode{watch: true, sprint: true}).failure
	}
	return f
}

func (p *plan) random(from *rapid.Generator[Case], purpose string, n int, onField bool) Case {
	c := from.Example(int(seeded.Seed(p.Seed, purpose, n) >> 33))
	if p.Gateways {
		c = c.withGateways()
	}
	if onField {
		c = c.onAField(seeded.New(p.Seed, purpose+" on a field", n), p.senses)
	}
	return c
}

func (p *plan) designed(n int) Case {
	rng := seeded.New(p.Seed, "trial", n)
	t := p.rota[0]
	switch {
	case n%largeEvery == largeEvery/2+1 && (p.nodes > 0 || p.given.MaxNodes == 0):
		t, _ = trialNamed(largeTrial)
	case n%fieldEvery == fieldEvery-1:
		return p.random(p.whole, "field", n, true)
	case n%picksEvery == picksEvery-2:
		return p.design("", drawPicks, rng)
	default:
		p.rota = append(p.rota[1:], t)
		if t.varies() && seeded.New(p.Seed, "varied", n).IntN(2) == 0 {
			t.draw = varied(t, false)
		}
	}
	return p.design(t.name, t.draw, rng)
}

func (s *suite) tryOnce(c Case, twice bool) *Failure {
	if twice {
		return s.try(c)
	}
	return s.play(c, mode{watch: true, hasty: true}).failure
}
