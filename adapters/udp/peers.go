package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/udpsock"
)

// Peers returns the present peers, in order. They include those that [Config.Roaming] has let in.
func (l *Link) Peers() []netip.AddrPort {
	l.mu.Lock()
	defer l.mu.Unlock()
	peers := slices.Clone(l.peers)
	for guest := range l.station.guests(time.Since(l.started)) {
		peers = append(peers, guest)
	}
	slices.SortFunc(peers, netip.AddrPort.Compare)
	return peers
}

// AddPeer makes a neighbour of the node that listens at an address, once that has this one as a peer too.
// Adding a peer twice does no harm. There is room for as many as the node's NeighborLimit.
func (l *Link) AddPeer(peer netip.AddrPort) error {
	return l.editPeers(peer, func(peer netip.AddrPort, at int, listed bool) error {
		switch {
		case listed:
			return nil
		case !l.cfg.reaches(peer):
			return fmt.Errorf("%v is no unicast address and port in the family of %v", peer, l.cfg.Listen.Addr())
		case len(l.peers) >= l.cfg.Node.NeighborLimit:
			return fmt.Errorf("there is no room for %v: the node may have %d neighbours", peer, l.cfg.Node.NeighborLimit)
		}
		l.peers = slices.Insert(l.peers, at, peer)
		l.station.noteListed(peer)
		l.station.greet(peer)
		_ = l.out.Flush(l.sockets.writer) // a peer may be out of reach for now
		return nil
	})
}

// RemovePeer ends all traffic with a peer at once. The protocols at both ends notice it as they do any broken link.
// With [Config.Roaming] it only takes the peer off the list, and the peer comes back with its next datagram.
func (l *Link) RemovePeer(peer netip.AddrPort) error {
	return l.editPeers(peer, func(peer netip.AddrPort, at int, listed bool) error {
		if l.station.isGuest(time.Since(l.started), peer) {
			return fmt.Errorf("%v is not listed: it has joined by proving the key, and only another key shuts it out", peer)
		}
		if !listed {
			return fmt.Errorf("%v is not a peer", peer)
		}
		l.peers = slices.Delete(l.peers, at, at+1)
		l.station.forget(peer)
		return nil
	})
}

func (l *Link) editPeers(peer netip.AddrPort, edit func(peer netip.AddrPort, at int, listed bool) error) (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	peer = udpsock.Unmap(peer)
	switch {
	case l.isClosed():
		err = net.ErrClosed
	case l.cfg.Group.IsValid():
		err = errors.New("the node finds its neighbours by a group, and has no peers")
	default:
		at, listed := slices.BinarySearchFunc(l.peers, peer, netip.AddrPort.Compare)
		err = edit(peer, at, listed)
		l.station.everyone = l.peers
	}
	if err != nil {
		return fmt.Errorf("udp: %w", err)
	}
	return nil
}

func (c *Config) reaches(peer netip.AddrPort) bool {
	return ip.IsUnicast(peer.Addr()) && peer.Port() != 0 && peer.Addr().Is4() == c.Listen.Addr().Is4()
}
