package dtn

import (
	"errors"
	"net/netip"

	"github.com/hopkit/hopkit/routing"
)

// sprayCopies is L, the number of copies of a packet in Spray-and-Wait.
const sprayCopies = 6

// Epidemic returns Vahdat and Becker's epidemic routing: every neighbour gets every packet that it lacks.
func Epidemic(cfg Config) routing.Protocol {
	return classic(cfg, func(r *router) error {
		r.policy = epidemic{}
		return nil
	})
}

// Spray returns binary Spray-and-Wait, by Spyropoulos and others, with six copies. A node gives half of its copies to a
// neighbour that has none, and keeps the last for the destination.
func Spray(cfg Config) routing.Protocol {
	return classic(cfg, func(r *router) error {
		r.policy = spray{self: r.self}
		return nil
	})
}

func classic(cfg Config, setUp func(*router) error) routing.Protocol {
	return protocol(cfg, func(r *router) error {
		if cfg.Policy != nil || cfg.Courier.register != nil {
			return errors.New("only New takes a Policy or a Courier")
		}
		r.classic = true
		return setUp(r)
	})
}

type epidemic struct{}

func (epidemic) HandOver(*Parcel, netip.Addr) bool { return true }

// Worth makes a full store drop the packet that it received first.
func (epidemic) Worth(p *Parcel) float64 { return p.Received.Seconds() }

// spray keeps a packet's number of copies in its note.
type spray struct {
	epidemic
	self netip.Addr
}

func (s spray) copies(p *Parcel) uint64 {
	if p.Note == 0 && p.Src == s.self {
		return sprayCopies
	}
	return min(max(p.Note, 1), sprayCopies)
}

func (s spray) HandOver(p *Parcel, _ netip.Addr) bool { return s.copies(p) > 1 }

func (s spray) Share(p *Parcel, _ netip.Addr) (kept, given uint64) {
	copies := s.copies(p)
	return copies - copies/2, copies / 2
}
