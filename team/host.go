package team

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"net/netip"
	"slices"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
	"github.com/hopkit/hopkit/team/internal/seal"
)

const (
	// hostPort carries the IP packets of members' hosts, each in a datagram.
	hostPort = 6552
	// hostMTU is the least that IPv6 allows.
	hostMTU = 1280
)

var errForeignPacket = errors.New("its host's packet has other addresses than the two members'")

// withoutHost returns the settings of the node itself, which would pass a host's packets on as they are.
func withoutHost(cfg live.Config) live.Config {
	if cfg.OpenHost != nil {
		cfg.MTU = cmp.Or(cfg.MTU, hostMTU) + ip.HeaderLen(cfg.Addr.Addr()) + ip.UDPHeaderLen + seal.Direct.Overhead()
		cfg.OpenHost = nil
	}
	return cfg
}

// tunnel joins a host to those of the other members.
type tunnel struct {
	member *Member
	host   live.Host
	conn   net.PacketConn
	unsent *refusal.Log

	waitingPorts []uint16
	waiting      net.PacketConn // sends what may wait; nil without such ports
}

func (m *Member) attachHost(cfg live.Config) (err error) {
	if cfg.OpenHost == nil {
		return nil
	}
	t := &tunnel{member: m, unsent: refusal.NewLog(m.log, "a packet from this host is not sent")}
	t.conn, err = m.ListenPacket(hostPort)
	if err != nil {
		return err
	}
	if len(cfg.WaitingPorts) > 0 {
		t.waitingPorts = slices.Clone(cfg.WaitingPorts)
		t.waiting, err = m.ListenWaiting(0)
		if err != nil {
			return err
		}
	}
	cfg.MTU = cmp.Or(cfg.MTU, hostMTU)
	t.host, err = cfg.OpenHost(cfg)
	if err != nil {
		return err
	}
	m.workers.Go(t.serve)
	m.workers.Go(t.deliver)
	return nil
}

// serve stops the node if the host ends first, as a node does for a host of its own.
func (t *tunnel) serve() {
	m := t.member
	err := t.host.Serve(t.send)
	if m.checkRunning() == nil {
		m.log.Error("the host has failed, and the member stops", zap.Error(err))
		m.hostErr = errors.Join(errors.New("the host has failed"), err)
		_ = m.node.Close() // Member.Close gets the same error
	}
}

func (t *tunnel) send(packets ...[]byte) {
	for _, b := range packets {
		p, err := ip.Parse(b)
		if err != nil || p.Dst().IsLinkLocalMulticast() { // an IP stack sends such by itself
			continue
		}
		if _, err := t.connFor(p).WriteTo(p, net.UDPAddrFromAddrPort(netip.AddrPortFrom(p.Dst(), hostPort))); err != nil {
			t.unsent.Note(routing.NoRoute, p.Src(), err)
		}
	}
}

// connFor lets a datagram wait if it is from or to one of [live.Config.WaitingPorts].
func (t *tunnel) connFor(p ip.Packet) net.PacketConn {
	to, _, isUDP := p.UDP()
	if !isUDP {
		return t.conn
	}
	from := binary.BigEndian.Uint16(p.Payload())
	if slices.Contains(t.waitingPorts, to) || slices.Contains(t.waitingPorts, from) {
		return t.waiting
	}
	return t.conn
}

func (t *tunnel) deliver() {
	m := t.member
	buf := make([]byte, math.MaxUint16)
	for {
		n, sender, err := t.conn.ReadFrom(buf)
		if err != nil {
			break
		}
		from := addrPort(sender)
		p, err := ip.Parse(buf[:n])
		if err != nil || p.Src() != from.Addr() || p.Dst() != m.addr {
			m.refusals.Note(refusal.Forged, from, errForeignPacket)
			continue
		}
		t.host.Deliver(p)
		t.host.Flush()
	}
	<-m.node.Done()
	if err := t.host.Close(); err != nil {
		m.log.Error("cannot close the host", zap.Error(err))
	}
}
