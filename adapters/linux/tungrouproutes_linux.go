package linux

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// groupMetric6 comes just before that of the route to all groups, which the kernel gives every IPv6 interface.
const groupMetric6 = 255

var (
	allGroups4 = []netip.Prefix{netip.MustParsePrefix("224.0.0.0/4"), netip.MustParsePrefix("255.255.255.255/32")}
	allGroups6 = netip.MustParsePrefix("ff00::/8")
)

// routeGroups sends the groups of programs that name no interface into the device, unless another network of the
// host's would have had them. It does nothing unless the protocol routes groups.
func (s *tunSetup) routeGroups() error {
	switch {
	case !s.hasGroups.Load():
		return nil
	case s.cfg.Addr.Addr().Is4():
		return s.routeGroups4()
	}
	return s.routeGroups6()
}

// routeGroups4 uses the table that the kernel asks last, so any route of the host's wins, and its default route too.
func (s *tunSetup) routeGroups4() error {
	for _, prefix := range allGroups4 {
		route := s.routeTo(prefix)
		route.Table = unix.RT_TABLE_DEFAULT
		route.Scope = netlink.SCOPE_LINK
		route.Src = s.cfg.Addr.Addr().AsSlice()
		if err := unlessIs(s.host.RouteAppend(route), unix.EEXIST); err != nil {
			return err
		}
	}
	return nil
}

// routeGroups6 cannot come last, since the mesh's own interfaces have routes to all groups. So it comes first, for as
// long as no other interface has an address that leads beyond its link.
func (s *tunSetup) routeGroups6() error {
	addrs, err := s.host.AddrList(nil, netlink.FAMILY_V6)
	if err := unlessIs(err, netlink.ErrDumpInterrupted); err != nil { // the watcher reports the change that has interrupted it
		return err
	}
	hasOtherNetwork := false
	for _, addr := range addrs {
		isOwn := addr.LinkIndex == s.device.Attrs().Index
		hasOtherNetwork = hasOtherNetwork || !isOwn && addr.IP.IsGlobalUnicast()
		if !isOwn {
			continue
		}
		if err := s.removeIfLinkLocal(&addr); err != nil {
			return err
		}
	}
	route := s.routeTo(allGroups6)
	if hasOtherNetwork && !slices.Contains(s.prefixes(), allGroups6) {
		return unlessIs(s.host.RouteDel(route), unix.ESRCH)
	}
	return unlessIs(s.host.RouteAppend(route), unix.EEXIST)
}

// removeIfLinkLocal takes away the address that the kernel has made up for the device. It would be the source of
// packets for groups such as ff02::1, and no node could relay or answer them.
func (s *tunSetup) removeIfLinkLocal(addr *netlink.Addr) error {
	isMain := addr.IP.Equal(s.cfg.Addr.Addr().AsSlice())
	if isMain || !addr.IP.IsLinkLocalUnicast() {
		return nil
	}
	return unlessIs(s.host.AddrDel(s.device, addr), unix.EADDRNOTAVAIL)
}

func unlessIs(err, harmless error) error {
	if errors.Is(err, harmless) {
		return nil
	}
	return err
}
