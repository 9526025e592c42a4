package stream

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/quic-go/quic-go"
)

// lingerTimeouts bounds, in Timeouts, how long a closed connection goes on delivering to an end that still answers.
const lingerTimeouts = 10

// Conn is a [net.Conn] over a mesh. Its addresses are [*net.UDPAddr].
//
// It fails as a TCP connection does: with [syscall.ETIMEDOUT] when the other end has been silent for too long,
// [syscall.ECONNRESET] when that end has lost the connection, and [syscall.EPIPE] on a write that it will not read.
type Conn struct {
	quic    *quic.Conn
	remote  net.Addr // as at the handshake; QUIC would follow a dialer to an address that nothing vouches for
	in, out buffer
	linger  time.Duration
	closed  atomic.Bool
	writing chan struct{} // keeps writes whole; not a mutex, at which synctest's clock would stop

	endOnce  sync.Once // tells the other end that no more will be written
	restOnce sync.Once // makes room for the rest of the other end's data
	sateOnce sync.Once
	sated    chan struct{} // closed once this end wants no more data
}

func newConn(q *quic.Conn, m *monitor, cfg *Config) (*Conn, error) {
	data, err := q.OpenUniStream()
	if err != nil {
		abandon(q)
		return nil, err
	}
	c := &Conn{
		quic:    q,
		remote:  m.remote,
		in:      buffer{limit: readAhead, mayWait: m.socket.mayWait},
		out:     buffer{limit: writeBehind, mayWait: m.socket.mayWait},
		linger:  lingerTimeouts * cfg.Timeout,
		writing: make(chan struct{}, 1),
		sated:   make(chan struct{}),
	}
	// QUIC throws away what it holds when a connection ends, so that is fetched just before a timeout.
	m.start(q, sync.OnceFunc(func() { c.in.grow(maxWindow) }))
	if cfg.Lease != nil {
		stop := context.AfterFunc(cfg.Lease(addrPort(c.remote).Addr()), func() { abandon(q) })
		context.AfterFunc(q.Context(), func() { stop() })
	}
	go c.send(data)
	go c.follow(data)
	go c.awaitLastWrite()
	return c, nil
}

func (c *Conn) send(data *quic.SendStream) {
	context.AfterFunc(data.Context(), func() {
		err := context.Cause(data.Context())
		c.out.end(err, err)
	})
	if _, err := io.CopyBuffer(data, &c.out, make([]byte, chunkSize)); err == nil {
		_ = data.Close() // it fails only if the other end wants no more
	}
}

// follow acts on each of the three one-way streams that the other end opens.
func (c *Conn) follow(ours *quic.SendStream) {
	ctx := context.Background() // the end of the connection ends each wait
	theirs, err := c.quic.AcceptUniStream(ctx)
	if err != nil {
		c.in.end(err, err)
		return
	}
	go c.receive(theirs)
	defer c.fetchRest() // once the other end has closed, or the connection has ended
	if _, err := c.quic.AcceptUniStream(ctx); err != nil {
		return
	}
	ours.CancelWrite(0)
	go func() {
		<-c.sated
		_ = c.quic.CloseWithError(finished, "") // it never fails
	}()
	_, _ = c.quic.AcceptUniStream(ctx)
}

// awaitLastWrite waits for the two-way stream that the other end opens at its CloseWrite.
func (c *Conn) awaitLastWrite() {
	if _, err := c.quic.AcceptStream(context.Background()); err == nil {
		c.fetchRest()
	}
}

// fetchRest makes room for all that the other end can have written, so that a late reader no longer depends on it.
func (c *Conn) fetchRest() {
	c.restOnce.Do(func() { c.in.grow(maxWindow + writeBehind + 4*chunkSize) })
}

func (c *Conn) receive(data *quic.ReceiveStream) {
	_, err := io.CopyBuffer(&c.in, data, make([]byte, chunkSize))
	if err == nil {
		err = io.EOF
	}
	c.in.end(err, err)
	c.sate()
}

func (c *Conn) sate() {
	c.sateOnce.Do(func() {
		c.signal()
		close(c.sated)
	})
}

// signal opens the next stream, which says all by being there.
func (c *Conn) signal() {
	if s, err := c.quic.OpenUniStream(); err == nil {
		_ = s.Close() // it fails only if the other end has no use for it
	}
}

// Read implements [net.Conn].
func (c *Conn) Read(b []byte) (int, error) {
	n, err := c.in.Read(b)
	if err == io.EOF { //nolint:errorlint // a reader returns it bare
		return n, io.EOF
	}
	return n, c.failed("read", err)
}

// Write implements [net.Conn]. It waits only while 2 MiB have yet to be sent.
func (c *Conn) Write(b []byte) (int, error) {
	if err := c.awaitTurn(); err != nil {
		return 0, c.failed("write", err)
	}
	defer func() { <-c.writing }()
	n, err := c.out.Write(b)
	if err != nil && c.closed.Load() {
		err = net.ErrClosed
	}
	return n, c.failed("write", err)
}

// awaitTurn waits until no other Write is under way.
func (c *Conn) awaitTurn() error {
	select {
	case c.writing <- struct{}{}:
		return nil
	default:
	}
	if err := c.out.mayWait(); err != nil {
		return err
	}
	c.writing <- struct{}{}
	return nil
}

// CloseWrite ends the data that this end sends, so that the other reads [io.EOF] after it. This end can still read.
func (c *Conn) CloseWrite() error {
	if c.closed.Load() {
		return c.failed("close", net.ErrClosed)
	}
	c.out.end(io.EOF, syscall.EPIPE)
	c.endOnce.Do(func() {
		if s, err := c.quic.OpenStream(); err == nil {
			_ = s.Close() // it fails only if the other end has no use for it
		}
	})
	return nil
}

// Close returns at once. What has been written is still delivered, for up to ten times [Config.Timeout], but only
// while the node runs. A program that is about to stop its node should first wait for an answer, or call
// [Conn.CloseWrite] and read until the other end closes.
func (c *Conn) Close() error {
	if c.closed.Swap(true) {
		return c.failed("close", net.ErrClosed)
	}
	c.in.discard()
	c.out.end(io.EOF, net.ErrClosed)
	c.sate()
	c.signal()
	timer := time.AfterFunc(c.linger, func() { abandon(c.quic) })
	context.AfterFunc(c.quic.Context(), func() { timer.Stop() })
	return nil
}

// SetDeadline implements [net.Conn].
func (c *Conn) SetDeadline(t time.Time) error {
	if err := c.SetReadDeadline(t); err != nil {
		return err
	}
	return c.SetWriteDeadline(t)
}

// SetReadDeadline implements [net.Conn].
func (c *Conn) SetReadDeadline(t time.Time) error { return c.setDeadline(&c.in, &c.in.readBy, t) }

// SetWriteDeadline implements [net.Conn].
func (c *Conn) SetWriteDeadline(t time.Time) error { return c.setDeadline(&c.out, &c.out.writeBy, t) }

func (c *Conn) setDeadline(b *buffer, deadline *time.Time, t time.Time) (err error) {
	b.change(func() {
		if c.closed.Load() {
			err = net.ErrClosed
		} else {
			*deadline = t
		}
	})
	return c.failed("set", err)
}

// LocalAddr implements [net.Conn].
func (c *Conn) LocalAddr() net.Addr { return c.quic.LocalAddr() }

// RemoteAddr implements [net.Conn]. It never changes.
func (c *Conn) RemoteAddr() net.Addr { return c.remote }

// TLS returns the outcome of the handshake, which has the other end's certificates under [Config.TLS].
func (c *Conn) TLS() tls.ConnectionState { return c.quic.ConnectionState().TLS }

func (c *Conn) failed(op string, err error) error {
	if err == nil {
		return nil
	}
	return &net.OpError{Op: op, Net: network, Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: plain(err)}
}
