package meshtest

import (
	"net"
	"net/netip"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// livePort is a real node's port, with the method by which the package stream learns that a dial was refused.
type livePort interface {
	net.PacketConn
	Refused(by netip.AddrPort) <-chan struct{}
}

// guardedPort refuses calls from the mesh's callbacks. It must do so before they ask for the real node's lock,
// whose holder may be waiting for the mesh.
type guardedPort struct {
	livePort
	mesh *Mesh
}

// MayWait fails in a callback of the mesh, where nothing can arrive. The package stream asks before it waits.
func (p *guardedPort) MayWait() error { return p.mesh.checkOutside() }

func (p *guardedPort) ReadFrom(b []byte) (int, net.Addr, error) {
	if err := p.check("read"); err != nil {
		return 0, nil, err
	}
	return p.livePort.ReadFrom(b)
}

func (p *guardedPort) WriteTo(b []byte, to net.Addr) (int, error) {
	if err := p.check("write"); err != nil {
		return 0, err
	}
	return p.livePort.WriteTo(b, to)
}

func (p *guardedPort) Close() error {
	if err := p.check("close"); err != nil {
		return err
	}
	return p.livePort.Close()
}

func (p *guardedPort) check(op string) error {
	if err := p.mesh.checkOutside(); err != nil {
		return &net.OpError{Op: op, Net: "mesh", Source: p.LocalAddr(), Err: err}
	}
	return nil
}

// waitingPort is a guardedPort whose datagrams may wait.
type waitingPort struct {
	guardedPort
	waiting live.WaitingConn
}

func (p *waitingPort) Receipts() <-chan routing.Receipt { return p.waiting.Receipts() }

func (p *waitingPort) Carry(b []byte, to net.Addr) (id uint64, err error) {
	if err := p.check("write"); err != nil {
		return 0, err
	}
	return p.waiting.Carry(b, to)
}
