package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/udpsock"
)

const (
	watchEvery = time.Second
	// maxReopens outlasts the seconds in which a new IPv6 address is tentative, and cannot be bound.
	maxReopens = 10
)

// errDetached says that the sockets' interface has gone. They give no error of their own, and stay deaf
// even if one of the same name appears.
var errDetached = errors.New("the sockets have lost their interface")

// watch returns errDetached when that has happened, or nil on stop.
func (l *Link) watch(s *sockets, stop <-chan struct{}) error {
	for pause(stop) {
		iface, err := udpsock.InterfaceWith(l.cfg.Listen.Addr())
		// A new interface may have the old one's index, but lacks its groups.
		if err != nil || iface.Index != s.iface.Index || s.listed && !udpsock.IsMember(iface, l.cfg.Group.Addr()) {
			return errDetached
		}
	}
	return nil
}

// reattach waits until an interface has the node's local address, and opens the sockets there.
func (l *Link) reattach() error {
	log := l.cfg.Node.Logger
	local := l.cfg.Listen.Addr()
	for failures, warned := 0, false; ; {
		if iface, err := udpsock.InterfaceWith(local); err != nil {
			if !warned {
				log.Warn("waiting for an interface with the local address", zap.Stringer("address", local))
			}
			failures = 0
			warned = true
		} else {
			err := l.reopen(iface)
			if err == nil {
				log.Info("sockets opened again", zap.String("interface", iface.Name))
				return nil
			}
			failures++
			if failures == maxReopens {
				return fmt.Errorf("cannot use %s again: %w", iface.Name, err)
			}
		}
		if !pause(l.closed) {
			return net.ErrClosed
		}
	}
}

func (l *Link) reopen(iface *net.Interface) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.isClosed() {
		return net.ErrClosed
	}
	listen := l.cfg.Listen
	if listen.Addr().Zone() != "" {
		// Package net remembers a name's index for a minute. A zone that it does not know makes it look again.
		listen = netip.AddrPortFrom(listen.Addr().WithZone(strconv.Itoa(iface.Index)), listen.Port())
	}
	_ = l.sockets.close() // the new ones need their ports
	s, err := openSockets(listen, l.cfg.Group)
	if err == nil {
		l.sockets = s
		l.greet()
	}
	return err
}

// pause reports false if stop came first.
func pause(stop <-chan struct{}) bool {
	select {
	case <-stop:
		return false
	case <-time.After(watchEvery):
		return true
	}
}
