package meshtest

import (
	"bytes"
	"cmp"
	"fmt"
	"net"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// Node is a program's way into the mesh, with the methods that it would use on a real node. It outlives restarts.
type Node struct {
	mesh   *Mesh
	number int
	addr   netip.Addr
	life   *life  // under the mesh's lock
	stack  *stack // nil until this life opens a port or is sent a program's datagram; under the mesh's lock
}

// Node returns a node by its number, from zero.
func (m *Mesh) Node(number int) *Node {
	m.t.Helper()
	m.mu.Lock()
	defer m.mu.Unlock()
	if number < 0 || number >= m.net.Len() {
		m.t.Fatalf("meshtest: there is no node %d: the nodes are 0 to %d", number, m.net.Len()-1)
	}
	return m.node(number)
}

func (m *Mesh) node(number int) *Node {
	if m.nodes[number] == nil {
		m.nodes[number] = &Node{mesh: m, number: number, addr: m.net.Addr(number), life: newLife(m.net.Now())}
	}
	return m.nodes[number]
}

// Addr returns the node's main address.
func (n *Node) Addr() netip.Addr { return n.addr }

// ListenPacket opens a UDP port on the mesh, or a free one if port is zero. Addresses are [*net.UDPAddr].
// Up to 4096 datagrams wait at a port, and further ones are dropped.
func (n *Node) ListenPacket(port uint16) (net.PacketConn, error) {
	return n.guard(port, func(ports *live.Node) (net.PacketConn, error) { return ports.ListenPacket(port) })
}

// JoinGroup joins a multicast group and opens its port, as [live.Node.JoinGroup] does. A crash or a restart leaves it.
func (n *Node) JoinGroup(group netip.AddrPort) (net.PacketConn, error) {
	return n.guard(group.Port(), func(ports *live.Node) (net.PacketConn, error) { return ports.JoinGroup(group) })
}

// ListenWaiting opens a port whose datagrams may wait, as [live.Node.ListenWaiting] does.
func (n *Node) ListenWaiting(port uint16) (live.WaitingConn, error) {
	ports, err := n.portsFor(port)
	if err != nil {
		return nil, err
	}
	conn, err := ports.ListenWaiting(port)
	if err != nil {
		return nil, err
	}
	return &waitingPort{guardedPort: guardedPort{livePort: conn.(livePort), mesh: n.mesh}, waiting: conn}, nil
}

// guard opens a port by the given function, and keeps the mesh's callbacks from using it.
func (n *Node) guard(port uint16, open func(*live.Node) (net.PacketConn, error)) (net.PacketConn, error) {
	ports, err := n.portsFor(port)
	if err != nil {
		return nil, err
	}
	conn, err := open(ports)
	if err != nil {
		return nil, err
	}
	return &guardedPort{livePort: conn.(livePort), mesh: n.mesh}, nil
}

// portsFor returns the real node behind the ports, if the simulated one lets a program open the given port.
func (n *Node) portsFor(port uint16) (*live.Node, error) {
	var s *stack
	var err error
	meshErr := n.mesh.try(func(network *memnet.Network) {
		switch {
		case !n.isRunning():
			err = fmt.Errorf("node %d is not running: %w", n.number, net.ErrClosed)
		case network.Listens(n.number, port):
			err = fmt.Errorf("port %d is the routing protocol's own", port)
		case n.stack == nil:
			err = n.attach()
		}
		s = n.stack
	})
	if err := cmp.Or(meshErr, err); err != nil {
		return nil, &net.OpError{Op: "listen", Net: "mesh", Source: net.UDPAddrFromAddrPort(netip.AddrPortFrom(n.addr, port)), Err: err}
	}
	return s.ports, nil
}

// attach gives the node its ports.
func (n *Node) attach() (err error) {
	n.stack, err = newStack(n)
	if err == nil {
		n.present().ports = n.stack.ports
	}
	return err
}

// mtu returns the largest packet that the network takes from a program.
func (m *Mesh) mtu() int { return ip.HeaderLen(m.net.Addr(0)) + ip.UDPHeaderLen + m.net.MaxPayload() }

// detach cuts the node's ports off from the network. The caller closes them once it has let go of the mesh's lock.
func (n *Node) detach() *stack {
	s := n.stack
	n.stack = nil
	if s != nil && s.hasJoined {
		_ = n.mesh.net.SetGroups(n.number) // the node has started before
	}
	return s
}

func (m *Mesh) delivered(e *routing.Event) {
	packet := ip.Packet(e.Data)
	number, isNode := m.net.NodeOf(e.Node)
	if !isNode || number < 0 {
		return
	}
	n := m.node(number)
	isUnicast := packet.Dst() == n.addr
	if !isUnicast && !ip.IsGroup(packet.Dst(), n.subnet()) { // a gateway also delivers what is meant for its uplink
		return
	}
	if n.stack == nil && isUnicast && m.hasStack(packet.Src()) {
		// A node that has opened no port still tells a program that the port is closed.
		_ = n.attach() // the source's has started with the same settings
	}
	if n.stack != nil {
		n.stack.offer(arrival{packet: bytes.Clone(packet)})
	}
}

// takeReceipt hands a receipt to a node's ports, which keep it until the right one is open.
func (m *Mesh) takeReceipt(number int, r routing.Receipt) {
	n := m.node(number)
	if n.stack == nil && r.Port != memnet.DataPort {
		_ = n.attach() // ListenWaiting reports a failure
	}
	if n.stack != nil {
		n.stack.offer(arrival{receipt: r})
	}
}

// accepts reports whether a node has a port open with room. The simulator itself takes what [memnet.Network.Send] sends.
func (m *Mesh) accepts(number int, port uint16) bool {
	s := m.node(number).stack
	return port == memnet.DataPort || s != nil && s.accepts(port)
}

// subnet returns the node's address within the prefix that holds those of all.
func (n *Node) subnet() netip.Prefix { return netip.PrefixFrom(n.addr, 8) }

func (m *Mesh) hasStack(addr netip.Addr) bool {
	number, isNode := m.net.NodeOf(addr)
	return isNode && m.nodes[number] != nil && m.nodes[number].stack != nil
}
