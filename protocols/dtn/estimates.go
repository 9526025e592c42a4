package dtn

import (
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/routing/wire"
)

// An agent carries at most so many estimates, the highest.
const (
	estimateLimit     = 256
	slowEstimateLimit = 24
)

// estimate is how good a node is as a carrier to a destination. It is never negative.
type estimate struct {
	dst   netip.Addr
	value float64
}

// briefing is the state of this package's agents: their home's estimates.
type briefing struct {
	to        netip.Addr // does not travel
	flag      bool
	fallback  float64 // for a destination that is not listed
	estimates []estimate
}

func (b *briefing) trim(r *router) {
	limit := estimateLimit
	if r.node.LinkTo(b.to).Slow() {
		limit = slowEstimateLimit
	}
	if len(b.estimates) > limit {
		slices.SortStableFunc(b.estimates, func(x, y estimate) int { return cmp.Compare(y.value, x.value) })
		b.estimates = b.estimates[:limit]
	}
}

// travel sends an agent that has just been launched to the caller. Once the agent is there, travel returns the caller's
// contact with the agent's home. It returns nil before that, and if the trip has failed or the contact has ended.
func (b *briefing) travel(at *agent.Visit, here *Depot) *contact {
	switch at.Why() {
	case agent.Launched:
		at.Migrate(b.to)
	case agent.Arrived:
		return here.router.contactWith(at.From())
	default:
	}
	return nil
}

const (
	flagSet  = 1 << 0
	flagIPv6 = 1 << 1
)

// AppendBinary writes flags, the fallback, and each address with its value.
func (b *briefing) AppendBinary(out []byte) ([]byte, error) {
	isIPv6 := len(b.estimates) > 0 && b.estimates[0].dst.Is6()
	out = append(out, wire.Flag(b.flag, flagSet)|wire.Flag(isIPv6, flagIPv6))
	out = appendValue(out, b.fallback)
	for _, e := range b.estimates {
		out = appendValue(wire.AppendAddr(out, e.dst), e.value)
	}
	return out, nil
}

// UnmarshalBinary reads what AppendBinary wrote.
func (b *briefing) UnmarshalBinary(data []byte) error {
	r := reader{Reader: wire.Reader{Rest: data}, addrSize: 4}
	flags := r.Uint8()
	if flags&flagIPv6 != 0 {
		r.addrSize = 16
	}
	*b = briefing{flag: flags&flagSet != 0, fallback: r.value()}
	b.estimates = make([]estimate, 0, min(len(r.Rest)/(r.addrSize+2), estimateLimit))
	for r.hasMore() {
		b.estimates = append(b.estimates, estimate{dst: r.node(), value: r.value()})
		r.require(len(b.estimates) <= estimateLimit)
	}
	if r.Short {
		return errMalformed
	}
	return nil
}

// A value travels as a float32 without its sign and its 15 lowest bits, which leaves a precision of 0.4%.
const droppedBits = 15

func appendValue(b []byte, value float64) []byte {
	return binary.BigEndian.AppendUint16(b, uint16(math.Float32bits(float32(value))>>droppedBits))
}

func (r *reader) value() float64 {
	value := float64(math.Float32frombits(uint32(r.Uint16()) << droppedBits))
	r.require(value <= math.MaxFloat32) // nor is it NaN
	return value
}
