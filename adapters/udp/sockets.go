package udp

import (
	"errors"
	"net"
	"net/netip"

	"github.com/hopkit/hopkit/internal/backlog"
	"github.com/hopkit/hopkit/internal/udpsock"
)

// sockets are those of one node.
type sockets struct {
	conns  []*net.UDPConn  // the one at Listen, and then the group's
	writer *udpsock.Writer // on the first
	// iface is set if they are tied to one interface, by a group or by the zone of a link-local address.
	iface *net.Interface
	// listed says that the system has shown the membership of the group, as not all systems do.
	listed bool
	closed bool
}

func openSockets(listen, group netip.AddrPort) (*sockets, error) {
	conn, err := net.ListenUDP(udpsock.Network(listen), net.UDPAddrFromAddrPort(listen))
	if err != nil {
		return nil, err
	}
	s := &sockets{conns: []*net.UDPConn{conn}, writer: udpsock.NewWriter(conn, backlog.Open(conn))}
	if err := s.attach(listen.Addr(), group); err != nil {
		return nil, errors.Join(err, s.close())
	}
	for _, c := range s.conns {
		_ = c.SetReadBuffer(udpsock.Buffer) // the system's own size will do
	}
	return s, nil
}

func (s *sockets) attach(local netip.Addr, group netip.AddrPort) (err error) {
	if !group.IsValid() && (local.Zone() == "" || !local.IsLinkLocalUnicast()) {
		return nil
	}
	s.iface, err = udpsock.InterfaceWith(local)
	if err != nil || !group.IsValid() {
		return err
	}
	conn, err := udpsock.JoinGroup(s.conns[0], s.iface, group)
	if err == nil {
		s.conns = append(s.conns, conn)
		s.listed = udpsock.IsMember(s.iface, group.Addr())
	}
	return err
}

func (s *sockets) port() uint16 { return s.conns[0].LocalAddr().(*net.UDPAddr).AddrPort().Port() }

func (s *sockets) close() (err error) {
	if s.closed {
		return nil
	}
	s.closed = true
	for _, conn := range s.conns {
		err = errors.Join(err, conn.Close())
	}
	return err
}
