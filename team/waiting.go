package team

import (
	"net"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/seal"
)

// ListenWaiting is [Member.ListenPacket] for a port whose datagrams wait, here or at other members, until their
// destination is in reach. See [live.Node.ListenWaiting]. Those that carry a datagram can neither read nor change it,
// but one of them could forge its receipt.
func (m *Member) ListenWaiting(port uint16) (live.WaitingConn, error) {
	raw, err := m.node.ListenWaiting(port)
	if err != nil {
		return nil, err
	}
	return &waitingPort{port: m.newPort(raw, seal.Waiting, addrPort(raw.LocalAddr())), raw: raw}, nil
}

type waitingPort struct {
	*port
	raw live.WaitingConn
}

func (w *waitingPort) Carry(b []byte, to net.Addr) (id uint64, err error) {
	sealed, err := w.encrypt(b, to)
	if err != nil {
		return 0, err
	}
	return w.raw.Carry(sealed, to)
}

func (w *waitingPort) Receipts() <-chan routing.Receipt { return w.raw.Receipts() }
