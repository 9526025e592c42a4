package replay

import (
	"cmp"
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/explain"
)

const (
	// lossBytes is about what a loss takes in the page besides its reason and its lists, and nodeBytes what a node
	// of those takes.
	lossBytes = 130
	nodeBytes = 5
	// routeLimit bounds the nodes of each list. No packet crosses more links on one hop limit.
	routeLimit = 256
)

// loss is a lost packet. page/recording.js describes it.
type loss struct {
	Tag    uint64  `json:"tag"`
	From   int     `json:"from"`
	To     int     `json:"to"`
	Sent   float64 `json:"sent"`
	At     float64 `json:"at"`
	Reason string  `json:"reason"`
	Route  []int   `json:"route"`
	Next   int     `json:"next"`
	Best   []int   `json:"best"`

	ToMember bool `json:"toMember,omitzero"`

	ordinal uint64 // among those of its cause, from zero
}

func (l *loss) size() int { return lossBytes + len(l.Reason) + nodeBytes*(len(l.Route)+len(l.Best)) }

// causeLosses counts the losses of one cause, and lists one in Stride of them. The first is always listed.
type causeLosses struct {
	Name    explain.Cause `json:"name"`
	Meaning string        `json:"meaning"`
	Lost    uint64        `json:"lost"`
	Stride  uint64        `json:"stride"`
	Listed  []loss        `json:"listed"`

	size int // of Listed
}

// losses lists lost packets within a budget of bytes. The cause that takes most of it is thinned first, so that a
// rare one stays whole.
type losses struct {
	net    *memnet.Network
	budget int
	causes []*causeLosses
}

func (s *losses) add(p *explain.Packet) {
	c := s.of(p.Cause)
	ordinal := c.Lost
	c.Lost++
	if !isKept(ordinal, c.Stride) {
		return
	}
	l := s.describe(p)
	l.ordinal = ordinal
	c.Listed = append(c.Listed, l)
	c.size += l.size()
	s.fit()
}

func (s *losses) of(cause explain.Cause) *causeLosses {
	for _, c := range s.causes {
		if c.Name == cause {
			return c
		}
	}
	c := &causeLosses{Name: cause, Meaning: cause.Meaning(), Stride: 1}
	s.causes = append(s.causes, c)
	return c
}

func (s *losses) describe(p *explain.Packet) loss {
	l := loss{
		Tag: p.Tag, From: p.From, To: p.To, Sent: p.Sent.Seconds(), At: p.Ended.Seconds(), Reason: clip(string(p.Reason)),
		Route: slices.Clone(p.Route[max(0, len(p.Route)-routeLimit):]), Next: p.Missed, Best: []int{},
		ToMember: p.Group.IsValid(),
	}
	if p.Cause != explain.NoPath {
		best := s.net.Path(p.Node(), p.To)
		l.Best = append(l.Best, best[:min(len(best), routeLimit)]...)
	}
	return l
}

// fit thins the lists until they are within the budget, or each has one loss left.
func (s *losses) fit() {
	for {
		size := 0
		var largest *causeLosses
		for _, c := range s.causes {
			size += c.size
			if len(c.Listed) > 1 && (largest == nil || c.size > largest.size) {
				largest = c
			}
		}
		if size <= s.budget || largest == nil {
			return
		}
		largest.thin()
	}
}

func (c *causeLosses) thin() {
	c.Stride *= 2
	c.Listed = slices.DeleteFunc(c.Listed, func(l loss) bool { return !isKept(l.ordinal, c.Stride) })
	c.size = 0
	for i := range c.Listed {
		c.size += c.Listed[i].size()
	}
}

// export puts the commonest cause first.
func (s *losses) export() []*causeLosses {
	causes := append([]*causeLosses{}, s.causes...)
	slices.SortFunc(causes, func(a, b *causeLosses) int { return cmp.Or(cmp.Compare(b.Lost, a.Lost), cmp.Compare(a.Name, b.Name)) })
	return causes
}
