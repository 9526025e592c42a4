package team_test

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

func TestPortsCarryWhatTheyPromiseAndNameWhatTheyRefuse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		all := c.all("ann", "base", "bob")
		ann, bob := all[0], all[2]
		inbox, bobsGroup, annsGroup := must(bob.ListenPacket(7)), must(bob.JoinGroup("all")), must(ann.JoinGroup("all"))
		ann.awaitReach("base", "bob")
		for _, way := range []struct {
			from, to net.PacketConn
			room     int
		}{{must(ann.ListenPacket(0)), inbox, 1200}, {must(ann.ListenWaiting(0)), inbox, 1200}, {annsGroup, bobsGroup, 1152}} {
			for _, text := range []string{"", strings.Repeat("x", way.room)} {
				write(t, way.from, text, way.to.LocalAddr())
				bob.expectDatagram(way.to, "ann: "+text)
			}
			_, err := way.from.WriteTo(make([]byte, way.room+1), way.to.LocalAddr())
			expectError(t, err, "this port carries")
		}
		for want, to := range map[string]net.Addr{
			"must be a *net.UDPAddr": &net.TCPAddr{}, "as from Member.Resolve": nil, "no pass is known": c.device("eve").at(7),
		} {
			_, err := inbox.WriteTo(nil, to)
			expectError(t, err, want)
		}
		_, err := annsGroup.WriteTo(nil, bob.at(7))
		expectError(t, err, "only to its group")
		_, err = ann.JoinGroup("all")
		expectError(t, err, "already joined")
		check(t, annsGroup.Close())
		must(ann.JoinGroup("all"))
	})
}

func TestAReadEndsWithItsDeadlineItsPortOrItsMember(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ann := inMemory(t, memnet.Line(2)).all("ann")[0]
		expect := func(want error, end func(net.PacketConn) error) {
			conn := must(ann.ListenPacket(0))
			time.AfterFunc(time.Second, func() { _ = end(conn) })
			if _, _, err := conn.ReadFrom(nil); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
		expect(os.ErrDeadlineExceeded, func(conn net.PacketConn) error { return conn.SetDeadline(time.Now()) })
		expect(net.ErrClosed, net.PacketConn.Close)
		expect(net.ErrClosed, func(net.PacketConn) error { return ann.Close() })
	})
}

// deaf is a link that takes in only the frames that it wants.
type deaf struct {
	live.Link
	live.Inbox
	wants func(routing.Frame) bool
}

func (d *deaf) Serve(in live.Inbox) error {
	d.Inbox = in
	return d.Link.Serve(d)
}

func (d *deaf) Receive(frames ...routing.Frame) {
	for _, f := range frames {
		if d.wants(f) {
			d.Inbox.Receive(f)
		}
	}
}

func TestADatagramThatOutrunsItsSendersPassIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		ann, bob := c.device("ann"), c.device("bob")
		ann.cfg.Protocol = direct
		bob.cfg.Protocol = direct
		start := time.Now()
		bob.cfg.Links = []live.Link{&deaf{Link: c.mesh.Node(1).Link(), wants: func(f routing.Frame) bool {
			isPass := len(f.Data) > 200
			return !isPass || time.Since(start) > 10*time.Second
		}}}
		inbox := must(bob.start().ListenPacket(7))
		write(t, must(ann.on(c, 0).ListenPacket(5)), "early", must(ann.Resolve(t.Context(), "bob:7")))
		bob.expectDatagram(inbox, "ann: early")
		if time.Since(start) < 10*time.Second {
			t.Error("the pass came first")
		}
	})
}

// stack stands in for a TUN device.
type stack struct {
	out, in chan []byte
	closed  chan struct{}
}

func (d *device) withStack() *stack {
	s := &stack{out: make(chan []byte), in: make(chan []byte, 10), closed: make(chan struct{})}
	d.cfg.Node.OpenHost = func(cfg live.Config) (live.Host, error) {
		if cfg.MTU != 1280 || cfg.Addr.Addr() != d.key().Addr() {
			d.t.Errorf("the host gets the MTU %d and the address %v", cfg.MTU, cfg.Addr)
		}
		return s, nil
	}
	return s
}

func (s *stack) Serve(send func(...[]byte)) error {
	for {
		select {
		case packet := <-s.out:
			if packet == nil {
				return errors.New("unplugged")
			}
			send(packet)
		case <-s.closed:
			return nil
		}
	}
}

func (s *stack) Deliver(packet []byte) { s.in <- []byte(string(packet)) }
func (s *stack) Flush()                {}

func (s *stack) Close() error {
	close(s.closed)
	return nil
}

func TestHostsExchangeSealedPacketsUnderTheirOwnAddresses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		ann, eve, bob := c.device("ann"), c.device("eve"), c.device("bob")
		annsStack, bobsStack := ann.withStack(), bob.withStack()
		relay := eve.tapped(c, 1)
		bob.on(c, 2)
		ann.on(c, 0).awaitReach("bob", "eve")
		packetFrom := func(src netip.Addr) []byte {
			data := append(make([]byte, 1280-48-len(secret)), secret...)
			return ip.Header{Src: src, Dst: bob.key().Addr(), HopLimit: 9}.BuildUDP(nil, 9, data)
		}
		annsStack.out <- packetFrom(eve.key().Addr())
		bob.awaitLog("refused", "other addresses")
		annsStack.out <- packetFrom(ann.key().Addr())
		if got := <-bobsStack.in; string(got) != string(packetFrom(ann.key().Addr())) {
			t.Errorf("bob's host got %x", got)
		}
		relay.expectNoSecret(t)

		annsStack.out <- nil
		<-ann.Node().Done()
		expectError(t, ann.Close(), "unplugged")
	})
}

// The folder is that of bob. It knows ann, has revoked eve, and has had one of the two datagrams that are kept beside it.
func TestTheSampleOfAFolderInFormat1Opens(t *testing.T) {
	dir := t.TempDir()
	sample := func(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", "v1", name))) }
	for _, name := range []string{"roster", "seen"} {
		check(t, os.WriteFile(filepath.Join(dir, name), sample(name), 0o600))
	}
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		bob := c.device("bob")
		var eve identity.PublicKey
		check(t, errors.Join(bob.cfg.Key.UnmarshalText(sample("bob.key")), bob.cfg.Pass.UnmarshalText(sample("bob.pass")), eve.UnmarshalText(sample("eve.public"))))
		bob.cfg.Dir = dir
		inbox := must(bob.on(c, 0).ListenPacket(7))
		roster := bob.Roster()
		if len(roster) != 1 || roster[0].Name != "ann" {
			t.Fatalf("the roster is %v", roster)
		}
		_, err := inbox.WriteTo(nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(eve.Addr(), 7)))
		expectError(t, err, "is revoked")

		outbox := must(c.poseAs(1, roster[0].Key).ListenPacket(5))
		write(t, outbox, string(sample("read.datagram")), bob.at(7))
		write(t, outbox, string(sample("unread.datagram")), bob.at(7))
		bob.expectDatagram(inbox, "ann: unread")
		bob.expectSilence(inbox)
		bob.awaitLog("refused", "replayed")
	})
}
