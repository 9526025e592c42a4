package linkquality

import (
	"encoding/binary"
	"errors"
	"math"
	"time"
)

// ackKind is the first byte of a message of [Acks].
type ackKind uint8

const (
	kindAck    ackKind = iota + 1 // confirms the packets since the last message
	kindProbe                     // asks for an answer at once
	kindAnswer                    // confirms those too that the last message has confirmed
)

// A message has its kind, two times in milliseconds, and checksums. The first time is the delay of an
// acknowledgement, or the stamp of a probe or its answer.
const (
	ackTimeAt    = 1
	ackQuietAt   = 3
	ackHeaderLen = 5
	checksumLen  = 4
)

// ackMessage is an acknowledgement, a probe, or the answer to a probe.
type ackMessage struct {
	kind  ackKind
	delay time.Duration // for how long an acknowledgement has been put off since its first packet came
	stamp clockStamp    // when a probe was sent; its answer repeats that
	quiet time.Duration // for how long no acknowledgement will follow
	sums  checksums
}

var errBadAck = errors.New("linkquality: the neighbour's acknowledgements have another version, or are damaged")

func readAckMessage(b []byte) (ackMessage, error) {
	if len(b) < ackHeaderLen || (len(b)-ackHeaderLen)%checksumLen != 0 {
		return ackMessage{}, errBadAck
	}
	m := ackMessage{
		kind:  ackKind(b[0]),
		quiet: fromMillis(binary.BigEndian.Uint16(b[ackQuietAt:])),
		sums:  b[ackHeaderLen:],
	}
	millis := binary.BigEndian.Uint16(b[ackTimeAt:])
	switch m.kind {
	case kindAck:
		m.delay = fromMillis(millis)
	case kindProbe, kindAnswer:
		m.stamp = clockStamp(millis)
	default:
		return ackMessage{}, errBadAck
	}
	return m, nil
}

func (m ackMessage) append(b []byte) []byte {
	millis := uint16(m.stamp)
	if m.kind == kindAck {
		millis = toMillis(m.delay)
	}
	b = append(b, uint8(m.kind))
	b = binary.BigEndian.AppendUint16(b, millis)
	b = binary.BigEndian.AppendUint16(b, toMillis(m.quiet))
	return append(b, m.sums...)
}

// checksums name packets, in the order of their arrival and in the form that they have on the wire.
type checksums []byte

func (c checksums) count() int                { return len(c) / checksumLen }
func (c checksums) at(i int) uint32           { return binary.BigEndian.Uint32(c[i*checksumLen:]) }
func (c checksums) with(sum uint32) checksums { return binary.BigEndian.AppendUint32(c, sum) }

func toMillis(d time.Duration) uint16    { return uint16(min(d.Milliseconds(), math.MaxUint16)) }
func fromMillis(ms uint16) time.Duration { return time.Duration(ms) * time.Millisecond }

// clockStamp is the low bits of a time in milliseconds.
type clockStamp uint16

func stampOf(now time.Duration) clockStamp { return clockStamp(now.Milliseconds()) }

// age returns how long ago this node made the stamp, which must be within the last minute.
func (s clockStamp) age(now time.Duration) time.Duration { return fromMillis(uint16(stampOf(now) - s)) }
