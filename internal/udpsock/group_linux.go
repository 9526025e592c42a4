package udpsock

import (
	"errors"
	"net"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// listenGroup binds to the group's own address on one interface. Package net would bind to the wildcard,
// and so take unicasts to that port from every network of the host.
func listenGroup(iface *net.Interface, group netip.AddrPort) (*net.UDPConn, error) {
	family := unix.AF_INET6
	port := int(group.Port())
	var addr unix.Sockaddr = &unix.SockaddrInet6{Addr: group.Addr().As16(), Port: port, ZoneId: uint32(iface.Index)}
	if group.Addr().Is4() {
		family = unix.AF_INET
		addr = &unix.SockaddrInet4{Addr: group.Addr().As4(), Port: port}
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "group")
	defer file.Close()          //nolint:errcheck // the connection has a descriptor of its own
	if family == unix.AF_INET { // under IPv6 the zone does this
		err = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
	}
	if err := errors.Join(err, unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), unix.Bind(fd, addr)); err != nil {
		return nil, err
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	if err := multicaster(conn, group.Addr()).JoinGroup(iface, net.UDPAddrFromAddrPort(group)); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn.(*net.UDPConn), nil
}
