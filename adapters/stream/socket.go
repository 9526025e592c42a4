package stream

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"

	"github.com/quic-go/quic-go"
)

// socket is a node's port as QUIC sees it. It shows each connection's monitor the datagrams that QUIC sends.
type socket struct {
	net.PacketConn

	mu       sync.Mutex
	monitors map[netip.AddrPort]*monitor // by the other end's address
	failure  error                       // of the last write that has failed
}

func newSocket(conn net.PacketConn) *socket {
	return &socket{PacketConn: conn, monitors: map[netip.AddrPort]*monitor{}}
}

func (s *socket) add(m *monitor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.monitors[addrPort(m.remote)] = m
}

func (s *socket) remove(m *monitor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if key := addrPort(m.remote); s.monitors[key] == m {
		delete(s.monitors, key)
	}
}

func (s *socket) WriteTo(b []byte, to net.Addr) (int, error) {
	s.mu.Lock()
	m := s.monitors[addrPort(to)]
	s.mu.Unlock()
	if m != nil {
		m.written(b)
	}
	n, err := s.PacketConn.WriteTo(b, to)
	if err != nil {
		s.mu.Lock()
		s.failure = err
		s.mu.Unlock()
	}
	return n, err
}

// causeOf returns the failed write behind an error, if there is one. QUIC calls that an internal error, and keeps only its text.
func (s *socket) causeOf(err error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	transport, isTransport := errors.AsType[*quic.TransportError](err)
	isInternal := isTransport && transport.ErrorCode == quic.InternalError
	if !isInternal || s.failure == nil {
		return err
	}
	return fmt.Errorf("cannot send a stream's packets: %w", s.failure)
}

// refused returns a channel that is closed if the other end's port turns out to be closed. It is nil if this port
// cannot tell.
func (s *socket) refused(by net.Addr) <-chan struct{} {
	port, ok := s.PacketConn.(interface {
		Refused(netip.AddrPort) <-chan struct{}
	})
	if !ok {
		return nil
	}
	return port.Refused(addrPort(by))
}

// mayWait fails if the caller is a callback of the node, which would wait for itself.
func (s *socket) mayWait() error {
	port, ok := s.PacketConn.(interface{ MayWait() error })
	if !ok {
		return nil
	}
	return port.MayWait()
}

// SetReadBuffer and SetWriteBuffer keep quic-go from logging that it cannot resize a kernel's buffers, which this port lacks.
func (*socket) SetReadBuffer(int) error  { return nil }
func (*socket) SetWriteBuffer(int) error { return nil }

// addrPort returns an address in the one form in which two can be compared.
func addrPort(addr net.Addr) netip.AddrPort {
	udp, _ := addr.(*net.UDPAddr)
	at := udp.AddrPort()
	if !at.Addr().IsValid() {
		return netip.AddrPortFrom(netip.IPv6Unspecified(), at.Port())
	}
	return netip.AddrPortFrom(at.Addr().Unmap().WithZone(""), at.Port())
}
