package linkstate

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/wire"
)

// Ages travel in these units, rounded up and plus one for the trip.
const ageUnit = 10 * time.Millisecond

var errSurvey = errors.New("linkstate: malformed survey")

func (s *Survey) append(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(len(s.sites)))
	for id, at := range s.sites {
		addr := s.addr(uint16(id))
		b = append(b, byte(wire.AddrSize(addr))<<2|wire.Flag(at.known, 1)|wire.Flag(at.visited, 2))
		if b = wire.AppendAddr(b, addr); at.known {
			b = binary.AppendUvarint(b, uint64((max(-at.seen, 0)+2*ageUnit-1)/ageUnit))
			b = binary.AppendUvarint(b, uint64(len(at.links)))
			for _, id := range at.links {
				b = binary.AppendUvarint(b, uint64(id))
			}
		}
	}
	return b
}

func (s *Survey) decode(r *wire.Reader) error {
	const spare = 8 // for what this node will add
	count := r.Uvarint(min(MaxSurveyNodes, len(r.Rest)))
	*s = Survey{sites: make([]site, 0, count+spare)}
	s.index.Reserve(count + spare)
	links := make([]uint16, 0, len(r.Rest))
	for i := range count {
		flags := r.Uint8()
		addr := r.Addr(int(flags >> 2))
		if id, _ := s.id(addr); !ip.IsUnicast(addr) || int(id) != i || addr.Is4() != s.addr(0).Is4() {
			return errSurvey
		}
		at := &s.sites[i]
		if at.known, at.visited = flags&1 != 0, flags&2 != 0; at.known {
			at.seen = -time.Duration(r.Uvarint(math.MaxInt32)) * ageUnit
			start := len(links)
			links = readLinks(links, r, count)
			at.links = slices.Clip(links[start:])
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
	count, short := r.Uvarint(sites-1), 0
	for _, id := range r.Rest[:min(count, len(r.Rest))] { // most numbers take one byte
		if int(id) >= min(sites, 0x80) {
			break
		}
		links, short = append(links, uint16(id)), short+1
	}
	r.Rest = r.Rest[short:]
	for range count - short {
		links = append(links, uint16(r.Uvarint(sites-1)))
	}
	return links
}
