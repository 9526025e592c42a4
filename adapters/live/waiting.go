package live

import (
	"errors"
	"net"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
)

var errNoCarrier = errors.New("the protocol lets no packet wait: add a layer that does, " +
	"as in routing.Chain(protocol, dtn.New(dtn.Config{})) or --protocol braid+courier")

// A WaitingConn is a port whose datagrams may wait, here or at other nodes, until their destination is in reach.
// A write that succeeds is in the protocol's store, and one that the store refuses returns its error.
// What it writes to a group or to its own node does not wait.
type WaitingConn interface {
	net.PacketConn
	// Carry is WriteTo for a datagram to one other node. It returns the ID that its receipt will have.
	Carry(b []byte, to net.Addr) (id uint64, err error)
	// Receipts tells of the port's datagrams that have arrived, including those from before it was last opened.
	// The latest [Config.ReadLimit] wait to be read. The channel is closed with the port.
	Receipts() <-chan routing.Receipt
}

// ListenWaiting is [Node.ListenPacket] for a port whose datagrams may wait. The protocol must have a [routing.Carrier],
// such as a hybrid with dtn. Only the sender needs such a port: the destination may read from any.
//
// Receipts go to the port that sent the datagram, so use a fixed one to get them after a restart. Until it is open
// again they are kept in memory, the latest [Config.ReadLimit] of all ports together.
func (n *Node) ListenWaiting(port uint16) (WaitingConn, error) {
	c := n.newConn(port)
	c.receipts = make(chan routing.Receipt, n.cfg.ReadLimit)
	if err := c.open(n.bindWaiting); err != nil {
		return nil, err
	}
	return waitingConn{c}, nil
}

func (n *Node) bindWaiting(c *conn) error {
	if !n.carries {
		return errNoCarrier
	}
	if err := n.bind(c); err != nil {
		return err
	}
	isOwn := func(r routing.Receipt) bool { return r.Port == c.port }
	for _, r := range n.unclaimed {
		if isOwn(r) {
			c.offerReceipt(r)
		}
	}
	n.unclaimed = slices.DeleteFunc(n.unclaimed, isOwn)
	return nil
}

type waitingConn struct{ *conn }

func (c waitingConn) Receipts() <-chan routing.Receipt { return c.receipts }

func (c waitingConn) Carry(b []byte, to net.Addr) (id uint64, err error) {
	err = c.write(b, to, func(now time.Duration, packet []byte) (err error) {
		id, err = c.node.engine.Carry(now, packet, 0)
		return err
	})
	return id, err
}

// takeReceipt hands a receipt to its port, or keeps it until that is open.
func (n *Node) takeReceipt(r routing.Receipt) {
	if c := n.ports[r.Port]; c != nil && c.receipts != nil {
		c.offerReceipt(r)
		return
	}
	if len(n.unclaimed) == n.cfg.ReadLimit {
		n.unclaimed = n.unclaimed[1:]
	}
	n.unclaimed = append(n.unclaimed, r)
}

// offerReceipt runs under the node's lock, so nothing else can take the room that it makes.
func (c *conn) offerReceipt(r routing.Receipt) {
	if len(c.receipts) == cap(c.receipts) {
		select {
		case <-c.receipts:
		default:
		}
	}
	c.receipts <- r
}

// Accepts reports whether a datagram for a port would be taken now. A [routing.Carrier] asks, through
// [routing.Extension], before it delivers one and confirms that.
func (a adapter) Accepts(port uint16) bool {
	isForHost := a.node.host != nil && a.node.ports[port] == nil
	return isForHost || a.Room(port) > 0
}

// Room returns how many more datagrams an open port can hold. It needs no lock of the node's, which meshtest cannot take.
func (a adapter) Room(port uint16) int {
	a.node.portsMu.Lock()
	defer a.node.portsMu.Unlock()
	c := a.node.ports[port]
	if c == nil {
		return 0
	}
	return cap(c.queue) - len(c.queue)
}
