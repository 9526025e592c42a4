// Package udpsock has what overlays need of a UDP socket: many datagrams in one system call, and multicast groups.
package udpsock

import "net/netip"

const (
	// Buffer is the size to ask for a socket's receive buffer.
	Buffer = 4 << 20
	// maxRead takes any datagram, because Windows makes an error of one that is cut short.
	maxRead = 1 << 16
)

// Network names one family, so that a wildcard address does not listen in the other too.
func Network(a netip.AddrPort) string {
	if a.Addr().Is4() {
		return "udp4"
	}
	return "udp6"
}

// Unmap returns an IPv4 endpoint as such, which a socket for both families shows as IPv6.
func Unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
