//go:build !linux

package udpsock

import (
	"net"
	"net/netip"
)

func listenGroup(iface *net.Interface, group netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenMulticastUDP(Network(group), iface, net.UDPAddrFromAddrPort(group))
}
