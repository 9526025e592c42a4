package intern

import (
	"encoding/binary"
	"math"
	"net/netip"

	"github.com/hopkit/hopkit/internal/shortcut"
)

// subnet is a second index, for as long as all of a table's keys are IPv4 addresses that differ only in their last
// byte, as those of a small network do. It needs no search, and takes an eighth of the slots' room in a cache or less.
type subnet struct {
	hosts *[hostCount]uint8 // one more than the number, or zero; nil if the table has no such index
	base  mark              // the address whose last byte is zero
}

const hostCount = 256

func (s *subnet) serves() bool { return s.hosts != nil && shortcut.SubnetIndex.On() }

// find returns the number of an address, or -1.
func (s subnet) find(m mark) int32 {
	if host := m - s.base; host < hostCount {
		return int32(s.hosts[host]) - 1
	}
	return -1
}

func (s *subnet) fits(at slot) bool {
	return at.kind() == exact4 && at.mark-s.base < hostCount && at.number() < math.MaxUint8
}

// add notes a new key, and gives the index up if that does not fit.
func (s *subnet) add(at slot) {
	if s.hosts != nil && s.fits(at) {
		s.hosts[uint8(at.mark)] = uint8(at.number() + 1)
	} else {
		s.hosts = nil
	}
}

func (s *subnet) remove(m mark) {
	if s.hosts != nil {
		s.hosts[uint8(m)] = 0
	}
}

// build makes the index of a table that has keys, if they all fit.
func (s *subnet) build(slots []slot) {
	isFirst := true
	for _, at := range slots {
		if at.code == 0 {
			continue
		}
		if isFirst {
			s.base = at.mark &^ (hostCount - 1)
			isFirst = false
		}
		if !s.fits(at) {
			return
		}
	}
	s.hosts = new([hostCount]uint8)
	for _, at := range slots {
		if at.code != 0 {
			s.add(at)
		}
	}
}

// findPacked is findPacked4 for a subnet.
//
//go:noinline
func (s subnet) findPacked(found []int32, packed []byte) {
	for i := range found {
		found[i] = s.find(mark(binary.BigEndian.Uint32(packed[4*i : 4*i+4])))
	}
}

// findAddrs is [FindAddrs] for a subnet.
//
//go:noinline
func (s subnet) findAddrs(found []int32, addrs []netip.Addr) {
	found = found[:len(addrs)]
	for i := range addrs {
		found[i] = -1
		if addrs[i].Is4() {
			found[i] = s.find(mark4(&addrs[i]))
		}
	}
}
