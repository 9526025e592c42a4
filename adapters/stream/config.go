package stream

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlogwriter"

	"github.com/hopkit/hopkit/internal/check"
)

// A Node opens UDP ports on a mesh, whose addresses are [*net.UDPAddr]. Port zero stands for a free one. The nodes of
// the packages live, udp, linux and meshtest are such. A port must carry payloads of 1,200 bytes.
type Node interface {
	ListenPacket(port uint16) (net.PacketConn, error)
}

// Config sets up a listener or a dialer. The zero value encrypts, and does not authenticate the other end.
type Config struct {
	// Key, if set, admits only ends that have the same key, and that are at the address and port that this end sees.
	// So a relay without the key can neither divert a dial nor disguise its source. Whoever has the key can pose
	// as any node. It takes at least 16 random bytes: a password could be guessed from one handshake.
	Key []byte
	// TLS, if set, authenticates by certificates as in crypto/tls, in place of Key. A listener needs a certificate.
	// A dialer checks it against ServerName, or else against the address that it dials. NextProtos is ignored.
	TLS *tls.Config
	// Timeout is how long the other end may be silent before a dial or a connection fails, default one minute.
	// The shorter of the two ends' holds. An idle connection is probed after a quarter of it, and one that gets no
	// answer 60 times within it, at most once a second. So raise it where a round trip takes over a second.
	Timeout time.Duration
	// ConnLimit is the number of connections at a listener's port, default 1024. It counts those that are still
	// being opened or closed, or wait for Accept. One node gets at most seven eighths of what the others leave.
	// Beyond that a dial is refused.
	ConnLimit int
	// Lease, if set, is asked for a context for each new connection, with the other end's address. When that context
	// ends, the connection is reset. It is for shutting out an end that has been admitted, and must be quick.
	Lease func(remote netip.Addr) context.Context
}

const (
	minKeyLen = 16
	// packetSize is the least that QUIC allows. A route may change with any packet, and a protocol's header with it,
	// so a larger size that has passed once proves nothing.
	packetSize = 1200
	// The receive window grows from the first size to the second while the reader keeps up.
	firstWindow, maxWindow = 256 << 10, 1 << 20
)

func (c *Config) resolve(node Node) error {
	switch {
	case node == nil:
		return errors.New("the node is nil")
	case c.Key != nil && c.TLS != nil:
		return errors.New("set either Key or TLS")
	case c.Key != nil && len(c.Key) < minKeyLen:
		return check.Errorf("Key", "has %d bytes, and must have at least %d", len(c.Key), minKeyLen)
	}
	return cmp.Or(
		check.Default("Timeout", &c.Timeout, time.Minute, 5*time.Second, 24*time.Hour), // quic-go grants no peer less
		check.Default("ConnLimit", &c.ConnLimit, 1024, 1, 1<<20),
	)
}

// quic returns the settings for connections, each of which reports to the monitor that monitorOf gives.
func (c *Config) quic(monitorOf func(context.Context) *monitor) *quic.Config {
	return &quic.Config{
		HandshakeIdleTimeout: c.Timeout, MaxIdleTimeout: c.Timeout, KeepAlivePeriod: keepAlive(c.Timeout),
		InitialPacketSize: packetSize, DisablePathMTUDiscovery: true,
		InitialStreamReceiveWindow: firstWindow, MaxStreamReceiveWindow: maxWindow,
		InitialConnectionReceiveWindow: firstWindow, MaxConnectionReceiveWindow: maxWindow,
		MaxIncomingStreams: 1, MaxIncomingUniStreams: 3, EnableDatagrams: true,
		Tracer: func(ctx context.Context, _ bool, _ quic.ConnectionID) qlogwriter.Trace { return monitorOf(ctx) },
	}
}
