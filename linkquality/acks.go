package linkquality

import (
	"net/netip"

	"github.com/hopkit/hopkit/routing"
)

// Acks are hop-by-hop acknowledgements, for a link that gives no feedback. The protocol names each packet by a
// checksum that both ends of a hop can work out. A packet that is lost is held again, for the protocol to route anew.
//
// A receiver confirms a packet at once, and then stays quiet for about half a second, after which one message confirms all
// that have come meanwhile. A sender measures how long that takes, and so knows when an acknowledgement is overdue. It
// then sends a probe, since the packet may only be waiting in a queue. The link counts as broken only if several probes go
// unanswered. All times follow the link's [Pace].
//
// A lost packet is dropped if its link stands and frames queue for over a second, or if it is lost again over 20 s after the first
// time. As many packets are protected as [routing.Limits.KeepLimit] allows.
type Acks struct {
	node   *routing.Node
	links  *Monitor
	socket *routing.Socket
	buf    []byte

	confirming
	awaiting
	retrying
}

// StartAcks starts acknowledgements on a UDP port, and tells links how each neighbour answers. It calls held after
// it has put a packet among the node's held ones: the protocol should soon [routing.Node.Release] them.
func StartAcks(node *routing.Node, port uint16, links *Monitor, held func()) (_ *Acks, err error) {
	a := &Acks{node: node, links: links}
	a.askForRelease = held
	a.inbound.Limit = defaultNeighbors
	a.ackTimer = node.NewTimer(a.sendDueAcks)
	a.probeTimer = node.NewTimer(a.probeOverdue)
	a.retryTimer = node.NewTimer(a.returnLost)
	a.socket, err = node.Listen(port, a.receive)
	return a, err
}

func (a *Acks) paceTo(neighbor netip.Addr) float64 { return Pace(a.node.LinkTo(neighbor)) }

// receive handles a message from a neighbour.
func (a *Acks) receive(m routing.Message) {
	in, err := readAckMessage(m.Payload)
	if err != nil {
		a.node.Ignore(m.From, err)
		return
	}
	a.links.Heard(a.node.Now(), m.From, m.Signal)
	if in.kind == kindProbe {
		a.answerProbe(m.From, in.stamp)
	} else {
		a.receiveAck(m.From, in)
	}
}

// send posts a message ahead of other control traffic.
func (a *Acks) send(neighbor netip.Addr, m ackMessage) {
	a.buf = m.append(a.buf[:0])
	a.socket.Post(routing.Envelope{To: neighbor, Priority: true}, a.buf)
}
