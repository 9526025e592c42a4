package meshtest

import (
	"bytes"
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

const (
	// A link's frame travels for one hop to linkPort, after its transmitter's and its next hop's addresses.
	linkPort    = 6553
	linkHeadLen = 32
	// hopMemory is how long a link knows which simulated node a neighbour is.
	hopMemory = time.Hour
)

var errNodeStopped = errors.New("the simulated node has stopped")

// LinksOnly is the protocol for a mesh whose programs bring nodes of their own, as those of the package team do. It
// routes nothing. Each program takes its link from [Node.Link].
func LinksOnly(node *routing.Node) (routing.Router, error) {
	r := &linkRouter{node: node, Router: routing.RouterFunc(func(*routing.Packet) routing.Verdict { return routing.Pass() })}
	var err error
	r.socket, err = node.Listen(linkPort, r.receive)
	return r, err
}

// linkRouter runs under the mesh's lock.
type linkRouter struct {
	routing.Router
	node   *routing.Node
	socket *routing.Socket
	link   *link                             // the latest, or nil
	hops   table.Map[netip.Addr, netip.Addr] // the simulated address of each neighbour; bounded by the map's default
}

func (r *linkRouter) send(f *routing.Frame) {
	var next netip.Addr // a frame for a stranger goes to all, and the others ignore it
	if known := r.hops.Get(r.node.Now(), f.To); known != nil {
		next = *known
	}
	from, to := f.From.As16(), f.To.As16()
	r.socket.Post(routing.Envelope{To: next, Priority: f.Control}, slices.Concat(from[:], to[:], f.Data))
}

func (r *linkRouter) receive(m routing.Message) {
	if r.link == nil || len(m.Payload) < linkHeadLen {
		return
	}
	f := routing.Frame{From: linkAddr(m.Payload), To: linkAddr(m.Payload[linkHeadLen/2:]), Data: bytes.Clone(m.Payload[linkHeadLen:])}
	now := r.node.Now()
	*r.hops.Put(now, f.From, now+hopMemory) = m.From
	select {
	case r.link.arrivals <- f:
	default:
	}
}

func linkAddr(b []byte) netip.Addr {
	addr := netip.AddrFrom16([16]byte(b)).Unmap()
	if addr.IsUnspecified() {
		return netip.Addr{}
	}
	return addr
}

// Link returns the node's link to its neighbours, for [live.Start] or for a team's Config.Links. The mesh must run
// [LinksOnly]. The link has the network's range, rate, duty cycle and losses, and no feedback or other sense. It fails
// when the node crashes or the test ends. After a restart take a new one: only the latest receives.
func (n *Node) Link() live.Link {
	m := n.mesh
	m.t.Helper()
	l := &link{node: n, arrivals: make(chan routing.Frame, readLimit), closed: make(chan struct{}), stopped: n.Done()}
	m.Do(func(network *memnet.Network) {
		l.router, _ = routing.Find[*linkRouter](network.Router(n.number))
		if l.router != nil {
			l.router.link = l
			l.can = routing.Link{MTU: l.router.socket.MaxPayload() - linkHeadLen, Rate: l.router.node.Link().Rate}
		}
	})
	if l.router == nil {
		m.t.Fatalf("meshtest: node %d has no link to give: it must be running, with the protocol meshtest.LinksOnly", n.number)
	}
	return l
}

type link struct {
	node     *Node
	router   *linkRouter
	can      routing.Link
	arrivals chan routing.Frame // a queue, since the real node's lock is taken before the mesh's
	closed   chan struct{}
	stopped  <-chan struct{}
}

func (l *link) Properties() routing.Link { return l.can }

// DutyCycle makes the node ration its control messages as it would on a modem, or they would spend the whole allowance.
func (l *link) DutyCycle() float64 { return l.node.mesh.dutyCycle }

// dutyCycleOf returns the share of the time for which a topology's radios may transmit.
func dutyCycleOf(topology memnet.Topology) float64 {
	switch field := topology.(type) {
	case memnet.Field:
		return cmp.Or(field.DutyCycle, 1)
	case *memnet.Field:
		return cmp.Or(field.DutyCycle, 1)
	}
	return 1
}

func (l *link) Send(f *routing.Frame) error {
	return l.node.mesh.try(func(network *memnet.Network) {
		if router, _ := routing.Find[*linkRouter](network.Router(l.node.number)); router == l.router {
			_ = network.Do(l.node.number, func() { router.send(f) }) // the node is running
		}
	})
}

func (l *link) Serve(inbox live.Inbox) error {
	for {
		select {
		case f := <-l.arrivals:
			inbox.Receive(f)
		case <-l.stopped:
			return errNodeStopped
		case <-l.closed:
			return nil
		}
	}
}

func (l *link) Close() error {
	close(l.closed)
	return nil
}
