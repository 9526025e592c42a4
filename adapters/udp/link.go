package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hopkit/hopkit/adapters/internal/conflict"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/udpsock"
	"github.com/hopkit/hopkit/routing"
)

// maxBurst frames go to the node at once, which keeps it from its timers for no longer than those take.
const maxBurst = 128

// Link is a node's place in an overlay. It is a [live.Link] and a [live.Flusher], whose methods are for the node to call.
// The others are safe for concurrent use.
type Link struct {
	cfg     Config
	started time.Time
	closed  chan struct{}

	keepAlivePeriod time.Duration

	mu        sync.Mutex
	sockets   *sockets // only Serve replaces them
	peers     []netip.AddrPort
	station   *station
	out       udpsock.Outbox
	conflicts conflict.Log
	echo      netip.AddrPort // the last source that proved to be this node's own socket
}

// Open opens the sockets, for [live.Start] or [live.StartLinks] with the same cfg.Node. Unlike [Start] it leaves the
// caller a way to change the peers.
func Open(cfg Config) (*Link, error) {
	if err := cfg.resolve(); err != nil {
		return nil, fmt.Errorf("udp: %w", err)
	}
	s, err := openSockets(cfg.Listen, cfg.Group)
	if err != nil {
		return nil, err
	}
	cfg.Listen = netip.AddrPortFrom(cfg.Listen.Addr(), s.port()) // which the system may have chosen
	l := &Link{cfg: cfg, started: time.Now(), closed: make(chan struct{}), sockets: s, peers: cfg.Peers, conflicts: conflict.Log{Logger: cfg.Node.Logger}}
	l.keepAlivePeriod = keepAlivePeriod
	l.station = newStation(cfg, l.write)
	l.greet()
	return l, nil
}

func (l *Link) greet() {
	l.station.greet(l.station.everyone...)
	_ = l.out.Flush(l.sockets.writer) // the first frame does the same, at the cost of that frame
}

// Addr returns [Config.Listen], with the port that the system has chosen if that had none.
func (l *Link) Addr() netip.AddrPort { return l.cfg.Listen }

// String returns the link's name, which is its address.
func (l *Link) String() string { return l.Addr().String() }

// Properties implements [live.Link].
func (l *Link) Properties() routing.Link {
	return routing.Link{MTU: l.cfg.DatagramSize - l.station.codec.overhead()}
}

// Send implements [live.Link]. The frame goes out at the latest in Flush.
func (l *Link) Send(f *routing.Frame) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.station.send(time.Since(l.started), f)
}

// Flush implements [live.Flusher].
func (l *Link) Flush() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.out.Flush(l.sockets.writer)
}

// Queue returns how many datagrams wait, in the link and in this host's kernel, and how many can. Only Linux tells:
// elsewhere both are zero.
func (l *Link) Queue() (length, limit int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.out.Queue(l.sockets.writer)
}

func (l *Link) write(b []byte, to netip.AddrPort) error {
	if l.out.Add(b, to) {
		return l.out.Flush(l.sockets.writer)
	}
	return nil
}

// Serve implements [live.Link].
func (l *Link) Serve(in live.Inbox) error {
	for {
		if err := l.readAll(in); !errors.Is(err, errDetached) {
			return err
		}
		if err := l.reattach(); err != nil {
			return err
		}
	}
}

// readAll reads the sockets until one fails, or they lose their interface.
func (l *Link) readAll(in live.Inbox) error {
	s, stop := l.sockets, make(chan struct{})
	ended := make(chan error, len(s.conns)+1)
	var workers sync.WaitGroup
	defer workers.Wait()
	for _, conn := range s.conns {
		workers.Go(func() { ended <- l.read(conn, in) })
	}
	if s.iface != nil {
		workers.Go(func() { ended <- l.watch(s, stop) })
	}
	if l.cfg.Roaming {
		workers.Go(func() { l.keepAlive(stop) })
	}
	err := <-ended
	close(stop)
	for _, conn := range s.conns {
		_ = conn.SetReadDeadline(l.started) // ends the readers, unless Close has
	}
	return err
}

func (l *Link) read(conn *net.UDPConn, in live.Inbox) error {
	var frames []routing.Frame
	take := func(b []byte, source netip.AddrPort) {
		source = udpsock.Unmap(source)
		if f, why := l.take(b, source); why != "" {
			refuse(in, why, source)
		} else if f.From.IsValid() {
			frames = append(frames, f)
		}
	}
	for r := udpsock.NewReader(conn); ; frames = frames[:0] {
		if err := r.Read(take); err != nil {
			return err
		}
		for burst := range slices.Chunk(frames, maxBurst) {
			in.Receive(burst...)
		}
	}
}

func (l *Link) take(b []byte, source netip.AddrPort) (routing.Frame, routing.Reason) {
	l.mu.Lock()
	defer l.mu.Unlock()
	takesAnyAddress := l.cfg.Roaming || l.cfg.Group.IsValid()
	if !takesAnyAddress && !l.station.isListed(source) {
		return routing.Frame{}, UnknownPeer
	}
	if len(b) > l.cfg.DatagramSize {
		return routing.Frame{}, routing.TooBig
	}
	queued := l.out.Len()
	now := time.Since(l.started)
	f, why := l.station.receive(now, b, source)
	if l.out.Len() > queued {
		_ = l.out.Flush(l.sockets.writer) // a handshake, which is repeated if it is lost
	}
	if why == AddressConflict {
		if l.isOwn(source) {
			return f, ""
		}
		l.conflicts.Warn(now, source)
	}
	return f, why
}

// isOwn reports whether source is this node's socket. A group echoes, and a list of peers may hold the node.
func (l *Link) isOwn(source netip.AddrPort) bool {
	listen := l.cfg.Listen
	if source.Port() != listen.Port() {
		return false
	}
	if !listen.Addr().IsUnspecified() {
		return source.Addr().WithZone("") == listen.Addr().WithZone("")
	}
	if source != l.echo {
		if _, err := udpsock.InterfaceWith(source.Addr()); err != nil {
			return false
		}
		l.echo = source
	}
	return true
}

// Close implements [live.Link]. Call it yourself only on a link that no node has been given.
func (l *Link) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.isClosed() {
		close(l.closed)
	}
	return l.sockets.close()
}

func (l *Link) isClosed() bool {
	select {
	case <-l.closed:
		return true
	default:
		return false
	}
}
