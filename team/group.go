package team

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"

	"github.com/hopkit/hopkit/team/internal/seal"
)

// groupPort is that of all groups, which differ in their addresses.
const groupPort = 6551

// JoinGroup joins the group that has a name, which may be any text. Every member may join any group. The result reads
// what the others write to the group while this member is in reach, and its address proves each sender. It writes only
// to the group, whose address is its LocalAddr, or nil for short. A datagram has up to 1,152 bytes, unless the node has
// another MTU. It is signed, and not encrypted from end to end.
//
// Closing the result leaves the group. Until then the member cannot join it again.
func (m *Member) JoinGroup(name string) (net.PacketConn, error) {
	at := m.groupAddr(name)
	if _, isOpen := m.groups.LoadOrStore(at, struct{}{}); isOpen {
		return nil, fmt.Errorf("team: this member has already joined the group %q", name)
	}
	leave := sync.OnceFunc(func() { m.groups.Delete(at) })
	raw, err := m.node.JoinGroup(at)
	if err != nil {
		leave()
		return nil, err
	}
	return &group{port: m.newPort(raw, seal.Group, at), leave: leave}, nil
}

// groupAddr returns a transient, site-local group (RFC 4291 §2.7).
func (m *Member) groupAddr(name string) netip.AddrPort {
	sum := sha256.Sum256(fmt.Appendf(nil, "hopkit team group 1 %v %s", m.roster.Own().Founder(), name))
	addr := [16]byte{0xff, 0x15}
	copy(addr[2:], sum[:])
	return netip.AddrPortFrom(netip.AddrFrom16(addr), groupPort)
}

type group struct {
	*port
	leave func()
}

func (g *group) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(g.at) }

func (g *group) WriteTo(b []byte, to net.Addr) (int, error) {
	m := g.member
	if to != nil && addrPort(to) != g.at {
		return 0, g.failed("write", to, errors.New("a group's port writes only to its group: answer one member from Member.ListenPacket"))
	}
	if err := errors.Join(g.checkSize(b), m.roster.Standing()); err != nil {
		return 0, g.failed("write", to, err)
	}
	signed := m.sealer.Sign(b, netip.AddrPortFrom(m.addr, groupPort), g.at)
	if _, err := g.PacketConn.WriteTo(signed, g.LocalAddr()); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (g *group) Close() error {
	defer g.leave()
	return g.port.Close()
}
