package live

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// groupHost is a [Host] that can tell its multicast groups.
type groupHost interface {
	WatchGroups(tell func(groups []netip.Addr)) error
}

// prepareHost follows the protocol's start, and comes before [Host.Serve].
func (n *Node) prepareHost() error {
	if len(n.cfg.WaitingPorts) > 0 && !n.carries {
		return fmt.Errorf("live: there are ports whose datagrams may wait, but %w", errNoCarrier)
	}
	if host, ok := n.host.(groupHost); ok && n.routesGroups {
		return host.WatchGroups(n.setHostGroups)
	}
	return nil
}

// setHostGroups takes the groups that the host has joined. If they are too many, the earlier ones stay.
func (n *Node) setHostGroups(joined []netip.Addr) {
	groups := slices.DeleteFunc(slices.Clone(joined), func(group netip.Addr) bool { return !n.isGroup(group) || n.isEveryone(group) })
	n.do(func(time.Duration) {
		before := n.hostGroups
		n.hostGroups = groups
		if err := n.announceGroups(); err != nil {
			n.hostGroups = slices.DeleteFunc(before, func(group netip.Addr) bool { return !slices.Contains(groups, group) })
			_ = n.announceGroups() // the engine has taken more
			n.cfg.Logger.Warn("the host's latest groups are not joined", zap.Error(err))
		}
	})
}

// send takes packets from the host.
func (n *Node) send(packets ...[]byte) {
	n.do(func(now time.Duration) {
		for _, packet := range packets {
			n.sendForHost(now, packet)
		}
	})
}

func (n *Node) sendForHost(now time.Duration, packet []byte) {
	p, err := ip.Parse(packet)
	switch {
	case err != nil:
		n.engine.Send(now, packet, 0) // which reports it
	case n.isGroup(p.Dst()):
		n.sendHostsToGroup(p)
	case n.cfg.isBroadcast(p.Dst()):
		n.dropBroadcast(p)
	case n.mayWait(p):
		_, _ = n.engine.Carry(now, p, 0) // a refusal shows as a drop
	default:
		n.engine.Send(now, p, 0)
	}
}

// sendHostsToGroup raises the hop limit, which is one by default: the host takes the whole mesh for one link.
func (n *Node) sendHostsToGroup(p ip.Packet) {
	if p.IsHousekeeping() {
		return
	}
	n.scratch = append(n.scratch[:0], p...)
	raised := ip.Packet(n.scratch)
	raised.SetHopLimit(max(p.HopLimit(), ip.DefaultHopLimit))
	n.sendToGroup(raised, nil)
}

func (n *Node) dropBroadcast(p ip.Packet) {
	n.tally.traffic.Sent++
	n.dropFrame(&routing.Frame{Data: p}, Broadcast)
	if n.tally.drops[Broadcast] == 1 {
		n.cfg.Logger.Warn("the mesh carries no broadcasts, and drops those of this host's programs", zap.Error(errNoGroups))
	}
}

// mayWait reports whether a packet is a datagram for another node, from or to one of [Config.WaitingPorts].
func (n *Node) mayWait(p ip.Packet) bool {
	ports := n.cfg.WaitingPorts
	if len(ports) == 0 {
		return false
	}
	to, _, isUDP := p.UDP()
	if !isUDP {
		return false
	}
	from := binary.BigEndian.Uint16(p.Payload())
	isWithinMesh := n.engine.Owns(p.Src()) && n.cfg.Addr.Contains(p.Dst()) && !n.engine.Owns(p.Dst())
	return isWithinMesh && (slices.Contains(ports, to) || slices.Contains(ports, from))
}

// hostWants reports whether the host is to get a packet for a group. No other node may do its link's housekeeping.
func (n *Node) hostWants(p ip.Packet) bool {
	isMember := n.isEveryone(p.Dst()) || slices.Contains(n.hostGroups, p.Dst())
	return n.host != nil && isMember && !p.IsHousekeeping()
}

func (n *Node) deliverToHost(p *routing.Packet) {
	n.flushHost = true
	n.disown(p.Bytes())
	n.host.Deliver(p.Bytes())
}
