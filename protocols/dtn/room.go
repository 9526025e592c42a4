package dtn

import "net/netip"

// candidate is the least worthy of some packets.
type candidate struct {
	parcel *Parcel
	worth  float64
}

func (c *candidate) consider(p *Parcel, worth float64) {
	if c.parcel == nil || worth < c.worth {
		*c = candidate{p, worth}
	}
}

// survey has the packets that a full store could do without.
type survey struct {
	router  *router
	weakest candidate  // of the others' packets, or in a classic scheme of all
	hog     netip.Addr // the sender of more than half of those, if there is one
	ofHog   candidate
	ownCopy candidate // of this node's packets that a carrier has taken
}

func (r *router) survey() *survey {
	s := &survey{router: r}
	fairShare := max((len(r.parcels)-r.bySender[r.self])/2, 1)
	for _, p := range r.parcels {
		worth := r.policy.Worth(p)
		switch {
		case r.classic:
			s.weakest.consider(p, worth)
		case !r.isOwn(p):
			s.weakest.consider(p, worth)
			if p.Src != r.self && r.bySender[p.Src] > fairShare {
				s.hog = p.Src
				s.ofHog.consider(p, worth)
			}
		case p.carriers > 0:
			s.ownCopy.consider(p, worth)
		}
	}
	return s
}

// isOwn reports whether a packet has stayed here since this node sent it.
func (r *router) isOwn(p *Parcel) bool { return p.Src == r.self && !p.from.IsValid() }

// victimFor returns the packet that gives way to a new one, or nil if none does.
func (s *survey) victimFor(p *Parcel) *Parcel {
	r := s.router
	victim := s.weakest
	if s.hog.IsValid() {
		victim = s.ofHog
	}
	isOwn := r.isOwn(p)
	claimsShare := s.hog.IsValid() && p.Src != s.hog
	switch {
	case isOwn && victim.parcel == nil:
		return s.ownCopy.parcel
	case isOwn || r.classic || claimsShare || r.policy.Worth(p) > victim.worth:
		return victim.parcel
	default:
		return nil
	}
}
