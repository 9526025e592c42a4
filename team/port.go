package team

import (
	"bytes"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/team/internal/refusal"
	"github.com/hopkit/hopkit/team/internal/roster"
	"github.com/hopkit/hopkit/team/internal/seal"
)

// parkLimit bounds the datagrams at a port that have come before their senders' passes. At the bound the oldest is refused.
const parkLimit = 512

// ListenPacket opens a port on the mesh for datagrams between members, or a free one if port is zero. Its addresses are
// [*net.UDPAddr]: see [Member.Resolve] and [Member.WhoIs]. A datagram has up to 1,200 bytes, unless the node has another
// MTU. It may be lost, but is never read twice.
func (m *Member) ListenPacket(port uint16) (net.PacketConn, error) {
	raw, err := m.node.ListenPacket(port)
	if err != nil {
		return nil, err
	}
	return m.newPort(raw, seal.Direct, addrPort(raw.LocalAddr())), nil
}

// port seals what is written to one of the node's ports, and opens what is read.
type port struct {
	net.PacketConn // the node's
	member         *Member
	kind           seal.Kind      // of what it writes
	at             netip.AddrPort // where its datagrams are sent to
	room           int

	arrivals chan arrival // closed when the node's port is
	closed   chan struct{}
	shut     func()

	mu     sync.Mutex
	parked []arrival
	// searchedAt is the roster's digest when no parked datagram's sender was known.
	searchedAt uint64
	readBy     time.Time
	moved      chan struct{} // closed and replaced when readBy changes, to wake the readers
}

type arrival struct {
	from netip.AddrPort
	data []byte
}

func (m *Member) newPort(raw net.PacketConn, kind seal.Kind, at netip.AddrPort) *port {
	p := &port{
		PacketConn: raw, member: m, kind: kind, at: at, room: m.node.Status().MTU - m.headers(kind),
		arrivals: make(chan arrival), closed: make(chan struct{}), moved: make(chan struct{}),
	}
	p.shut = sync.OnceFunc(func() { close(p.closed) })
	go p.fetch()
	return p
}

// headers returns what a datagram's packet has besides its data.
func (m *Member) headers(kind seal.Kind) int {
	return ip.HeaderLen(m.addr) + ip.UDPHeaderLen + kind.Overhead()
}

// fetch lets ReadFrom wait for a datagram and for a pass at once.
func (p *port) fetch() {
	defer close(p.arrivals)
	buf := make([]byte, math.MaxUint16)
	for {
		n, from, err := p.PacketConn.ReadFrom(buf)
		if err != nil {
			return
		}
		select {
		case p.arrivals <- arrival{addrPort(from), bytes.Clone(buf[:n])}:
		case <-p.closed:
			return
		case <-p.member.node.Done():
			return
		}
	}
}

func (p *port) ReadFrom(b []byte) (int, net.Addr, error) {
	for {
		a, err := p.next()
		if err != nil {
			return 0, nil, p.failed("read", nil, err)
		}
		if data, ok := p.open(a); ok {
			return copy(b, data), net.UDPAddrFromAddrPort(a.from), nil
		}
	}
}

// next returns a datagram that has just come, or one whose sender's pass has.
func (p *port) next() (arrival, error) {
	for {
		changed := p.member.roster.Changed()
		p.mu.Lock()
		deadline, moved := p.readBy, p.moved
		p.mu.Unlock()
		if err := p.checkReadable(deadline); err != nil {
			return arrival{}, err
		}
		if a, ok := p.unpark(); ok {
			return a, nil
		}
		var expired <-chan time.Time
		if !deadline.IsZero() {
			expired = time.After(time.Until(deadline))
		}
		select {
		case a, isOpen := <-p.arrivals:
			if !isOpen {
				return arrival{}, net.ErrClosed
			}
			return a, nil
		case <-changed:
		case <-moved:
		case <-expired:
		}
	}
}

func (p *port) checkReadable(deadline time.Time) error {
	select {
	case <-p.closed:
		return net.ErrClosed
	default:
	}
	if !deadline.IsZero() && time.Until(deadline) <= 0 {
		return os.ErrDeadlineExceeded
	}
	return p.member.roster.Standing()
}

func (p *port) open(a arrival) (data []byte, ok bool) {
	m := p.member
	pass, err := m.roster.Lookup(a.from.Addr())
	if roster.IsUnknown(err) {
		p.park(a, err)
		return nil, false
	}
	if err != nil {
		m.refusals.Note(refusal.BadPass, a.from, err)
		return nil, false
	}
	data, why := m.sealer.Open(a.data, a.from, p.at, pass.Member())
	if why != "" {
		m.refusals.Note(why, a.from, nil)
	}
	return data, why == ""
}

func (p *port) park(a arrival, why error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.parked) == parkLimit {
		p.member.refusals.Note(refusal.Stranger, p.parked[0].from, why)
		p.parked = slices.Delete(p.parked, 0, 1)
	}
	p.parked = append(p.parked, a)
	if p.isKnown(a) { // its pass has just come
		p.searchedAt = 0
	}
}

func (p *port) unpark() (arrival, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	digest := p.member.roster.Digest()
	if digest == p.searchedAt {
		return arrival{}, false
	}
	i := slices.IndexFunc(p.parked, p.isKnown)
	if i < 0 {
		p.searchedAt = digest
		return arrival{}, false
	}
	a := p.parked[i]
	p.parked = slices.Delete(p.parked, i, i+1)
	return a, true
}

func (p *port) isKnown(a arrival) bool {
	_, err := p.member.roster.Lookup(a.from.Addr())
	return !roster.IsUnknown(err)
}

func (p *port) WriteTo(b []byte, to net.Addr) (int, error) {
	sealed, err := p.encrypt(b, to)
	if err != nil {
		return 0, err
	}
	if _, err := p.PacketConn.WriteTo(sealed, to); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (p *port) encrypt(b []byte, addr net.Addr) ([]byte, error) {
	if err := p.checkSize(b); err != nil {
		return nil, p.failed("write", addr, err)
	}
	to := addrPort(addr)
	if !to.IsValid() {
		return nil, p.failed("write", addr, &net.AddrError{Err: "the destination must be a *net.UDPAddr, as from Member.Resolve"})
	}
	pass, err := p.member.lookup(to.Addr())
	if err != nil {
		return nil, p.failed("write", addr, err)
	}
	sealed, err := p.member.sealer.Encrypt(p.kind, b, p.at, to, pass.Member())
	if err != nil {
		return nil, p.failed("write", addr, err)
	}
	return sealed, nil
}

func (p *port) checkSize(b []byte) error {
	if len(b) > p.room {
		return fmt.Errorf("the datagram has %d bytes, and this port carries %d", len(b), p.room)
	}
	return nil
}

func (p *port) Close() error {
	p.shut()
	return p.PacketConn.Close()
}

func (p *port) SetDeadline(t time.Time) error {
	if err := p.SetReadDeadline(t); err != nil {
		return err
	}
	return p.SetWriteDeadline(t)
}

func (p *port) SetReadDeadline(t time.Time) error {
	if err := p.PacketConn.SetReadDeadline(time.Time{}); err != nil { // it fails once the port is closed
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.readBy = t
	close(p.moved)
	p.moved = make(chan struct{})
	return nil
}

func (p *port) failed(op string, to net.Addr, err error) error {
	return &net.OpError{Op: op, Net: "mesh", Source: net.UDPAddrFromAddrPort(p.at), Addr: to, Err: err}
}
