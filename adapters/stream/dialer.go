package stream

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"

	"github.com/quic-go/quic-go"
)

// Dialer opens connections from a node. It is safe for concurrent use. It holds nothing open: each connection has
// a port of its own.
type Dialer struct {
	node Node
	cfg  Config
	err  error
}

// NewDialer returns a dialer. If cfg is wrong, each dial says why.
func NewDialer(node Node, cfg Config) *Dialer {
	d := &Dialer{node: node, cfg: cfg}
	d.err = d.cfg.resolve(node)
	return d
}

// Dial is [Dialer.DialContext] without a context.
func (d *Dialer) Dial(network, address string) (net.Conn, error) {
	return d.DialContext(context.Background(), network, address)
}

// DialContext connects to a listener, and returns a [*Conn]. The address is a node's and a port, such as 10.77.0.2:80.
// The network is "tcp", "tcp4" or "tcp6", which is what programs ask for when they want a stream, or "mesh".
// The context bounds only the dial.
//
// It returns once the listener has admitted this end. It fails with [syscall.ECONNREFUSED] if the listener has no
// room, or if the other node reports that the port is closed. If nothing answers, it lasts until [Config.Timeout].
func (d *Dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	to, err := d.destination(network, address)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Err: err}
	}
	c, err := d.dial(ctx, to)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Addr: to, Err: d.explain(err)}
	}
	return c, nil
}

func (d *Dialer) destination(kind, address string) (*net.UDPAddr, error) {
	to, err := netip.ParseAddrPort(address)
	switch {
	case d.err != nil:
		return nil, fmt.Errorf("stream: %w", d.err)
	case kind != "tcp" && kind != "tcp4" && kind != "tcp6" && kind != network:
		return nil, net.UnknownNetworkError(kind)
	case err != nil || to.Port() == 0:
		return nil, &net.AddrError{Addr: address, Err: "a mesh has no names, so it must be an IP address and a port, such as 10.77.0.2:80 or [fd77::2]:80"}
	}
	return net.UDPAddrFromAddrPort(to), nil
}

func (d *Dialer) dial(ctx context.Context, to net.Addr) (*Conn, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, d.cfg.Timeout, syscall.ETIMEDOUT)
	defer cancel()
	conn, err := d.node.ListenPacket(0)
	if err != nil {
		return nil, err
	}
	s := newSocket(conn)
	t := &quic.Transport{Conn: s}
	q, m, err := d.handshake(ctx, t, s, to)
	if err != nil {
		closeTransport(t)
		return nil, s.causeOf(err)
	}
	context.AfterFunc(q.Context(), func() { closeTransport(t) })
	c, err := newConn(q, m, &d.cfg)
	if err != nil {
		return nil, err
	}
	if err := awaitAdmission(ctx, q, m); err != nil {
		abandon(q)
		return nil, err
	}
	return c, nil
}

// handshake starts afresh every few seconds. QUIC's own waits double, and would miss a route that comes and goes.
func (d *Dialer) handshake(ctx context.Context, t *quic.Transport, s *socket, to net.Addr) (*quic.Conn, *monitor, error) {
	trust, err := d.cfg.dialerTLS(s.LocalAddr(), to)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	refused := s.refused(to)
	go func() {
		select {
		case <-refused:
			cancel(errNoListener)
		case <-ctx.Done():
		}
	}()
	var m *monitor
	cfg := d.cfg.quic(func(context.Context) *monitor {
		m = newMonitor(s, to, d.cfg.Timeout)
		return m
	})
	cfg.HandshakeIdleTimeout = 5 * pace(d.cfg.Timeout)
	for {
		if q, err := t.Dial(ctx, to, trust, cfg); !timedOut(err) {
			return q, m, err
		}
	}
}

// awaitAdmission waits for the listener's verdict, which in TLS 1.3 comes after the dialer's handshake is complete.
func awaitAdmission(ctx context.Context, q *quic.Conn, m *monitor) error {
	var err error
	select {
	case <-m.confirmed:
	case <-q.Context().Done():
		err = context.Cause(q.Context())
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	select {
	case <-m.confirmed: // whatever has happened since, there may be data to read
		return nil
	default:
		return err
	}
}

// explain returns the error of a dial in a program's terms.
func (d *Dialer) explain(err error) error {
	alert, isAlert := errors.AsType[*quic.TransportError](err)
	if d.cfg.Key != nil && isAlert && alert.Remote && alert.ErrorCode == badCertificate {
		return errDisguised // this end has checked the listener's key already
	}
	return plain(err)
}
