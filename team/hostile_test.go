package team_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/stream"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team"
)

// direct takes every destination for a neighbour.
func direct(*routing.Node) (routing.Router, error) {
	return routing.RouterFunc(func(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }), nil
}

// poseAs starts a bare node under another's address, which a link that is not the overlay allows.
func (c *crew) poseAs(node int, victim identity.PublicKey) *live.Node {
	cfg := live.Config{Addr: netip.PrefixFrom(victim.Addr(), identity.Subnet().Bits())}
	impostor := must(live.Start(cfg, c.mesh.Node(node).Link(), direct))
	c.t.Cleanup(func() { _ = impostor.Close() })
	return impostor
}

func TestWhoeverTakesAMembersAddressOrNameGetsNoStream(t *testing.T) {
	founder, bob, eve := identity.New(), identity.New(), identity.New()
	pass := founder.Admit(bob.Public(), "bob")
	for cause, certificate := range map[string]tls.Certificate{
		"claims the address": must(team.Certificate(eve, founder.Admit(eve.Public(), "eve"))),
		"does not prove":     must(team.Certificate(eve, pass)),
		"another team":       must(team.Certificate(bob, eve.Admit(bob.Public(), "bob"))),
		"":                   must(team.Certificate(bob, pass)), // bob himself, who shows that the test could succeed
	} {
		synctest.Test(t, func(t *testing.T) {
			c := inMemory(t, memnet.Line(2))
			c.founder = founder
			ann, bobs := c.device("ann"), c.device("bob")
			ann.cfg.Protocol = direct
			bobs.cfg.Protocol = direct
			bobs.cfg.Key = bob
			bobs.cfg.Pass = pass
			ann.on(c, 0).greet(80)
			bobs.on(c, 1).awaitReach("ann")
			ann.awaitReach("bob")
			check(t, bobs.Close())

			impostor := c.poseAs(1, bob.Public())
			cfg := stream.Config{TLS: &tls.Config{Certificates: []tls.Certificate{certificate}, InsecureSkipVerify: true, ServerName: "port-80"}}
			must(stream.Listen(impostor, 80, cfg))
			_, outErr := ann.DialContext(t.Context(), "tcp", "bob:80")
			_, inErr := stream.NewDialer(impostor, cfg).DialContext(t.Context(), "tcp", ann.at(80).String())
			if (outErr == nil) != (cause == "") || (inErr == nil) != (cause == "") {
				t.Fatalf("%q: a dial to it gives %v, and one from it %v", cause, outErr, inErr)
			}
			if cause != "" {
				expectError(t, outErr, cause)
				ann.awaitLog("refused", cause, bob.Public().Addr().String())
			}

			cfg.TLS.ServerName = "port-81" // as if a relay had diverted it
			if _, err := stream.NewDialer(impostor, cfg).DialContext(t.Context(), "tcp", ann.at(80).String()); err == nil {
				t.Error("a dial for another port is accepted")
			}
		})
	}
}

// tap is a link that records what its node sends, and can send anything.
type tap struct {
	live.Link
	mu     sync.Mutex
	frames []routing.Frame
}

func (l *tap) Send(f *routing.Frame) error {
	l.mu.Lock()
	l.frames = append(l.frames, routing.Frame{From: f.From, To: f.To, Data: bytes.Clone(f.Data)})
	l.mu.Unlock()
	return l.Link.Send(f)
}

func (l *tap) recording() []routing.Frame {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.frames)
}

func (d *device) tapped(c *crew, node int) *tap {
	l := &tap{Link: c.mesh.Node(node).Link()}
	d.cfg.Links = []live.Link{l}
	d.start()
	return l
}

// sealedIn returns the data of the last UDP datagram to a port that a tap has seen, whatever headers protocols have
// put before it. Size is that of the data.
func (l *tap) sealedIn(t *testing.T, port uint16, size int) []byte {
	for _, f := range slices.Backward(l.recording()) {
		at := len(f.Data) - size - ip.UDPHeaderLen
		if at > 0 && binary.BigEndian.Uint16(f.Data[at+2:]) == port && int(binary.BigEndian.Uint16(f.Data[at+4:])) == size+ip.UDPHeaderLen {
			return f.Data[at+ip.UDPHeaderLen:]
		}
	}
	t.Fatal("the relay has not seen the datagram")
	return nil
}

// inject hands a neighbour a datagram from any source.
func (l *tap) inject(t *testing.T, next *device, from, to net.Addr, data []byte) {
	src, dst := from.(*net.UDPAddr).AddrPort(), to.(*net.UDPAddr).AddrPort()
	packet := ip.Header{Src: src.Addr(), Dst: dst.Addr(), HopLimit: 255}.BuildDatagram(nil, src.Port(), dst.Port(), data)
	check(t, l.Link.Send(&routing.Frame{From: l.recording()[0].From, To: next.key().Addr(), Data: packet}))
}

func (l *tap) expectNoSecret(t *testing.T) {
	if slices.ContainsFunc(l.recording(), func(f routing.Frame) bool { return bytes.Contains(f.Data, []byte(secret)) }) {
		t.Errorf("the relay can read %q", secret)
	}
}

const secret = "meet at noon"

func TestARelayCanNeitherReadNorForgeNorReplayADatagram(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		ann, eve, bob := c.device("ann").on(c, 0), c.device("eve"), c.device("bob")
		relay := eve.tapped(c, 1)
		bob.cfg.Dir = t.TempDir()
		outbox, inbox := must(ann.ListenPacket(5)), must(bob.on(c, 2).ListenPacket(7))
		write(t, outbox, secret, must(ann.Resolve(context.Background(), "bob:7")))
		bob.expectDatagram(inbox, "ann: "+secret)
		relay.expectNoSecret(t)
		sealed := relay.sealedIn(t, 7, len(secret)+32)

		write(t, must(eve.ListenPacket(5)), "forged", bob.at(7))
		bob.expectDatagram(inbox, "eve: forged")
		relay.inject(t, bob, ann.at(5), bob.at(7), relay.sealedIn(t, 7, len("forged")+32))
		relay.inject(t, bob, ann.at(5), bob.at(7), []byte(secret))
		relay.inject(t, bob, ann.at(5), bob.at(7), sealed)
		bob.expectSilence(inbox)
		bob.awaitLog("refused", "forged", ann.at(5).String())
		bob.awaitLog("refused", "replayed", ann.at(5).String())

		check(t, bob.Close())
		bob.logs.TakeAll()
		inbox = must(bob.on(c, 2).ListenPacket(7))
		relay.inject(t, bob, ann.at(5), bob.at(7), sealed)
		bob.expectSilence(inbox)
		bob.awaitLog("refused", "replayed")
	})
}

func TestADatagramWaitsForHoursWithACarrierThatCannotReadIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		ann, eve, bob := c.device("ann"), c.device("eve"), c.device("bob")
		for _, d := range []*device{ann, eve, bob} {
			d.cfg.Dir = t.TempDir()
		}
		ann.on(c, 0)
		carrier := eve.tapped(c, 1)
		bob.on(c, 2)
		ann.awaitReach("bob", "eve")
		time.Sleep(time.Minute)
		check(t, bob.Close())
		ann.awaitReach("eve")

		outbox := must(ann.ListenWaiting(5))
		id := must(outbox.Carry([]byte(secret), must(ann.Resolve(t.Context(), "bob:7"))))
		time.Sleep(time.Minute)
		check(t, ann.Close())
		check(t, eve.Close())
		carrier.expectNoSecret(t)
		if !testing.Short() {
			time.Sleep(3 * time.Hour)
		}

		carrier = eve.tapped(c, 1)
		inbox := must(bob.on(c, 2).ListenPacket(7))
		bob.expectDatagram(inbox, "ann: "+secret)
		carrier.expectNoSecret(t)
		carrier.inject(t, bob, ann.at(5), bob.at(7), carrier.sealedIn(t, 7, len(secret)+32))
		bob.expectSilence(inbox)
		bob.awaitLog("refused", "replayed")

		if receipt := <-must(ann.on(c, 0).ListenWaiting(5)).Receipts(); receipt.ID != id || receipt.To != bob.at(7).AddrPort() {
			t.Errorf("the receipt for %d is %+v", id, receipt)
		}
	})
}

func TestAGroupsDatagramProvesItsSender(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		ann, eve, bob := c.device("ann").on(c, 0), c.device("eve"), c.device("bob").on(c, 2)
		relay := eve.tapped(c, 1)
		annsEnd, evesEnd, bobsEnd := must(ann.JoinGroup("all")), must(eve.JoinGroup("all")), must(bob.JoinGroup("all"))
		elsewhere := must(bob.JoinGroup("medics"))
		bob.awaitReach("ann", "eve")
		write(t, annsEnd, secret, nil)
		bob.expectDatagram(bobsEnd, "ann: "+secret)
		write(t, evesEnd, "forged", evesEnd.LocalAddr())
		bob.expectDatagram(bobsEnd, "eve: forged")

		// A unicast to the port goes to the group that bob joined first, and meets no check for duplicates on its way.
		const port, overhead = 6551, 80
		signed := relay.sealedIn(t, port, len(secret)+overhead)
		relay.inject(t, bob, ann.at(port), bob.at(port), relay.sealedIn(t, port, len("forged")+overhead))
		relay.inject(t, bob, ann.at(port), bob.at(port), signed)
		bob.expectSilence(bobsEnd)
		bob.awaitLog("refused", "forged", ann.at(port).String())
		bob.awaitLog("refused", "replayed", ann.at(port).String())

		check(t, bobsEnd.Close())
		bob.logs.TakeAll()
		relay.inject(t, bob, ann.at(port), bob.at(port), signed)
		bob.expectSilence(elsewhere)
		bob.awaitLog("refused", "forged")
	})
}

// It could otherwise use up the work that bob does for the relay, and so keep a revocation from him.
func TestAFarMemberCannotGossipInARelaysName(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		eve, base, bob := c.device("eve"), c.device("base").on(c, 1), c.device("bob").on(c, 2)
		link := eve.tapped(c, 0)
		bob.awaitReach("base", "eve")
		link.inject(t, base, base.at(6550), bob.at(6550), []byte("anything"))
		bob.awaitLog("has been relayed")
	})
}

func TestARevokedMemberThatCarriesOnIsNotHeard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		bob, eve := c.device("bob").on(c, 0), c.device("eve")
		recorder := eve.tapped(c, 1)
		eve.awaitReach("bob")
		write(t, must(eve.ListenPacket(5)), secret, bob.at(7)) // to a port that is closed as yet
		time.Sleep(time.Second)
		check(t, eve.Close())
		check(t, bob.Revoke(c.founder.Revoke(eve.key())))

		inbox := must(bob.greet(80).ListenPacket(7))
		impostor := c.poseAs(1, eve.key())
		write(t, must(impostor.ListenPacket(5)), string(recorder.sealedIn(t, 7, len(secret)+32)), bob.at(7))
		bob.expectSilence(inbox)
		bob.awaitLog("refused", "is revoked", eve.at(5).String())
	})
}
