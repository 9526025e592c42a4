package team_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/babel"
	"github.com/hopkit/hopkit/protocols/dsr"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team"
)

func TestTheProtocolIsReplaceable(t *testing.T) {
	for name, protocol := range map[string]routing.Protocol{
		"default": nil, "aodv": aodv.New(aodv.Config{}), "olsr": olsr.New(olsr.Config{}), "dsr": dsr.New(dsr.Config{}), "babel": babel.New(babel.Config{}),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := inMemory(t, memnet.Line(4))
				var line []*device
				for node := range 4 {
					d := c.device(fmt.Sprint("m", node))
					d.cfg.Protocol = protocol
					line = append(line, d.on(c, node))
				}
				line[3].greet(80)
				must(line[0].call("M3.:80", time.Minute))
			})
		})
	}
}

func TestWatchTellsWhoComesAndGoes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		all := c.all("ann", "base", "bob")
		ann, bob := all[0], all[2]
		news := make(chan string, 100)
		go func() {
			defer close(news)
			for peer := range ann.Watch(t.Context()) {
				news <- fmt.Sprint(peer.Name, " ", peer.InReach)
			}
		}()
		expect := func(within time.Duration, want ...string) {
			t.Helper()
			time.Sleep(within)
			var got []string
			for len(news) > 0 {
				got = append(got, <-news)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatal(diff)
			}
		}
		expect(time.Second, "base true", "bob true")
		expect(5 * time.Minute)
		c.mesh.Cut(1, 2)
		expect(11*time.Second, "bob false")
		if roster := ann.Roster(); len(roster) != 2 || roster[1] != (team.Peer{Name: "bob", Addr: bob.Node().Addr(), Key: bob.key()}) {
			t.Errorf("the roster is %v", roster)
		}
		c.mesh.Heal(1, 2)
		expect(3*time.Second, "bob true")
		check(t, bob.Close())
		expect(200*time.Millisecond, "bob false")
		time.Sleep(time.Minute)
		bob.on(c, 2) // its heartbeats start from zero
		expect(time.Second, "bob true")
		c.mesh.Restart(2)
		bob.on(c, 2)
		bob.awaitReach("ann", "base")
		expect(time.Minute)
		check(t, ann.Close())
		expect(time.Second, "base false", "bob false")
		if _, isOpen := <-news; isOpen {
			t.Error("the watch goes on")
		}
	})
}

func TestARevocationReachesAMemberThatWasAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(4))
		all := c.all("base", "carrier", "bob", "ann")
		base, bob, ann := all[0], all[2].greet(80), all[3]
		inbox, outbox := must(bob.ListenPacket(7)), must(ann.ListenPacket(7))
		bob.awaitReach("ann", "base", "carrier")
		c.mesh.Cut(1, 2)
		check(t, base.Revoke(c.founder.Revoke(ann.key())))
		time.Sleep(time.Minute)
		conn := must(ann.call("bob:80", patience)) // bob cannot know yet

		check(t, base.Close())
		c.mesh.Heal(1, 2)
		bob.awaitReach("carrier")
		if _, err := io.ReadAll(conn); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("a read gave %v", err)
		}
		_, err := inbox.WriteTo(nil, ann.at(7))
		expectError(t, err, "is revoked")
		time.Sleep(time.Second)
		_, err = outbox.WriteTo(nil, bob.at(7))
		expectError(t, err, "this member is shut out")
	})
}

func TestAPassExpiresUnlessItIsRenewed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		base, guest := c.device("base").on(c, 0).greet(80), c.device("guest")
		guest.cfg.Pass = c.founder.AdmitUntil(guest.key(), "guest", time.Now().Add(time.Minute))
		conn := must(guest.on(c, 1).call("base:80", patience))
		start := time.Now()
		if _, err := io.ReadAll(conn); !errors.Is(err, syscall.ECONNRESET) || time.Since(start).Round(5*time.Second) != time.Minute {
			t.Errorf("a read gave %v after %v", err, time.Since(start))
		}
		base.awaitReach()
		check(t, guest.Close())
		guest.cfg.Links = []live.Link{c.mesh.Node(1).Link()}
		_, err := team.Join(guest.cfg)
		expectError(t, err, "expired at")

		guest.cfg.Pass = c.founder.Admit(guest.key(), "gus")
		must(guest.on(c, 1).call("base:80", patience))
		base.awaitReach("gus")
	})
}

func TestANameOfTwoKeysLeadsNowhereUntilOneIsRevoked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(3))
		all := c.all("bob", "ann", "bob")
		lost, ann, bought := all[0].greet(80), all[1], all[2].greet(80)
		ann.awaitReach("bob", "bob")
		_, err := ann.call("bob:80", patience)
		expectError(t, err, lost.key().String())
		must(ann.call(lost.at(80).String(), patience))
		check(t, ann.Revoke(c.founder.Revoke(lost.key())))
		if conn := must(ann.call("bob:80", patience)); conn.RemoteAddr().String() != bought.at(80).String() {
			t.Errorf("the dial went to %v", conn.RemoteAddr())
		}
	})
}

func TestALargeRosterSpreads(t *testing.T) {
	if testing.Short() {
		t.Skip("it checks a thousand signatures")
	}
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		base, ann := c.device("base"), c.device("ann")
		base.cfg.Dir = t.TempDir()
		var lines []string
		for i := range 200 {
			pass, revocation := c.founder.Admit(identity.New().Public(), fmt.Sprint("m", i)), c.founder.Revoke(identity.New().Public())
			lines = append(lines, string(must(pass.MarshalText())), string(must(revocation.MarshalText())))
		}
		check(t, os.WriteFile(filepath.Join(base.cfg.Dir, "roster"), []byte(strings.Join(lines, "\r\n")), 0o600))
		ann.cfg.Dir = t.TempDir()
		base.on(c, 0)
		ann.on(c, 1)
		time.Sleep(5 * time.Second)
		ann.awaitReach("base")
		check(t, errors.Join(ann.Close(), base.Close()))
		saved := func(d *device) string { return string(must(os.ReadFile(filepath.Join(d.cfg.Dir, "roster")))) }
		if saved(ann) != saved(base) || strings.Count(saved(ann), "\n") != 402 {
			t.Errorf("ann has %d lines, and the base has %d", strings.Count(saved(ann), "\n"), strings.Count(saved(base), "\n"))
		}
	})
}

func TestABadAddressNamesItsCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		all := c.all("ann", "bob")
		ann := all[0].greet(81)
		for address, want := range map[string]string{
			"bob": "missing port", "bob:http": "a port from 1", ":80": "a member's name", "bob.example:80": "neither the name nor",
			"10.0.0.1:80": "neither the name nor", "eve:80": "no such member", "bob:80": "nothing listens",
		} {
			_, err := ann.call(address, patience)
			expectError(t, err, want)
		}
		must(ann.call("ann:81", patience))
		_, err := ann.Resolve(t.Context(), "eve:7")
		if unknown, ok := errors.AsType[*net.DNSError](err); !ok || !unknown.IsNotFound {
			t.Errorf("got %v", err)
		}
		for _, address := range []string{"", "bob", "[::1]:80", identity.New().Public().Addr().String()} {
			if name, ok := ann.WhoIs(address); ok || name != "" {
				t.Errorf("%q is taken for %q", address, name)
			}
		}
		expectError(t, ann.Revoke(identity.New().Revoke(all[1].key())), "another team")
		expectError(t, ann.Revoke(identity.Revocation{}), "empty")
		check(t, errors.Join(ann.Close(), ann.Close()))
		_, err = ann.call("bob:80", patience)
		if !errors.Is(err, net.ErrClosed) {
			t.Errorf("a dial after Close gave %v", err)
		}
	})
}

// idleLink carries nothing.
type idleLink struct {
	mtu    int
	closed chan struct{}
}

func (l idleLink) Properties() routing.Link { return routing.Link{MTU: l.mtu} }
func (idleLink) Send(*routing.Frame) error  { return nil }
func (l idleLink) Serve(live.Inbox) error   { <-l.closed; return nil }
func (l idleLink) Close() error             { close(l.closed); return nil }

func TestABadConfigNamesItsCauseAndClosesTheLinks(t *testing.T) {
	c := onLoopback(t)
	running := c.device("base")
	running.cfg.Dir = t.TempDir()
	running.connect()
	folderWith := func(name, content string) string {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		return dir
	}
	revocation := func(founder, key *identity.Key) string {
		return string(must(founder.Revoke(key.Public()).MarshalText()))
	}
	for want, spoil := range map[string]func(*team.Config){
		"Key is not set":     func(cfg *team.Config) { cfg.Key = nil },
		"the pass is empty":  func(cfg *team.Config) { cfg.Pass = identity.Pass{} },
		`the name "b o b"`:   func(cfg *team.Config) { cfg.Pass = c.founder.Admit(cfg.Key.Public(), "b o b") },
		"admits another key": func(cfg *team.Config) { cfg.Pass = running.cfg.Pass },
		"in the family":      func(cfg *team.Config) { cfg.Peers = []netip.AddrPort{netip.MustParseAddrPort("[::1]:7")} },
		"Peers has":          func(cfg *team.Config) { cfg.Peers = []netip.AddrPort{loopback} },
		"listen udp":         func(cfg *team.Config) { cfg.Listen = running.LocalAddr() },
		"has nil":            func(cfg *team.Config) { cfg.Links = append(cfg.Links, nil) },
		"a pass needs":       func(cfg *team.Config) { cfg.Links = append(cfg.Links, idleLink{200, make(chan struct{})}) },
		"Node has":           func(cfg *team.Config) { cfg.Node.Addr = netip.MustParsePrefix("10.0.0.1/8") },
		"another running":    func(cfg *team.Config) { cfg.Dir = running.cfg.Dir },
		"roster: line 2":     func(cfg *team.Config) { cfg.Dir = folderWith("roster", "\nhopkit-revocation-1:abc") },
		"another team":       func(cfg *team.Config) { cfg.Dir = folderWith("roster", revocation(identity.New(), cfg.Key)) },
		"is revoked":         func(cfg *team.Config) { cfg.Dir = folderWith("roster", revocation(c.founder, cfg.Key)) },
		"format 1":           func(cfg *team.Config) { cfg.Dir = folderWith("seen", "hopkit-seen-2\n") },
		"no protocol": func(cfg *team.Config) {
			cfg.Protocol = func(*routing.Node) (routing.Router, error) { return nil, errors.New("no protocol") }
		},
		"no host": func(cfg *team.Config) {
			cfg.Node.OpenHost = func(live.Config) (live.Host, error) { return nil, errors.New("no host") }
		},
	} {
		link := idleLink{closed: make(chan struct{})}
		cfg := c.device("bob").cfg
		cfg.Listen = loopback
		cfg.Links = []live.Link{link}
		spoil(&cfg)
		_, err := team.Join(cfg)
		expectError(t, err, want)
		select {
		case <-link.closed:
		default:
			t.Errorf("%s: the link is left open", want)
		}
	}
	_, err := team.Join(c.device("bob").cfg)
	expectError(t, err, "set Listen, Peers, Discover or Links")
}

func TestAMemberRunsInMeshtest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		founder, key := identity.New(), identity.New()
		pass := founder.Admit(key.Public(), "ann")
		mesh := meshtest.Config{RealLink: true}.Start(t, memnet.Line(3), meshtest.LinksOnly)
		ann, err := team.Join(team.Config{Key: key, Pass: pass, Links: []live.Link{mesh.Node(0).Link()}})
		check(t, err)
		mesh.Crash(0)
		<-ann.Node().Done()
		expectError(t, ann.Close(), "the simulated node has stopped")
	})
}
