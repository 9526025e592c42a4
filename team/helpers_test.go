package team_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/team"
)

// patience is for what must happen. It is long because machines are busy, and costs nothing when a test passes.
const patience = 30 * time.Second

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// crew is a team under test.
type crew struct {
	t       testing.TB
	founder *identity.Key
	mesh    *meshtest.Mesh // nil on loopback
}

func onLoopback(t testing.TB) *crew { return &crew{t: t, founder: identity.New()} }

func inMemory(t testing.TB, topology memnet.Topology) *crew {
	return &crew{t: t, founder: identity.New(), mesh: meshtest.Config{RealLink: true}.Start(t, topology, meshtest.LinksOnly)}
}

// device is a member, with what it needs to start again.
type device struct {
	*team.Member
	t    testing.TB
	cfg  team.Config
	logs *observer.ObservedLogs
}

func (c *crew) device(name string) *device {
	key := identity.New()
	core, logs := observer.New(zap.InfoLevel)
	cfg := team.Config{Key: key, Pass: c.founder.Admit(key.Public(), name), Node: live.Config{Logger: zap.New(core)}}
	return &device{t: c.t, cfg: cfg, logs: logs}
}

func (d *device) start() *device {
	d.t.Helper()
	member, err := team.Join(d.cfg)
	check(d.t, err)
	d.Member = member
	d.t.Cleanup(func() { _ = member.Close() }) // a crash has its error
	return d
}

// connect starts a device on loopback, at the port that it had before.
func (d *device) connect(peers ...*device) *device {
	d.t.Helper()
	d.cfg.Listen = loopback
	if d.Member != nil {
		d.cfg.Listen = d.LocalAddr()
	}
	for _, peer := range peers {
		d.cfg.Peers = append(d.cfg.Peers, peer.LocalAddr())
	}
	return d.start()
}

// on starts a device on a simulated node.
func (d *device) on(c *crew, node int) *device {
	d.t.Helper()
	d.cfg.Links = []live.Link{c.mesh.Node(node).Link()}
	return d.start()
}

// all starts one device on each of the first nodes.
func (c *crew) all(names ...string) (devices []*device) {
	for node, name := range names {
		devices = append(devices, c.device(name).on(c, node))
	}
	return devices
}

func (d *device) name() string            { return d.cfg.Pass.Name() }
func (d *device) key() identity.PublicKey { return d.cfg.Key.Public() }

func (d *device) at(port uint16) *net.UDPAddr {
	return net.UDPAddrFromAddrPort(netip.AddrPortFrom(d.key().Addr(), port))
}

func (d *device) inReach() (names []string) {
	for _, peer := range d.Roster() {
		if peer.InReach {
			names = append(names, peer.Name)
		}
	}
	return names
}

func (d *device) awaitReach(names ...string) {
	d.t.Helper()
	eventually(d.t, fmt.Sprint(d.name(), " reaches just ", names), func() bool { return slices.Equal(d.inReach(), names) })
}

// awaitLog waits for a line whose message and fields have all the parts.
func (d *device) awaitLog(parts ...string) {
	d.t.Helper()
	matches := func(e observer.LoggedEntry) bool {
		line := fmt.Sprint(e.Message, e.ContextMap())
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) })
	}
	eventually(d.t, fmt.Sprint(d.name(), " logs ", parts), func() bool { return d.logs.Filter(matches).Len() > 0 })
}

// greet serves a port, at which each dialer is told its own name and then hears its echo.
func (d *device) greet(port uint16) *device {
	member := d.Member
	listener := must(member.Listen(port))
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				name, _ := member.WhoIs(conn.RemoteAddr().String())
				_, _ = fmt.Fprintln(conn, name)
				_, _ = io.Copy(conn, conn)
				_ = conn.Close()
			}()
		}
	}()
	return d
}

// call dials a port that greets, and returns the connection if it is greeted by the right name.
func (d *device) call(address string, limit time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(d.t.Context(), limit)
	defer cancel()
	conn, err := d.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	var name string
	_, err = fmt.Fscanln(conn, &name)
	if err == nil && name != d.name() {
		err = fmt.Errorf("%s was taken for %s", d.name(), name)
	}
	return conn, err
}

func write(t testing.TB, conn net.PacketConn, text string, to net.Addr) {
	t.Helper()
	_, err := conn.WriteTo([]byte(text), to)
	check(t, err)
}

// expectDatagram reads one, and compares it to "sender: text".
func (d *device) expectDatagram(conn net.PacketConn, want string) {
	d.t.Helper()
	if got := d.read(conn, patience); got != want {
		d.t.Fatalf("%s read %q, want %q", d.name(), got, want)
	}
}

func (d *device) expectSilence(conn net.PacketConn) {
	d.t.Helper()
	if got := d.read(conn, patience); got != "" {
		d.t.Fatalf("%s read %q", d.name(), got)
	}
}

func (d *device) read(conn net.PacketConn, limit time.Duration) string {
	d.t.Helper()
	check(d.t, conn.SetReadDeadline(time.Now().Add(limit)))
	buf := make([]byte, 2000)
	n, from, err := conn.ReadFrom(buf)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return ""
	}
	check(d.t, err)
	name, _ := d.WhoIs(from.String())
	return cmp.Or(name, "nobody") + ": " + string(buf[:n])
}
