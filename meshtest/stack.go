package meshtest

import (
	"bytes"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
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
	arrivals chan []byte // a queue, since the real node's lock is taken before the mesh's
	closed   chan struct{}
}

// newStack runs under the mesh's lock.
func newStack(n *Node) (s *stack, err error) {
	s = &stack{node: n, mtu: n.mesh.mtu(), arrivals: make(chan []byte, readLimit), closed: make(chan struct{})}
	cfg := live.Config{Addr: netip.PrefixFrom(n.addr, 8), ReadLimit: readLimit}
	if n.mesh.cfg.RealLink { // the real node leaves its usual room for a protocol's header
		link, _, _ := n.mesh.net.Link(n.number)
		s.mtu = min(s.mtu, link.MTU)
	} else {
		cfg.MTU = s.mtu
	}
	s.ports, err = live.Start(cfg, s, func(*routing.Node) (routing.Router, error) {
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }), nil
	})
	if err != nil {
		return nil, err
	}
	s.ports.Observe(routing.Dropped, s.reportDrop)
	return s, nil
}

func (s *stack) offer(packet []byte) {
	select {
	case s.arrivals <- bytes.Clone(packet):
	default:
	}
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
		case packet := <-s.arrivals:
			inbox.Receive(routing.Frame{Data: packet, To: s.node.addr})
		case <-s.closed:
			return nil
		}
	}
}

func (s *stack) Close() error {
	close(s.closed)
	return nil
}
