package linux

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/vishvananda/netlink"
	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/hopkit/hopkit/adapters/live"
)

// subnetMetric6 is the metric of the route that the kernel adds with an IPv6 address.
const subnetMetric6 = 256

// tunSetup gives a TUN device its MTU, address and routes, and keeps them there.
type tunSetup struct {
	host   *netlink.Handle
	cfg    live.Config
	routes []netip.Prefix
	name   string
	device netlink.Link

	hasGroups atomic.Bool // the protocol routes them
}

func (s *tunSetup) apply() error {
	if err := s.bringUp(); err != nil {
		return cannot(fmt.Sprintf("give %s the address %v", s.name, s.cfg.Addr), err)
	}
	for _, prefix := range s.prefixes() {
		switch err := s.host.RouteAdd(s.routeTo(prefix)); {
		case errors.Is(err, unix.EEXIST) && prefix == s.cfg.Gateway.Masked():
			return fmt.Errorf("the host already has a route to %v: a gateway's prefix is one that the outside routes to the mesh, such as %v", prefix, s.cfg.Addr.Masked())
		case errors.Is(err, unix.EEXIST):
			return fmt.Errorf("the host already has a route to %v", prefix)
		case err != nil:
			return cannot(fmt.Sprintf("route %v into %s", prefix, s.name), err)
		}
	}
	return nil
}

func (s *tunSetup) bringUp() (err error) {
	s.device, err = s.host.LinkByName(s.name)
	if err != nil {
		return err
	}
	if err := s.host.LinkSetMTU(s.device, s.cfg.MTU); err != nil {
		return err
	}
	if err := s.host.LinkSetUp(s.device); err != nil {
		return err
	}
	return s.addAddress()
}

// restore puts back whatever the device has lost, and logs it.
func (s *tunSetup) restore() error {
	for _, step := range []func() error{s.restoreDevice, s.restoreAddress, s.restoreRoutes, s.routeGroups} {
		switch err := step(); {
		case isMissing(err):
			return errTUNGone
		case errors.Is(err, unix.EACCES) && s.cfg.Addr.Addr().Is6(): // a lack of privileges would be EPERM
			return fmt.Errorf("IPv6 is disabled on %s: see its sysctl disable_ipv6", s.name)
		case err != nil:
			return cannot("restore the settings of "+s.name, err)
		}
	}
	return nil
}

func (s *tunSetup) restoreDevice() error {
	device, err := s.host.LinkByIndex(s.device.Attrs().Index)
	if err != nil {
		return err
	}
	if mtu := device.Attrs().MTU; mtu != s.cfg.MTU {
		if err := s.host.LinkSetMTU(device, s.cfg.MTU); err != nil {
			return err
		}
		s.logRestored("MTU", zap.Int("from", mtu), zap.Int("to", s.cfg.MTU))
	}
	if device.Attrs().Flags&net.FlagUp == 0 {
		if err := s.host.LinkSetUp(device); err != nil {
			return err
		}
		s.logRestored("state", zap.String("from", "down"), zap.String("to", "up"))
	}
	return nil
}

func (s *tunSetup) restoreAddress() error {
	switch err := s.addAddress(); {
	case errors.Is(err, unix.EEXIST):
		return s.restoreLocalRoute()
	case err != nil:
		return err
	}
	s.logRestored("address", zap.Stringer("address", s.cfg.Addr))
	return nil
}

// restoreLocalRoute looks after the route by which the host takes packets for its address. It asks before it
// adds, because the kernel's own IPv6 route has a metric that nobody else can give, and so would not conflict.
func (s *tunSetup) restoreLocalRoute() error {
	if s.hasLocalRoute() {
		return nil
	}
	self := s.cfg.Addr.Addr()
	route := s.routeTo(netip.PrefixFrom(self, self.BitLen()))
	route.Table = unix.RT_TABLE_LOCAL
	route.Type = unix.RTN_LOCAL
	route.Scope = netlink.SCOPE_HOST
	switch err := s.host.RouteAdd(route); {
	case errors.Is(err, unix.EEXIST):
		return nil
	case err != nil:
		return err
	}
	s.logRestored("local route", zap.Stringer("address", self))
	return nil
}

func (s *tunSetup) restoreRoutes() error {
	var routes []*netlink.Route
	subnet := s.cfg.Addr.Masked().Addr()
	if subnet != netip.IPv4Unspecified() && !s.cfg.Addr.IsSingleIP() { // for which the kernel has added none
		routes = append(routes, s.subnetRoute())
	}
	for _, prefix := range s.prefixes() {
		routes = append(routes, s.routeTo(prefix))
	}
	for _, route := range routes {
		if err := s.restoreRoute(route); err != nil {
			return err
		}
	}
	return nil
}

// restoreRoute lets the kernel say whether the route is there, since the host's table may be too large to read after
// each change. If someone has chosen another route for the prefix, ours goes behind it.
func (s *tunSetup) restoreRoute(route *netlink.Route) error {
	prefix := zap.Stringer("prefix", route.Dst)
	err := s.host.RouteAdd(route) // which conflicts with any route of that prefix and metric
	if err == nil {
		s.logRestored("route", prefix)
		return nil
	}
	if !errors.Is(err, unix.EEXIST) {
		return err
	}
	switch err := s.host.RouteAppend(route); { // which conflicts only with itself
	case errors.Is(err, unix.EEXIST):
		return nil
	case err != nil:
		return err
	}
	s.cfg.Logger.Warn("another route has replaced the TUN device's, which is restored behind it", zap.String("name", s.name), prefix)
	return nil
}

func (s *tunSetup) logRestored(what string, details ...zap.Field) {
	s.cfg.Logger.With(zap.String("name", s.name)).Warn("restored the TUN device's "+what, details...)
}

// prefixes returns what needs a route. The subnet's comes with the address.
func (s *tunSetup) prefixes() (all []netip.Prefix) {
	for _, given := range append(slices.Clip(s.routes), s.cfg.Gateway) {
		prefix := given.Masked()
		if prefix.IsValid() && prefix != s.cfg.Addr.Masked() && !slices.Contains(all, prefix) {
			all = append(all, prefix)
		}
	}
	return all
}

func (s *tunSetup) addAddress() error {
	if err := s.host.AddrAdd(s.device, &netlink.Addr{IPNet: ipNet(s.cfg.Addr), Flags: unix.IFA_F_NODAD}); err != nil {
		return err
	}
	s.awaitLocalRoute()
	return nil
}

// awaitLocalRoute gives the kernel time to add an IPv6 address's local route, which it does in the background.
// Until then the route would seem to have been removed.
func (s *tunSetup) awaitLocalRoute() {
	const patience, pause = 2 * time.Second, 2 * time.Millisecond
	deadline := time.Now().Add(patience)
	for !s.hasLocalRoute() && time.Now().Before(deadline) {
		time.Sleep(pause)
	}
}

func (s *tunSetup) hasLocalRoute() bool {
	found, err := s.host.RouteGet(s.cfg.Addr.Addr().AsSlice())
	return err == nil && len(found) > 0 && found[0].Type == unix.RTN_LOCAL
}

func (s *tunSetup) routeTo(prefix netip.Prefix) *netlink.Route {
	route := &netlink.Route{LinkIndex: s.device.Attrs().Index, Dst: ipNet(prefix)}
	if prefix.Addr().Is6() && prefix.Addr().IsMulticast() { // in any later table the kernel's own routes would hide it
		route.Table = unix.RT_TABLE_LOCAL
		route.Type = unix.RTN_MULTICAST
		route.Priority = groupMetric6
	}
	return route
}

// subnetRoute returns the route that the kernel adds with the address.
func (s *tunSetup) subnetRoute() *netlink.Route {
	route := s.routeTo(s.cfg.Addr.Masked())
	route.Protocol = unix.RTPROT_KERNEL
	if self := s.cfg.Addr.Addr(); self.Is4() {
		route.Scope = netlink.SCOPE_LINK
		route.Src = self.AsSlice()
	} else {
		route.Priority = subnetMetric6
	}
	return route
}

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), p.Addr().BitLen())}
}
