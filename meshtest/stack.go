package meshtest

import (
	"sync/atomic"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// readLimit is as many frames as a node of a Graph can have under way, which may all arrive in one instant.
const readLimit = 4096

// stack holds the ports of one life of a node. They are those of a real node, so that a program meets the very
// sockets that it will have in the field. That node routes nothing: its one link is the whole simulated mesh.
type stack struct {
	node     *Node
	mtu      int
	ports    *live.Node
	router   *stackRouter
	arrivals chan arrival // a queue, since the real node's lock is taken before the mesh's
	underWay atomic.Int64 // the arrivals that have not yet reached the ports
	closed   chan struct{}

	hasJoined bool // a group, ever; under the mesh's lock
}

// arrival is a packet for the ports, or else a receipt.
type arrival struct {
	packet  []byte
	receipt routing.Receipt
}

// newStack runs under the mesh's lock.
func newStack(n *Node) (s *stack, err error) {
	s = &stack{node: n, mtu: n.mesh.mtu(), arrivals: make(chan arrival, readLimit), closed: make(chan struct{})}
	cfg := live.Config{Addr: n.subnet(), ReadLimit: readLimit}
	if n.mesh.cfg.RealLink { // the real node leaves its usual room for a protocol's header
		link, _, _ := simaccess.Of(n.mesh.net).Link(n.number)
		s.mtu = min(s.mtu, link.MTU)
	} else {
		cfg.MTU = s.mtu
	}
	s.router = newStackRouter(s)
	s.ports, err = live.Start(cfg, s, s.router.start)
	if err != nil {
		return nil, err
	}
	s.ports.Observe(routing.Dropped, s.reportDrop)
	return s, nil
}

func (s *stack) offer(a arrival) {
	s.underWay.Add(1)
	select {
	case s.arrivals <- a:
	default:
		s.underWay.Add(-1)
	}
}

// accepts reports whether a port has room for one more datagram, even if all that is under way is for it too.
func (s *stack) accepts(port uint16) bool {
	underWay := int(s.underWay.Load()) // first, so that one which arrives meanwhile is not missed
	return s.router.adapter.Room(port) > underWay
}

func (s *stack) close() {
	if s != nil {
		_ = s.ports.Close() // this link never fails
	}
}

// Properties implements [live.Link], as do the methods below.
func (s *stack) Properties() routing.Link { return routing.Link{MTU: s.mtu} }

func (s *stack) Send(f *routing.Frame) (err error) {
	s.node.mesh.Do(func(network *memnet.Network) {
		if s.node.stack == s {
			_, err = network.SendPacket(s.node.number, f.Data)
		}
	})
	return err
}

func (s *stack) Serve(inbox live.Inbox) error {
	for {
		select {
		case a := <-s.arrivals:
			s.handOver(inbox, a)
		case <-s.closed:
			return nil
		}
	}
}

func (s *stack) handOver(inbox live.Inbox, a arrival) {
	defer s.underWay.Add(-1)
	if a.packet != nil {
		inbox.Receive(routing.Frame{Data: a.packet, To: s.node.addr})
		return
	}
	_ = s.ports.Do(func(routing.Router) { s.router.passOn(a.receipt) }) // closed ports have no use for it
}

func (s *stack) Close() error {
	close(s.closed)
	return nil
}
