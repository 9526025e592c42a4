package blackboard

import (
	"bytes"
	"errors"
	"math"
	"net/netip"
	"sync"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/shortcut"
	"github.com/hopkit/hopkit/routing/wire"
)

var errBriefcase = errors.New("blackboard: malformed briefcase")

// manifest is what a briefcase holds, up to its first fault. It goes by no board's numbers.
type manifest struct {
	briefcase []byte
	addrBits  int // the length that every address must have, or zero for that of the first

	addrs []netip.Addr // in the order in which they are spelled out
	rows  []listedRow
	arcs  []arc // storage for those of the rows
	err   error
}

type listedRow struct {
	Row     // its Written is set anew for each board
	age     time.Duration
	place   int32 // of its node in the manifest's addrs
	arcs    []arc // their nodes go by such places too
	inOrder bool  // the arcs are known to be in order of address
}

// In a simulation those who hear a briefcase come one after another, so all but the first find it read already.
var manifests = sync.Pool{New: func() any { return new(manifest) }}

// load reads a briefcase, unless that is the one that the manifest has.
func (m *manifest) load(briefcase []byte, addrBits int) {
	isLoaded := addrBits == m.addrBits && bytes.Equal(briefcase, m.briefcase)
	if isLoaded && shortcut.SharedBriefcases.On() {
		return
	}
	m.briefcase = append(m.briefcase[:0], briefcase...)
	m.addrBits = addrBits
	m.addrs = m.addrs[:0]
	m.rows = m.rows[:0]
	m.arcs = m.arcs[:0]
	m.err = nil
	r := wire.Reader{Rest: m.briefcase}
	for len(r.Rest) > 0 {
		row := m.readRow(&r)
		if r.Short {
			m.err = errBriefcase
			return
		}
		m.rows = append(m.rows, row)
	}
}

func (m *manifest) readRow(r *wire.Reader) (row listedRow) {
	row.place = m.readNode(r)
	if r.Short {
		return row
	}
	row.Node = m.addrs[row.place]
	row.Life = r.Uint16()
	row.Token = uint64(r.Uvarint(maxToken))
	row.age = time.Duration(r.Uvarint(math.MaxInt32)) * ageUnit
	row.Payload = r.Bytes(int(r.Uint8()))
	row.arcs = m.readArcs(r)
	return row
}

func (m *manifest) readArcs(r *wire.Reader) []arc {
	arcs := m.arcs
	start := len(arcs)
	for range r.Uvarint(len(r.Rest)) {
		// Most links come from a node that has a number of one byte.
		if rest := r.Rest; len(rest) >= 2 && rest[0] < 0x80 && uint(rest[0])-firstNumber < uint(len(m.addrs)) {
			arcs = append(arcs, newArc(int32(rest[0]-firstNumber), affinityOf(rest[1])))
			r.Rest = rest[2:]
		} else {
			arcs = append(arcs, newArc(m.readNode(r), affinityOf(r.Uint8())))
		}
	}
	m.arcs = arcs
	return arcs[start:]
}

func affinityOf(units uint8) time.Duration {
	return min(time.Duration(units)*affinityUnit, MaxAffinity)
}

// readNode reads what [packer.appendNode] wrote, and returns the node's place in m.addrs.
func (m *manifest) readNode(r *wire.Reader) int32 {
	number := r.Uvarint(len(m.addrs) + firstNumber - 1)
	if number >= firstNumber {
		return int32(number - firstNumber)
	}
	addr := r.Addr(4 + 12*number)
	bits := m.addrBits
	if len(m.addrs) > 0 {
		bits = m.addrs[0].BitLen()
	}
	if !ip.IsUnicast(addr) || bits != 0 && addr.BitLen() != bits {
		*r = wire.Reader{Short: true}
		return 0
	}
	m.addrs = append(m.addrs, addr)
	return int32(len(m.addrs) - 1)
}

// arcsOf returns a row's arcs in order of address. Most rows are news to nobody, so only now is the order checked.
func (m *manifest) arcsOf(row *listedRow) []arc {
	if !row.inOrder {
		row.arcs = ordered(row.arcs, func(a arc) netip.Addr { return m.addrs[a.from()] })
		row.inOrder = true
	}
	return row.arcs
}
