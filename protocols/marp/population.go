package marp

import (
	"math"
	"time"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/table"
)

const (
	censusInterval = 4 * time.Second
	countInterval  = 250 * time.Millisecond
	countsPerSpeed = 4        // speeds are measured with every so many counts
	occupancyUnit  = 1.0 / 50 // agents, in the first byte of a row's payload
	// Rows lag, so each census corrects only part of the error.
	censusGain = 0.4
	// In a small partition chance can take longer than a row's life to bring an agent.
	mostForsaken = 3
	// An agent's twin stays within a few hops of it for some seconds.
	twinMemory = 30 * time.Second

	// The rate at which one neighbour comes or goes at 10 m/s and a range of some 300 m, per second.
	usualChurn = 0.03
	idleAfter  = 10 * time.Second
)

// population keeps the number of agents near its target, from what one node can see.
type population struct {
	counts, counted int // of the agents here, since the last census
	occupancy       uint8
	surplus         bool // the next agent to wake here ends
	forsaken        int  // censuses in a row that found neighbours, and no sign of any agent
	churn           float64
	wanted          []wantedRow
	furthest        table.Map[agent.ID, int] // the most hops that an agent has been seen with
}

func (r *router) startPopulation() {
	r.churn = usualChurn
	r.furthest.Limit = r.cfg.TableLimit
	r.occupancy = uint8(math.Round(r.cfg.AgentsPerNode / occupancyUnit))
	for share := r.cfg.AgentsPerNode; r.node.Rand().Float64() < share; share-- {
		r.spawn()
	}
	r.node.Every(countInterval, countInterval/2, func() {
		r.counts++
		r.counted += r.runtime.Population()
		if r.cfg.measuresSpeed && r.counts%countsPerSpeed == 0 {
			r.measureSpeed()
		}
	})
	// Censuses are spread over the interval, so that nodes do not all correct the same error.
	last := r.node.Now()
	r.node.Every(censusInterval, 0, func() {
		r.census(r.node.Now() - last)
		last = r.node.Now()
	}).Reset(censusInterval + r.node.Jitter(censusInterval))
}

func (r *router) spawn() {
	// Only with feedback, where a lost acknowledgement is rare: an agent that doubles often outgrows the census.
	brisk := r.node.Link().Feedback
	// A crowded node needs no launch.
	_, _ = r.wanderers.Launch(wanderer{}, agent.Options{Lifetime: 10 * time.Minute, Hops: math.MaxUint16, NoTrail: true, Priority: true, Brisk: brisk})
}

// noteHops records how far an agent has come, that has arrived or been overheard.
func (r *router) noteHops(at *agent.Visit) {
	now := r.node.Now()
	furthest := r.furthest.Put(now, at.ID(), now+twinMemory)
	*furthest = max(*furthest, at.Hops())
}

// isBehindItsTwin reports whether an agent has been seen with more hops than it has. An agent doubles when it arrives
// and the link's acknowledgement does not, which on lossy links happens far more often than a census ends one.
func (r *router) isBehindItsTwin(at *agent.Visit) bool {
	furthest := r.furthest.Get(r.node.Now(), at.ID())
	return furthest != nil && *furthest > at.Hops()
}

// retires ends an agent that is one too many, and replaces one that is near the end of its life.
func (r *router) retires(at *agent.Visit) bool {
	switch {
	case r.isBehindItsTwin(at):
	case r.surplus:
		r.surplus = false
	case at.Remaining() < 2*time.Minute || at.Hops() > math.MaxUint16/2:
		r.spawn()
	default:
		return false
	}
	return true
}

func (r *router) census(span time.Duration) {
	r.occupancy = uint8(min(math.Round(float64(r.counted)/float64(r.counts)/occupancyUnit), math.MaxUint8))
	r.writeRow()
	r.churn += (float64(r.changes)/span.Seconds()/float64(max(1, len(r.links))) - r.churn) / 3
	r.counts = 0
	r.counted = 0
	r.changes = 0

	occupancy, rows := r.recentOccupancy()
	nodes := float64(rows)
	lack := r.cfg.AgentsPerNode - float64(occupancy)*occupancyUnit/nodes
	// A fraction of an agent cannot be corrected, but having none at all must always count as too few.
	tolerance := max(r.cfg.AgentsPerNode/10, min(0.4/nodes, 0.8*r.cfg.AgentsPerNode))
	acts := math.Abs(lack) > tolerance && r.node.Rand().Float64() < censusGain*math.Abs(lack)
	r.surplus = acts && lack < 0

	r.forsaken++
	if occupancy > 0 || rows > 1 || len(r.links) == 0 {
		r.forsaken = 0
	}
	tooFew := acts && lack > 0
	if tooFew || r.forsaken == mostForsaken {
		r.forsaken = 0
		r.spawn()
	}
}

// recentOccupancy adds up the occupancy in the recent rows, and counts those. The sum is a whole number because
// it often lies right on the census's tolerance, where a sum of floats would decide differently on each processor.
func (r *router) recentOccupancy() (sum, rows int) {
	now := r.node.Now()
	for row := range r.board.Rows(now) {
		if len(row.Payload) > 0 && now-row.Written < 2*censusInterval {
			sum += int(row.Payload[0])
			rows++
		}
	}
	return sum, rows
}

// informed is one if the node has a recent row of each neighbour, and falls to a quarter as it lacks them.
// Until then data finds no path, so the air is better spent on agents.
func (r *router) informed() float64 {
	now := r.node.Now()
	known := 0
	for _, l := range r.links {
		if row := r.board.Row(now, l.From); row != nil && now-row.Written < r.cfg.RowLifetime/2 {
			known++
		}
	}
	share := float64(known+1) / float64(len(r.links)+1)
	return max(0.25, share*share)
}

// timeToMigrate adapts to mobility and load, as §5.1 suggests.
func (r *router) timeToMigrate() time.Duration {
	ttm := r.cfg.TimeToMigrate.Seconds()
	if !r.cfg.FixedTime {
		now := r.node.Now()
		ttm *= max(0.5, min(5, usualChurn/r.churn))
		if now-r.lastData >= idleAfter {
			ttm *= 2
		}
		earshot := float64(len(r.links)+1) * r.cfg.AgentsPerNode
		ttm = min(max(ttm, earshot*float64(r.lastSize)/float64(r.cfg.AirBudget)), time.Minute.Seconds())
		ttm = r.runtime.Ease(time.Duration(ttm * r.informed() * 1e9)).Seconds()
	}
	// A little jitter keeps agents from migrating in step, and colliding each time.
	return time.Duration(ttm * (0.9 + 0.2*r.node.Rand().Float64()) * 1e9)
}
