package blackboard

import "time"

// Up to this many nodes, a grid of all pairs is quicker than a look into the other end's row for each link.
const gridSide = 128

// A claim is what one end's row says of a link. What holds for a two-way link is what holds for both its claims.
type claim uint8

const (
	claimListed claim = 1 << iota
	claimExists
	claimOverestimated

	kindsOfClaim
)

// truePair is the truth about two nodes.
type truePair struct {
	affinity time.Duration
	exists   claim
}

// fillGrid gives a small truth every pair, by the numbers of [Truth.translate].
func (t *Truth) fillGrid() {
	if len(t.lower) > gridSide {
		return
	}
	side := 1 + len(t.lower)
	t.grid = make([]truePair, side*side)
	for high, links := range t.lower {
		for _, l := range links {
			pair := truePair{l.affinity, claimExists}
			t.grid[(high+1)*side+int(l.from+1)] = pair
			t.grid[int(l.from+1)*side+high+1] = pair
		}
	}
}

// judgeOnGrid returns what [Board.judge] does.
func (b *Board) judgeOnGrid(now time.Duration, truth *Truth) (v verdict) {
	var j jury
	truth.translate(b, j.translated[:])
	side := 1 + len(truth.lower)
	for _, row := range b.rows {
		if b.current(now, &row.Row) {
			j.hear(now, row, truth.grid[int(j.translated[row.number])*side:])
		}
	}
	for both, count := range j.counts {
		if claim(both)&claimListed != 0 {
			v.believed += count
		}
		if claim(both)&claimExists != 0 {
			v.right += count
		}
		if claim(both)&claimOverestimated != 0 {
			v.overestimated += count
		}
	}
	return v
}

// jury holds the claims of the rows so far.
type jury struct {
	translated [gridSide]int32
	claims     [gridSide][gridSide]claim // by the board's number of the row, and then of the node that it hears
	counts     [kindsOfClaim]int         // of links, by what their two claims share
}

// hear enters a row's claims, given the truth about its node's pairs.
//
//go:noinline
func (j *jury) hear(now time.Duration, row *entry, actual []truePair) {
	// The remainders change no number, and spare the loop its checks of bounds.
	self := uint32(row.number) % gridSide
	age := max(0, now-row.Written)
	for _, a := range row.arcs {
		from := uint32(a.from()) % gridSide
		pair := actual[j.translated[from]]
		c := claimListed | pair.exists
		if max(0, a.affinity()-age) > pair.affinity {
			c |= claimOverestimated
		}
		j.counts[(c&j.claims[from][self])%kindsOfClaim]++
		j.claims[self][from] = c
	}
}
