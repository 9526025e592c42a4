package team

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/stream"
	"github.com/hopkit/hopkit/team/internal/refusal"
)

// Listen accepts connections from members at a port on the mesh, or at a free one if port is zero. They are of type
// [*stream.Conn]. Streams and datagrams share one range of ports.
func (m *Member) Listen(port uint16) (net.Listener, error) {
	trust := &tls.Config{Certificates: []tls.Certificate{m.certificate}, SessionTicketsDisabled: true, GetConfigForClient: m.facingDialer}
	return stream.Listen(m.node, port, stream.Config{TLS: trust, Lease: m.roster.Lease})
}

// DialContext connects to a member's listener, at an address such as bob:80. The network is "tcp". It suits
// [net/http.Transport], and fails as [stream.Dialer.DialContext] does. The connection proves the name.
//
// If the member is not in reach, as just after a start, it first waits up to 10 s for that. See also [Member.Resolve].
func (m *Member) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	to, err := m.resolve(ctx, address, true)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Err: err}
	}
	// A member that is shut out no longer answers, so the dial would wait in vain.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stop := context.AfterFunc(m.roster.Lease(to.Addr()), func() { cancel(fmt.Errorf("%s or this member has been shut out", address)) })
	defer stop()

	trust := m.facing(to)
	trust.ServerName = serverName(to.Port())
	return stream.NewDialer(m.node, stream.Config{TLS: trust, Lease: m.roster.Lease}).DialContext(ctx, network, to.String())
}

// serverName puts the dialled port under the handshake's protection, so that no relay can divert a dial to another.
func serverName(port uint16) string { return fmt.Sprint("port-", port) }

func (m *Member) facingDialer(hello *tls.ClientHelloInfo) (*tls.Config, error) {
	from := addrPort(hello.Conn.RemoteAddr())
	if hello.ServerName != serverName(addrPort(hello.Conn.LocalAddr()).Port()) {
		err := fmt.Errorf("the dial was not meant for %v", hello.Conn.LocalAddr())
		m.refusals.Note(refusal.Forged, from, err)
		return nil, err
	}
	return m.facing(from), nil
}

// facing returns the configuration for a handshake with the end that seems to be at remote.
func (m *Member) facing(remote netip.AddrPort) *tls.Config {
	verify := func(s tls.ConnectionState) error {
		err := m.verify(s, remote.Addr())
		if err != nil {
			m.refusals.Note(refusal.BadPass, remote, err)
		}
		return err
	}
	return &tls.Config{
		Certificates: []tls.Certificate{m.certificate}, SessionTicketsDisabled: true, VerifyConnection: verify,
		ClientAuth: tls.RequireAnyClientCert, InsecureSkipVerify: true, // the pass stands in for a chain
	}
}

func (m *Member) verify(s tls.ConnectionState, remote netip.Addr) error {
	if len(s.PeerCertificates) == 0 {
		return errNoProof
	}
	pass, err := passIn(s.PeerCertificates[0])
	if err != nil {
		return err
	}
	if pass.Member().Addr() != remote {
		return fmt.Errorf("the other end claims the address %v, and shows %v", remote, pass)
	}
	if err := m.roster.Admit(pass); err != nil {
		return err
	}
	return m.roster.Standing()
}

// addrPort returns zero for anything but a [*net.UDPAddr] with a possible port.
func addrPort(addr net.Addr) netip.AddrPort {
	udp, _ := addr.(*net.UDPAddr)
	at := udp.AddrPort()
	if udp == nil || int(at.Port()) != udp.Port {
		return netip.AddrPort{}
	}
	return at
}
