package linkstate

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing/wire"
)

// Ages travel in these units, rounded up and plus one for the trip.
const ageUnit = 10 * time.Millisecond

// A node's first byte has these, and four times the size of its address.
const (
	flagKnown = 1 << iota
	flagVisited
	flagDue
	flagBitmap // its links are a bit for each node, which is shorter than a list if they are many
)

var errSurvey = errors.New("linkstate: malformed survey")

// append keeps the order of each node's links, unless it may use bitmaps.
func (s *Survey) append(b []byte, bitmaps bool) []byte {
	s.settle()
	b = binary.AppendUvarint(b, uint64(len(s.sites)))
	for id, at := range s.sites {
		addr := s.addr(uint16(id))
		dense := bitmaps && len(at.links) > bitmapLen(len(s.sites))
		b = append(b, byte(wire.AddrSize(addr))<<2|wire.Flag(at.known, flagKnown)|wire.Flag(at.visited, flagVisited)|wire.Flag(at.due, flagDue)|wire.Flag(dense, flagBitmap))
		b = wire.AppendAddr(b, addr)
		if at.known {
			b = binary.AppendUvarint(b, uint64((max(-at.seen, 0)+2*ageUnit-1)/ageUnit))
			if dense {
				b = appendBitmap(b, at.links, len(s.sites))
			} else {
				b = appendLinks(b, at.links)
			}
		}
	}
	return b
}

func appendLinks(b []byte, links []uint16) []byte {
	b = binary.AppendUvarint(b, uint64(len(links)))
	for _, id := range links {
		b = binary.AppendUvarint(b, uint64(id))
	}
	return b
}

func bitmapLen(sites int) int { return (sites + 7) / 8 }

func appendBitmap(b []byte, links []uint16, sites int) []byte {
	start := len(b)
	b = append(b, make([]byte, bitmapLen(sites))...)
	for _, id := range links {
		b[start+int(id/8)] |= 1 << (id % 8)
	}
	return b
}

func readBitmap(links []uint16, r *wire.Reader, sites int) []uint16 {
	for i, set := range r.Bytes(bitmapLen(sites)) {
		for ; set != 0; set &= set - 1 {
			if id := 8*i + bits.TrailingZeros8(set); id < sites {
				links = append(links, uint16(id))
			}
		}
	}
	return links
}

func (s *Survey) decode(r *wire.Reader) error {
	const spare = 8 // for what this node will add
	count := r.Uvarint(min(MaxSurveyNodes, len(r.Rest)))
	s.sites = slices.Grow(s.sites[:0], count+spare)
	s.index.Clear()
	s.index.Reserve(count + spare)
	// Other surveys may still share the links and the roster that were read last.
	links := make([]uint16, 0, 2*len(r.Rest))
	s.read = &roster{make([]netip.Addr, 0, count)}
	s.lenders = 1
	for i := range count {
		flags := r.Uint8()
		addr := r.Addr(int(flags &^ (flagBitmap | flagDue) >> 2))
		if id, _ := s.id(addr); !ip.IsUnicast(addr) || int(id) != i || addr.Is4() != s.addr(0).Is4() {
			return errSurvey
		}
		s.read.addrs = append(s.read.addrs, addr)
		at := &s.sites[i]
		at.known = flags&flagKnown != 0
		at.visited = flags&flagVisited != 0
		at.due = flags&flagDue != 0
		if at.known {
			at.seen = -time.Duration(r.Uvarint(math.MaxInt32)) * ageUnit
			start := len(links)
			if flags&flagBitmap != 0 {
				links = readBitmap(links, r, count)
			} else {
				links = readLinks(links, r, count)
			}
			at.links = slices.Clip(links[start:])
			if !slices.Contains(at.links, uint16(i)) { // Merge has to leave out a link from a node to itself
				at.roster = s.read
			}
		}
		if r.Short {
			break
		}
	}
	if r.Short {
		return errSurvey
	}
	return nil
}

func readLinks(links []uint16, r *wire.Reader, sites int) []uint16 {
	count := r.Uvarint(sites - 1)
	short := 0
	for _, id := range r.Rest[:min(count, len(r.Rest))] { // most numbers take one byte
		if int(id) >= min(sites, 0x80) {
			break
		}
		links = append(links, uint16(id))
		short++
	}
	r.Rest = r.Rest[short:]
	for range count - short {
		links = append(links, uint16(r.Uvarint(sites-1)))
	}
	return links
}
