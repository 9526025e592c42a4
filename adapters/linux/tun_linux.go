package linux

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"strings"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"
	"golang.zx2c4.com/wireguard/tun"

	"github.com/hopkit/hopkit/adapters/internal/ether"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/ip"
)

const (
	cloneDevice = "/dev/net/tun"
	minIPv6MTU  = 1280
)

var errTUNGone = errors.New("the TUN device is gone")

// tunHost is the kernel's IP stack, behind a TUN device.
type tunHost struct {
	device  tun.Device
	cfg     live.Config
	watcher *watcher
	failure chan error   // why the watcher has closed the device
	pending [][]byte     // each with room to merge the others into it
	main    *tunSetup    // that of the node's main address
	groups  *memberships // nil unless the protocol routes groups
}

func openTUN(t TUN, cfg live.Config) (live.Host, error) {
	if err := t.check(cfg); err != nil {
		return nil, err
	}
	events := tunEvents(cfg.Addr.Addr())
	if cfg.IPv4.IsValid() {
		events |= tunEvents(cfg.IPv4.Addr())
	}
	w, err := openWatcher(events)
	if err != nil {
		return nil, err
	}
	device, name, err := createTUN(cmp.Or(t.Name, "hop%d"))
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	h := &tunHost{device: device, cfg: cfg, watcher: w, failure: make(chan error, 1), pending: make([][]byte, 0, maxBurst)}
	setup := t.setupsFor(w.host, cfg, name)
	h.main = setup[0]
	if err := setup.apply(); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	cfg.Logger.Info("TUN device is up", zap.String("name", name), zap.Int("mtu", cfg.MTU))
	w.follow(setup.restore, func(cause error) {
		h.failure <- cause
		_ = device.Close() // to end Serve
	})
	return h, nil
}

func (t TUN) check(cfg live.Config) error {
	self := cfg.Addr.Addr()
	for _, route := range t.Routes {
		if !route.IsValid() || route.Addr().Is4() != self.Is4() && !cfg.IPv4.IsValid() {
			return fmt.Errorf("linux: %w", check.Errorf("Routes", "has %v, which is no prefix in the family of %v", route, self))
		}
	}
	if self.Is6() && cfg.MTU < minIPv6MTU {
		return fmt.Errorf("linux: %w", check.Errorf("MTU", "is %d, and IPv6 on a TUN device needs %d", cfg.MTU, minIPv6MTU))
	}
	if !cfg.Gateway.IsValid() {
		return nil
	}
	// Forwarding is a policy of the whole host, so it is not ours to turn on.
	setting := "net.ipv6.conf.all.forwarding"
	if cfg.Gateway.Addr().Is4() {
		setting = "net.ipv4.ip_forward"
	}
	if value, err := os.ReadFile("/proc/sys/" + strings.ReplaceAll(setting, ".", "/")); err == nil && strings.TrimSpace(string(value)) == "0" {
		return fmt.Errorf("a gateway needs its host to forward: run \"sysctl -w %s=1\"", setting)
	}
	return nil
}

// createTUN opens the device itself, because the library would take over a persistent one of that name,
// whose address and routes would then outlive the node.
func createTUN(name string) (tun.Device, string, error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return nil, "", fmt.Errorf("linux: %w", check.Errorf("Name", "is %q, and must have at most %d bytes", name, unix.IFNAMSIZ-1))
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI | unix.IFF_VNET_HDR | unix.IFF_TUN_EXCL)
	fd, err := unix.Open(cloneDevice, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, "", cannot("open "+cloneDevice, err)
	}
	switch err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); {
	case errors.Is(err, unix.EBUSY):
		return nil, "", errors.Join(fmt.Errorf("there is already an interface %q", name), unix.Close(fd))
	case err != nil:
		return nil, "", errors.Join(cannot(fmt.Sprintf("create the TUN device %q", name), err), unix.Close(fd))
	}
	return tun.CreateUnmonitoredTUNFromFD(fd)
}

func (h *tunHost) Serve(send func(packets ...[]byte)) error {
	// Pages that no packet reaches are never touched, and the buffers must fit whatever MTU the device is given.
	bufs := make([][]byte, h.device.BatchSize())
	sizes := make([]int, h.device.BatchSize())
	for i := range bufs {
		bufs[i] = make([]byte, math.MaxUint16)
	}
	var packets [][]byte
	for {
		n, err := h.device.Read(bufs, sizes, 0)
		if errors.Is(err, os.ErrClosed) && len(h.failure) > 0 {
			return <-h.failure
		} else if _, broken := errors.AsType[*os.PathError](err); broken || errors.Is(err, os.ErrClosed) {
			return fmt.Errorf("%w: %w", errTUNGone, err)
		} else if err != nil { // about one packet only
			h.cfg.Logger.Warn("packet from the host not read", zap.Error(err))
		}
		packets = packets[:0]
		for i, size := range sizes[:n] {
			if h.isForNode(bufs[i][:size]) {
				packets = append(packets, bufs[i][:size])
			}
		}
		send(packets...)
	}
}

// isForNode leaves out the multicasts with which the kernel greets every new interface, which are nobody's loss.
// One of them may be the sign that a program has joined a group or left it.
func (h *tunHost) isForNode(packet []byte) bool {
	p, err := ip.Parse(packet)
	if err != nil {
		return true
	}
	if h.groups == nil || p.Is4() != h.groups.is4 {
		return !p.Dst().IsLinkLocalMulticast()
	}
	if p.IsHousekeeping() {
		h.groups.stir()
	}
	return true
}

// WatchGroups is the optional method of a [live.Host].
func (h *tunHost) WatchGroups(tell func(groups []netip.Addr)) (err error) {
	h.main.hasGroups.Store(true)
	if err := h.main.routeGroups(); err != nil {
		return cannot("route multicast groups into "+h.main.name, err)
	}
	h.groups, err = openMemberships(h.main.device.Attrs().Index, h.cfg.Addr.Addr().Is4())
	if err != nil {
		return cannot("list the host's multicast groups", err)
	}
	h.groups.follow(tell, h.cfg.Logger)
	return nil
}

func (h *tunHost) Deliver(packet []byte) {
	if len(h.pending) == cap(h.pending) {
		h.Flush()
	}
	h.pending = h.pending[:len(h.pending)+1]
	slot := &h.pending[len(h.pending)-1]
	if *slot == nil {
		*slot = make([]byte, ether.OffloadLen, ether.OffloadLen+math.MaxUint16)
	}
	*slot = append((*slot)[:ether.OffloadLen], packet...)
}

func (h *tunHost) Flush() {
	if _, err := h.device.Write(h.pending, ether.OffloadLen); err != nil {
		h.cfg.Logger.Warn("packet not passed to the host", zap.Error(err))
	}
	h.pending = h.pending[:0]
}

func (h *tunHost) Close() (err error) {
	if h.groups != nil {
		err = h.groups.Close()
	}
	return errors.Join(err, h.watcher.Close(), h.device.Close())
}
