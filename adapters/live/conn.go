package live

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/reentry"
	"github.com/hopkit/hopkit/routing"
)

type datagram struct {
	from netip.AddrPort
	data []byte
}

func (d datagram) read(b []byte) (int, net.Addr, error) {
	return copy(b, d.data), net.UDPAddrFromAddrPort(d.from), nil
}

type conn struct {
	node   *Node
	port   uint16
	queue  chan datagram
	closed chan struct{}
	dial   atomic.Pointer[dial] // nil unless somebody waits for a refusal

	group    netip.Addr           // zero unless it is from JoinGroup
	receipts chan routing.Receipt // nil unless it is from ListenWaiting

	mu              sync.Mutex
	readBy, writeBy time.Time
	moved           chan struct{} // closed and replaced when readBy changes, to wake the readers
}

// offer runs under the node's lock.
func (c *conn) offer(p ip.Packet, data []byte) bool {
	if len(c.queue) == cap(c.queue) {
		return false
	}
	c.queue <- datagram{netip.AddrPortFrom(p.Src(), binary.BigEndian.Uint16(p.Payload())), bytes.Clone(data)}
	return true
}

func (c *conn) ReadFrom(b []byte) (int, net.Addr, error) {
	for {
		c.mu.Lock()
		deadline, moved := c.readBy, c.moved
		c.mu.Unlock()
		if err := c.usable(deadline); err != nil {
			return 0, nil, c.failed("read", nil, err)
		}
		select {
		case d := <-c.queue:
			return d.read(b)
		default:
		}
		if err := c.MayWait(); err != nil {
			return 0, nil, c.failed("read", nil, err)
		}
		var expired <-chan time.Time
		if !deadline.IsZero() {
			expired = time.After(time.Until(deadline))
		}
		select {
		case d := <-c.queue:
			return d.read(b)
		case <-c.closed:
		case <-moved:
		case <-expired:
		}
	}
}

// MayWait fails in a callback of the node, where nothing can arrive. The package stream asks before it waits.
func (c *conn) MayWait() error {
	if c.node.mu.Inside() {
		return reentry.ErrInside
	}
	return nil
}

func (c *conn) WriteTo(b []byte, addr net.Addr) (int, error) {
	if err := c.write(b, addr, c.send); err != nil {
		return 0, err
	}
	return len(b), nil
}

// write builds a datagram, and calls send with it under the node's lock.
func (c *conn) write(b []byte, addr net.Addr, send func(now time.Duration, packet []byte) error) error {
	n := c.node
	to, err := c.checkWrite(len(b), addr)
	if err != nil {
		return c.failed("write", addr, err)
	}
	h := ip.Header{Src: n.cfg.addrLike(to.Addr()).Addr(), Dst: to.Addr(), HopLimit: ip.DefaultHopLimit}
	var sendErr error
	nodeErr := n.try(func(now time.Duration) {
		n.scratch = h.BuildDatagram(n.scratch, c.port, to.Port(), b)
		sendErr = send(now, n.scratch)
	})
	if err := cmp.Or(nodeErr, sendErr); err != nil {
		return c.failed("write", addr, err)
	}
	return nil
}

func (c *conn) send(now time.Duration, packet []byte) (err error) {
	n := c.node
	switch dst := ip.Packet(packet).Dst(); {
	case n.isGroup(dst):
		n.sendToGroup(packet, c)
	case c.receipts != nil && !n.engine.Owns(dst):
		_, err = n.engine.Carry(now, packet, 0)
	default:
		n.engine.Send(now, packet, 0)
	}
	return err
}

// checkWrite returns the destination of a datagram of the given size, if the port can send it now.
func (c *conn) checkWrite(size int, addr net.Addr) (to netip.AddrPort, err error) {
	c.mu.Lock()
	deadline := c.writeBy
	c.mu.Unlock()
	if err := c.usable(deadline); err != nil {
		return to, err
	}
	n := c.node
	udp, _ := addr.(*net.UDPAddr)
	if udp != nil && (udp.Port < 0 || udp.Port > math.MaxUint16) { // AddrPort would cut it to 16 bits
		return to, fmt.Errorf("the port is %d, and must be from 1 to %d", udp.Port, math.MaxUint16)
	}
	to = udp.AddrPort()
	to = netip.AddrPortFrom(to.Addr().Unmap(), to.Port())
	if err := n.checkDestination(to); err != nil {
		return to, err
	}
	if room := n.cfg.MTU - ip.HeaderLen(to.Addr()) - ip.UDPHeaderLen; size > room {
		return to, fmt.Errorf("the datagram has %d bytes, and the mesh carries %d", size, room)
	}
	return to, nil
}

func (n *Node) checkDestination(to netip.AddrPort) error {
	dst := to.Addr()
	isUsable := n.cfg.addrLike(dst).IsValid() && to.Port() != 0
	switch {
	case isUsable && n.isGroup(dst):
		return nil
	case isUsable && !n.routesGroups && ip.IsGroup(dst, n.cfg.Addr):
		return fmt.Errorf("%v is a multicast or broadcast address, where a unicast address is needed: %w", dst, errNoGroups)
	case !isUsable || !ip.IsUnicast(dst) || n.cfg.isBroadcast(dst):
		return fmt.Errorf("the destination must be a *net.UDPAddr with a port and a unicast address in the family of %v", n.Addr())
	}
	return nil
}

func (c *conn) usable(deadline time.Time) error {
	select {
	case <-c.closed:
		return net.ErrClosed
	default:
	}
	if !deadline.IsZero() && time.Until(deadline) <= 0 {
		return os.ErrDeadlineExceeded
	}
	return nil
}

func (c *conn) Close() error {
	portErr := net.ErrClosed
	nodeErr := c.node.try(func(time.Duration) {
		if isOpen := c.usable(time.Time{}) == nil; isOpen {
			c.node.release(c)
			portErr = nil
		}
	})
	if err := cmp.Or(nodeErr, portErr); err != nil {
		return c.failed("close", nil, err)
	}
	return nil
}

func (c *conn) LocalAddr() net.Addr {
	return net.UDPAddrFromAddrPort(netip.AddrPortFrom(c.node.Addr(), c.port))
}

func (c *conn) SetDeadline(t time.Time) error      { return c.setDeadlines(t, &c.readBy, &c.writeBy) }
func (c *conn) SetReadDeadline(t time.Time) error  { return c.setDeadlines(t, &c.readBy) }
func (c *conn) SetWriteDeadline(t time.Time) error { return c.setDeadlines(t, &c.writeBy) }

func (c *conn) setDeadlines(t time.Time, deadlines ...*time.Time) error {
	if err := c.usable(time.Time{}); err != nil {
		return c.failed("set", nil, err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, d := range deadlines {
		*d = t
	}
	close(c.moved)
	c.moved = make(chan struct{})
	return nil
}

func (c *conn) failed(op string, to net.Addr, err error) error {
	return &net.OpError{Op: op, Net: "mesh", Source: c.LocalAddr(), Addr: to, Err: err}
}
