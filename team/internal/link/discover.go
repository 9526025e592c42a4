package link

import (
	"net"
	"net/netip"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/udpsock"
)

const beaconPeriod = 2 * time.Second

// discovery follows the host's interfaces, and has a socket in the beacons' group on each.
type discovery struct {
	link    *Link
	groups  map[int]*net.UDPConn // by the interface's index; nil where joining has failed
	readers sync.WaitGroup
}

func (l *Link) discover(stop <-chan struct{}) {
	d := &discovery{link: l, groups: map[int]*net.UDPConn{}}
	defer d.readers.Wait()
	defer d.keepOnly(nil)
	ticker := time.NewTicker(beaconPeriod)
	defer ticker.Stop()
	for wasAlone := false; ; {
		interfaces := l.interfaces()
		if len(interfaces) == 0 && !wasAlone {
			l.cfg.Logger.Warn("there is no interface on which to find members", zap.Stringer("listen", l.cfg.Listen))
		}
		wasAlone = len(interfaces) == 0
		d.keepOnly(interfaces)
		for _, iface := range interfaces {
			d.join(iface)
			l.sendBeacon(iface)
		}
		select {
		case <-ticker.C:
		case <-stop:
			return
		}
	}
}

// interfaces returns the one that has the link's address, or for a wildcard all that are up and carry multicast.
func (l *Link) interfaces() map[int]*net.Interface {
	found := map[int]*net.Interface{}
	if local := l.cfg.Listen.Addr(); !local.IsUnspecified() {
		if iface, err := udpsock.InterfaceWith(local); err == nil {
			found[iface.Index] = iface
		}
		return found
	}
	all, _ := net.Interfaces() // without them there are none
	const wanted = net.FlagUp | net.FlagMulticast
	for _, iface := range all {
		if iface.Flags&wanted == wanted {
			found[iface.Index] = &iface
		}
	}
	return found
}

func (d *discovery) keepOnly(interfaces map[int]*net.Interface) {
	for index, conn := range d.groups {
		if interfaces[index] != nil {
			continue
		}
		if conn != nil {
			_ = conn.Close() // it was only read
		}
		delete(d.groups, index)
	}
}

func (d *discovery) join(iface *net.Interface) {
	conn, hasTried := d.groups[iface.Index]
	if conn != nil {
		return
	}
	l := d.link
	conn, err := udpsock.JoinGroup(l.conn, iface, l.cfg.Beacons)
	d.groups[iface.Index] = conn
	if err == nil {
		d.readers.Go(func() { l.readBeacons(conn) })
	} else if !hasTried {
		l.cfg.Logger.Warn("cannot find members on an interface", zap.Error(err))
	}
}

func (l *Link) sendBeacon(iface *net.Interface) {
	if udpsock.Aim(l.conn, iface, l.cfg.Beacons.Addr()) == nil {
		l.do(func(time.Duration) { l.station.post(l.station.beacon(), l.cfg.Beacons) })
	}
}

// readBeacons passes over those of other teams in silence, since all share the group.
func (l *Link) readBeacons(conn *net.UDPConn) {
	take := func(b []byte, source netip.AddrPort) {
		l.do(func(now time.Duration) {
			if d, why := l.station.team.read(b); why == "" && d.kind == kindBeacon {
				l.station.takeBeacon(now, d, udpsock.Unmap(source))
			}
		})
	}
	for r := udpsock.NewReader(conn); ; {
		if r.Read(take) != nil {
			return
		}
	}
}
