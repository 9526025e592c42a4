package udpsock

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// JoinGroup points the sender's multicasts at iface, and opens the group there.
// They loop back, so that nodes on one host hear each other.
func JoinGroup(sender *net.UDPConn, iface *net.Interface, group netip.AddrPort) (*net.UDPConn, error) {
	if err := Aim(sender, iface, group.Addr()); err != nil {
		return nil, err
	}
	conn, err := listenGroup(iface, group)
	if err != nil {
		return nil, fmt.Errorf("cannot join %v on %s: %w", group, iface.Name, err)
	}
	return conn, nil
}

// Aim points the sender's multicasts to a group at iface.
func Aim(sender *net.UDPConn, iface *net.Interface, group netip.Addr) error {
	out := multicaster(sender, group)
	if err := errors.Join(out.SetMulticastInterface(iface), out.SetMulticastLoopback(true)); err != nil {
		return fmt.Errorf("cannot send multicasts on %s: %w", iface.Name, err)
	}
	return nil
}

// IsMember reports whether the system lists a group on an interface.
func IsMember(iface *net.Interface, group netip.Addr) bool {
	groups, _ := iface.MulticastAddrs() // one that has just gone has none
	return slices.ContainsFunc(groups, func(a net.Addr) bool {
		joined, ok := a.(*net.IPAddr)
		return ok && joined.IP.Equal(group.AsSlice())
	})
}

// multicastOptions is what the socket options of the two families have in common.
type multicastOptions interface {
	SetMulticastInterface(*net.Interface) error
	SetMulticastLoopback(bool) error
	JoinGroup(*net.Interface, net.Addr) error
}

func multicaster(conn net.PacketConn, family netip.Addr) multicastOptions {
	if family.Is4() {
		return ipv4.NewPacketConn(conn)
	}
	return ipv6.NewPacketConn(conn)
}

// InterfaceWith returns the interface that has an address.
func InterfaceWith(local netip.Addr) (*net.Interface, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	for _, iface := range all {
		if zone := local.Zone(); zone != "" && zone != iface.Name && zone != fmt.Sprint(iface.Index) {
			continue
		}
		addrs, _ := iface.Addrs() // one that has just gone has none
		for _, a := range addrs {
			if prefix, ok := a.(*net.IPNet); ok && prefix.IP.Equal(local.AsSlice()) {
				return &iface, nil
			}
		}
	}
	return nil, fmt.Errorf("no interface has the address %v", local)
}
