package dtn

// standing is how far a packet has come with a neighbour.
type standing uint8

const (
	unplanned standing = iota
	queued             // to be offered, or in the present offer, or wanted
	inDoubt            // as queued, but it has been sent, and no acknowledgement has come
	settled            // the neighbour has it
)

func (s standing) isPending() bool { return s == queued || s == inDoubt }

// standings has a packet's standing with each neighbour, by the neighbour's seat.
type standings [contactLimit]standing

func (c *contact) standing(p *Parcel) standing { return p.standings[c.seat] }

func (c *contact) isPending(p *Parcel) bool { return c.standing(p).isPending() }

// mark sets a packet's standing with the neighbour, and keeps count of the urgent packets.
func (c *contact) mark(p *Parcel, s standing) {
	if p.Dst == c.addr && c.isPending(p) {
		c.urgent--
	}
	if p.Dst == c.addr && s.isPending() {
		c.urgent++
	}
	p.standings[c.seat] = s
}

// passOver leaves a packet until the next review.
func (c *contact) passOver(p *Parcel) {
	c.mark(p, unplanned)
	c.passedOver = true
}

// isUrgent reports whether a neighbour is the destination of a packet that is pending for it. That needs no rest.
func (c *contact) isUrgent() bool { return c.urgent > 0 }
