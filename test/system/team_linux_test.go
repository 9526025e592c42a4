package system

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/lab/cli"
)

// crew is a team that is run with the command. Its folders are hq and one for each name.
type crew struct {
	t   *testing.T
	dir string
}

func newCrew(t *testing.T) *crew {
	needRoot(t)
	c := &crew{t: t, dir: shortTempDir(t)}
	c.team("create", c.path("hq"))
	return c
}

func (c *crew) path(name string) string { return filepath.Join(c.dir, name) }

func (c *crew) team(args ...string) string {
	c.t.Helper()
	var out, said strings.Builder
	if cli.Run(append([]string{"team"}, args...), &out, &said) != 0 {
		c.t.Fatal(said.String())
	}
	return out.String()
}

// admit makes a member's folder, and returns its key and pass.
func (c *crew) admit(name string) (key *identity.Key, pass identity.Pass) {
	c.team("admit", c.path("hq"), name, "--to", c.path(name))
	key = new(identity.Key)
	must(c.t, identity.Load(filepath.Join(c.path(name), "device.key"), key))
	must(c.t, identity.Load(filepath.Join(c.path(name), name+".pass"), &pass))
	return key, pass
}

// teammate is a host as it is known on the mesh, and its node.
type teammate struct {
	*host
	node *process
}

// start admits a member, and runs its node on a host.
func (c *crew) start(h *host, name, flags string) teammate {
	key, _ := c.admit(name)
	dir := shortTempDir(c.t)
	args := slices.Concat([]string{"node", "--team", c.path(name), "--socket", filepath.Join(dir, "status")}, strings.Fields(flags))
	onMesh := *h
	onMesh.addr = netip.PrefixFrom(key.Public().Addr(), identity.Subnet().Bits())
	return teammate{&onMesh, h.launch(dir, exec.Command(os.Args[0], args...)).ready()}
}

func (m teammate) sees(text string) {
	m.t.Helper()
	eventually(m.t, fmt.Sprintf("the status has %q", text), func() bool { return strings.Contains(m.node.ask(), text) })
}

// Ann finds the base on their network, and the base hears Bob on a bare interface.
func TestOrdinaryProgramsReachMembersByNameUntilOneIsRevoked(t *testing.T) {
	t.Parallel()
	c := newCrew(t)
	h := append(chain(t, ipv4, 2), newHost(t))
	h[0].plain()
	h[1].plain()
	h[1].cable("radio", h[2], "radio")
	capture := c.path("base.pcap")
	ann := c.start(h[0], "ann", "--discover --tun team0")
	base := c.start(h[1], "base", "--discover --interface radio --pcap "+capture)
	bob := c.start(h[2], "bob", "--interface radio")
	ann.reach(bob.ip(), 0) // a host sees no relay
	bob.reach(ann.ip(), 0, "-s 3000")
	client, server := ann.connect(bob.host)
	ann.transfer(client, server, 1<<20)

	const secret = "73656372657421" // "secret!", with which ping fills its packets
	hosts := c.path("hosts")
	eventually(t, "Ann's folder has Bob's name", func() bool { return strings.Contains(c.team("list", c.path("ann"), "--hosts"), " bob ") })
	must(t, os.WriteFile(hosts, []byte(c.team("list", c.path("ann"), "--hosts")), 0o644))
	withHosts := fmt.Sprintf("mount --bind %s /etc/hosts && ping -n -c 1 -p %s bob", hosts, secret)
	must(t, ann.enter(exec.Command("unshare", "--mount", "sh", "-c", withHosts).Run))

	c.team("revoke", c.path("hq"), "bob", "--to", c.path("ann"))
	bob.node.failsWith("is revoked")
	ann.reach(base.ip(), 0)
	if status := base.node.end(syscall.SIGTERM); status != 0 {
		t.Errorf("the base ends with the status %d", status)
	}
	relayed, err := os.ReadFile(capture)
	must(t, err)
	if len(relayed) < 1<<20 || strings.Contains(string(relayed), "secret!") {
		t.Errorf("the relay has captured %d bytes, and must not be able to read them", len(relayed))
	}
}

func TestAProgramsDatagramWaitsForAMemberThatIsAway(t *testing.T) {
	t.Parallel()
	c := newCrew(t)
	h := chain(t, ipv4, 2)
	h[0].plain()
	h[1].plain()
	bob := c.start(h[1], "bob", "--listen :7000 --tun team0")
	ann := c.start(h[0], "ann", fmt.Sprintf("--peer %v:7000 --tun team0 --waiting-port 7", h[1].ip()))
	var inbox net.PacketConn
	must(t, bob.enter(func() (err error) {
		inbox, err = net.ListenPacket("udp6", ":7")
		return err
	}))
	defer func() { must(t, inbox.Close()) }()
	ann.sees("bob, in reach")

	bob.run("ip link set eth0 down")
	ann.sees("bob, away")
	must(t, ann.enter(func() error {
		conn, err := net.Dial("udp6", netip.AddrPortFrom(bob.ip(), 7).String())
		must(t, err)
		_, err = conn.Write([]byte("later"))
		must(t, err)
		return conn.Close()
	}))
	ann.sees("packets that wait here: 1")
	bob.run("ip link set eth0 up")

	must(t, inbox.SetDeadline(time.Now().Add(patience)))
	buf := make([]byte, 100)
	n, from, err := inbox.ReadFrom(buf)
	must(t, err)
	if sender := from.(*net.UDPAddr).AddrPort().Addr(); string(buf[:n]) != "later" || sender != ann.ip() {
		t.Errorf("Bob reads %q from %v", buf[:n], sender)
	}
}
