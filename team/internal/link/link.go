package link

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/backlog"
	"github.com/hopkit/hopkit/internal/udpsock"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/roster"
)

// burstLimit frames go to the node at once, which keeps it from its timers for no longer than those take.
const burstLimit = 128

// Config sets up a link. The caller has checked it.
type Config struct {
	Key    *identity.Key
	Roster *roster.Roster
	// Listen is the local address. IPv6's wildcard serves both families.
	Listen netip.AddrPort
	Peers  []netip.AddrPort
	// Beacons, if set, is the multicast group in which members find each other.
	Beacons netip.AddrPort
	// OnOpen is called after each handshake. It must not wait, or call the link.
	OnOpen func()
	Logger *zap.Logger
}

// Link is a [live.Link] and a [live.Flusher].
type Link struct {
	cfg     Config
	conn    *net.UDPConn
	started time.Time

	mu      sync.Mutex
	station *station
	writer  *udpsock.Writer
	out     udpsock.Outbox
}

// Open opens the socket. Nothing is sent before Serve.
func Open(cfg Config) (*Link, error) {
	network := udpsock.Network(cfg.Listen)
	if cfg.Listen.Addr() == netip.IPv6Unspecified() {
		network = "udp"
	}
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(cfg.Listen))
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(udpsock.Buffer) // the system's own size will do
	cfg.Listen = netip.AddrPortFrom(cfg.Listen.Addr(), conn.LocalAddr().(*net.UDPAddr).AddrPort().Port())
	l := &Link{cfg: cfg, conn: conn, started: time.Now(), writer: udpsock.NewWriter(conn, backlog.Open(conn))}
	l.station = newStation(&cfg, l.write)
	return l, nil
}

// Addr returns the local address, with the port that the system has chosen if it had none.
func (l *Link) Addr() netip.AddrPort { return l.cfg.Listen }

func (l *Link) String() string { return l.Addr().String() }

// IsNeighbor reports whether a link to a member is open, and has not fallen silent.
func (l *Link) IsNeighbor(addr netip.Addr) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	n := l.station.neighbors[addr]
	return n != nil && time.Since(l.started) < n.heardAt+redialSilence
}

// Properties implements [live.Link].
func (l *Link) Properties() routing.Link { return routing.Link{MTU: datagramLimit - overhead} }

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
	return l.out.Flush(l.writer)
}

// Queue returns how many datagrams wait, and how many can.
func (l *Link) Queue() (length, limit int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.out.Queue(l.writer)
}

func (l *Link) write(b []byte, to netip.AddrPort) error {
	if l.out.Add(b, to) {
		return l.out.Flush(l.writer)
	}
	return nil
}

// do runs work in the station, and sends what that has written.
func (l *Link) do(work func(now time.Duration)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	queued := l.out.Len()
	work(time.Since(l.started))
	if l.out.Len() != queued {
		_ = l.out.Flush(l.writer) // timers make up for what is lost
	}
}

// Serve implements [live.Link].
func (l *Link) Serve(in live.Inbox) error {
	stop := make(chan struct{})
	var workers sync.WaitGroup
	workers.Go(func() { l.keepTime(stop) })
	if l.cfg.Beacons.IsValid() {
		workers.Go(func() { l.discover(stop) })
	}
	err := l.read(in)
	close(stop)
	workers.Wait()
	return err
}

// keepTime also ticks when the roster changes, so that a revocation ends a link at once.
func (l *Link) keepTime(stop <-chan struct{}) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		changed := l.cfg.Roster.Changed()
		l.do(func(now time.Duration) { timer.Reset(l.station.tick(now) - now) })
		select {
		case <-timer.C:
		case <-changed:
		case <-stop:
			return
		}
	}
}

func (l *Link) read(in live.Inbox) error {
	var frames []routing.Frame
	take := func(b []byte, source netip.AddrPort) {
		var f routing.Frame
		var why routing.Reason
		l.do(func(now time.Duration) { f, why = l.station.receive(now, b, udpsock.Unmap(source)) })
		if why != "" {
			in.Drop(why)
		} else if f.From.IsValid() {
			frames = append(frames, f)
		}
	}
	for r := udpsock.NewReader(l.conn); ; frames = frames[:0] {
		if err := r.Read(take); err != nil {
			return err
		}
		for burst := range slices.Chunk(frames, burstLimit) {
			in.Receive(burst...)
		}
	}
}

// Close implements [live.Link].
func (l *Link) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.station.leave()
	_ = l.out.Flush(l.writer) // the neighbours would notice the silence
	return l.conn.Close()
}
