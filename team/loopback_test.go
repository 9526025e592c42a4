package team_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
)

// The time runs until every member has had a datagram, sent to its name, from every other.
func TestThirtyMembersReachEachOtherByName(t *testing.T) {
	size, limit := 30, 5*time.Second
	if testing.Short() { // under the race detector
		size = 8
		limit = patience
	}
	for shape, peerOf := range map[string]func(earlier []*device) []*device{
		"star":  func(earlier []*device) []*device { return earlier[:min(len(earlier), 1)] },
		"chain": func(earlier []*device) []*device { return earlier[max(len(earlier)-1, 0):] },
	} {
		t.Run(shape, func(t *testing.T) {
			c := onLoopback(t)
			var devices []*device
			var ports []net.PacketConn
			for i := range size {
				devices = append(devices, c.device(fmt.Sprint("m", i)).connect(peerOf(devices)...))
				ports = append(ports, must(devices[i].ListenPacket(7)))
			}
			start := time.Now()
			var all sync.WaitGroup
			for i, d := range devices {
				all.Go(func() { d.hailAll(ports[i], size-1) })
				all.Go(func() { d.hearAll(ports[i], size-1) })
			}
			all.Wait()
			took := time.Since(start)
			t.Logf("%d members took %v", size, took)
			if took > limit {
				t.Errorf("that is over %v", limit)
			}
			conn, err := devices[0].call(devices[size-1].greet(80).name()+":80", patience)
			check(t, errors.Join(err, conn.Close()))
		})
	}
}

// hailAll sends one datagram to each member, as that comes into reach.
func (d *device) hailAll(conn net.PacketConn, others int) {
	ctx, cancel := context.WithTimeout(d.t.Context(), patience)
	defer cancel()
	for peer := range d.Watch(ctx) {
		_, err := conn.WriteTo([]byte(d.name()), must(d.Resolve(ctx, peer.Name+":7")))
		if err != nil || !peer.InReach {
			d.t.Errorf("%s to %+v: %v", d.name(), peer, err)
		}
		others--
		if others == 0 {
			return
		}
	}
	d.t.Errorf("%s misses %d members", d.name(), others)
}

func (d *device) hearAll(conn net.PacketConn, others int) {
	heard := map[string]bool{}
	_ = conn.SetReadDeadline(time.Now().Add(patience))
	for buf := make([]byte, 100); len(heard) < others; {
		n, from, err := conn.ReadFrom(buf)
		if err != nil {
			d.t.Errorf("%s has heard %d members: %v", d.name(), len(heard), err)
			return
		}
		name, _ := d.WhoIs(from.String())
		if name != string(buf[:n]) {
			d.t.Errorf("%s is taken for %s", buf[:n], name)
		}
		heard[name] = true
	}
}

func TestAMemberOfAnotherTeamGetsNothing(t *testing.T) {
	c := onLoopback(t)
	base := c.device("base").connect().greet(80)
	rival := onLoopback(t).device("ann").connect(base)
	base.awaitLog("refused", "stranger", rival.LocalAddr().String())
	_, err := rival.call("base:80", 100*time.Millisecond)
	expectError(t, err, "waiting to hear of base")
	status := rival.Node().Status()
	if len(base.Roster())+len(rival.Roster())+len(status.Drops) > 0 || status.Links[0].FramesIn > 0 {
		t.Errorf("the base knows %v, and the rival knows %v and has %+v", base.Roster(), rival.Roster(), status)
	}
}

func TestARevocationEndsConnectionsAndLinksAndOutlastsARestart(t *testing.T) {
	c := onLoopback(t)
	base := c.device("base")
	base.cfg.Dir = t.TempDir()
	base.connect()
	ann, bob := c.device("ann").connect(base), c.device("bob").connect(base)
	listener := must(bob.Listen(80))
	annsEnd := must(ann.DialContext(t.Context(), "tcp", "bob:80"))
	bobsEnd := must(listener.Accept())

	check(t, base.Revoke(c.founder.Revoke(ann.key())))
	for _, conn := range []net.Conn{annsEnd, bobsEnd} {
		check(t, conn.SetDeadline(time.Now().Add(patience)))
		if _, err := io.ReadAll(conn); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("a read gave %v", err)
		}
	}
	base.awaitLog("a link is closed", "ann", "revoked")
	if name, ok := bob.WhoIs(bobsEnd.RemoteAddr().String()); ok || len(ann.Roster()) > 0 {
		t.Errorf("bob still knows %q, and ann knows %v", name, ann.Roster())
	}
	_, err := ann.call("bob:80", patience)
	expectError(t, err, "this member is shut out")

	// Only the folder can tell the base, and ann has forgotten.
	check(t, errors.Join(ann.Close(), bob.Close(), base.Close()))
	base.connect()
	ann.connect()
	base.awaitLog("refused", "bad-pass", "revoked", ann.LocalAddr().String())
	eventually(t, "ann is told", func() bool { return ann.logs.FilterMessageSnippet("key is revoked").Len() == 2 })
	if frames := ann.Node().Status().Links[0].FramesIn; frames > 0 || len(base.inReach()) > 0 {
		t.Errorf("ann got %d frames, and the base reaches %v", frames, base.inReach())
	}
}

func TestAMemberCarriesOnAfterItsPeerRestarts(t *testing.T) {
	c := onLoopback(t)
	base := c.device("base").connect().greet(80)
	ann := c.device("ann").connect(base)
	must(ann.call("base:80", patience))
	check(t, base.Close())
	ann.awaitReach()
	base.connect().greet(80)
	must(ann.call("base:80", patience))
}

func TestMembersFindEachOtherOnlyWhenAskedTo(t *testing.T) {
	c := onLoopback(t)
	quiet := c.device("quiet").connect()
	ann, bob := c.device("ann"), c.device("bob")
	ann.cfg.Discover = true
	bob.cfg.Discover = true
	ann.connect()
	bob.connect() // both are on loopback, so no beacon leaves this host
	eventually(t, "ann finds bob", func() bool {
		if ann.logs.FilterMessageSnippet("cannot find members").Len() > 0 {
			t.Skip("loopback carries no multicast here")
		}
		return slices.Contains(ann.inReach(), "bob")
	})
	bob.awaitReach("ann")
	if len(quiet.Roster()) > 0 {
		t.Errorf("a member that does not look has found %v", quiet.Roster())
	}
}

func TestAnIPv6MemberJoins(t *testing.T) {
	probe, err := net.ListenPacket("udp6", "[::1]:0")
	if err != nil {
		t.Skip("there is no IPv6 on loopback")
	}
	check(t, probe.Close())
	c := onLoopback(t)
	base, ann := c.device("base"), c.device("ann")
	base.cfg.Listen = netip.MustParseAddrPort("[::1]:0")
	ann.cfg.Listen = base.cfg.Listen
	ann.cfg.Peers = []netip.AddrPort{base.start().greet(80).LocalAddr()}
	must(ann.start().call("base:80", patience))
}

func TestGroupsAndDatagramsThatWaitCrossTheOverlay(t *testing.T) {
	c := onLoopback(t)
	base := c.device("base").connect()
	ann, bob := c.device("ann").connect(base), c.device("bob").connect(base)
	annsGroup, bobsGroup := must(ann.JoinGroup("all")), must(bob.JoinGroup("all"))
	outbox, inbox := must(ann.ListenWaiting(5)), must(bob.ListenPacket(7))
	ann.awaitReach("base", "bob")
	write(t, annsGroup, "to all", nil)
	bob.expectDatagram(bobsGroup, "ann: to all")
	id := must(outbox.Carry([]byte("to bob"), bob.at(7)))
	bob.expectDatagram(inbox, "ann: to bob")
	select {
	case receipt := <-outbox.Receipts():
		if receipt.ID != id {
			t.Errorf("the receipt for %d is %+v", id, receipt)
		}
	case <-time.After(patience):
		t.Error("there is no receipt")
	}
}

func TestAConnectionOutlivesItsRelay(t *testing.T) {
	c := onLoopback(t)
	relays := []*device{c.device("left").connect(), c.device("right").connect()}
	ann, bob := c.device("ann").connect(relays...), c.device("bob").connect(relays...).greet(80)
	conn := must(ann.call("bob:80", patience))
	for _, relay := range relays {
		eventually(t, "the relays have both neighbours", func() bool { return relay.logs.FilterMessage("a link is open").Len() == 2 })
	}
	routes := ann.Node().Status().Routes
	inUse := routes[slices.IndexFunc(routes, func(r live.Route) bool { return r.Dst.Addr() == bob.key().Addr() })].Next
	check(t, relays[slices.IndexFunc(relays, func(d *device) bool { return d.key().Addr() == inUse })].Close())

	check(t, conn.SetDeadline(time.Now().Add(patience)))
	must(conn.Write([]byte("x")))
	must(conn.Read(make([]byte, 1)))
}
