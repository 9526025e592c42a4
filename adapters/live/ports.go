package live

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hopkit/hopkit/adapters/internal/entropy"
)

// The dynamic ports of RFC 6335.
const firstDynamicPort, dynamicPorts = 49152, 16384

// portTable holds a node's open ports. The node's lock guards it.
type portTable struct {
	ports   map[uint16]*conn // the conn that reads each port's unicasts
	portsMu sync.Mutex       // held too while ports changes, so that [adapter.Room] needs no other lock
	members []*conn          // those from JoinGroup, oldest first; bounded by memberLimit
}

// ListenPacket opens a UDP port on the mesh, or a free one if port is zero. Addresses are [*net.UDPAddr].
//
// As with any UDP socket, a write that succeeds may still be lost: [Node.Status] counts the reasons.
//
// If the protocol is a [routing.GroupRouter], any port may write to a multicast group or to all nodes, and reads what
// is sent to all. The addresses for all are those of [routing.Node.IsEveryone].
func (n *Node) ListenPacket(port uint16) (net.PacketConn, error) {
	c := n.newConn(port)
	if err := c.open(n.bind); err != nil {
		return nil, err
	}
	return c, nil
}

func (n *Node) newConn(port uint16) *conn {
	return &conn{node: n, port: port, queue: make(chan datagram, n.cfg.ReadLimit), closed: make(chan struct{}), moved: make(chan struct{})}
}

// open enters a new conn in its node, by a function that runs under the node's lock.
func (c *conn) open(enter func(*conn) error) error {
	var portErr error
	nodeErr := c.node.try(func(time.Duration) { portErr = enter(c) })
	if err := cmp.Or(nodeErr, portErr); err != nil {
		return c.failed("listen", nil, err)
	}
	return nil
}

// bind makes a conn the reader of its port's unicasts, in the place of any group's member.
func (n *Node) bind(c *conn) (err error) {
	if c.port == 0 {
		c.port, err = n.freePort()
	}
	if err != nil {
		return err
	}
	if reader := n.ports[c.port]; reader != nil && !reader.group.IsValid() {
		return fmt.Errorf("port %d is already open", c.port)
	}
	if err := n.checkNotProtocols(c.port); err != nil {
		return err
	}
	n.setReader(c.port, c)
	return nil
}

func (n *Node) checkNotProtocols(port uint16) error {
	if n.engine.Listens(port) {
		return fmt.Errorf("port %d is the routing protocol's own", port)
	}
	return nil
}

func (n *Node) freePort() (uint16, error) {
	start := entropy.Uint64() % dynamicPorts
	for i := range uint64(dynamicPorts) {
		port := uint16(firstDynamicPort + (start+i)%dynamicPorts)
		if n.ports[port] == nil && !n.engine.Listens(port) {
			return port, nil
		}
	}
	return 0, fmt.Errorf("all %d dynamic ports are open", dynamicPorts)
}

// setReader names the conn that reads a port's unicasts, or nil for none.
func (t *portTable) setReader(port uint16, c *conn) {
	t.portsMu.Lock()
	defer t.portsMu.Unlock()
	if c == nil {
		delete(t.ports, port)
	} else {
		t.ports[port] = c
	}
}

// release closes a conn. The oldest member of a group on the same port then reads its unicasts.
func (n *Node) release(c *conn) {
	if c.group.IsValid() {
		n.leave(c)
	}
	if n.ports[c.port] == c {
		n.setReader(c.port, n.oldestMember(c.port))
	}
	if c.receipts != nil {
		close(c.receipts)
	}
	close(c.closed)
}

func (n *Node) closePorts() {
	for _, c := range slices.Clone(n.members) {
		n.release(c)
	}
	for _, c := range n.ports {
		n.release(c)
	}
}
