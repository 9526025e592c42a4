package system

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/hopkit/hopkit/team"
)

// nat is a home router. It masquerades with random ports, and lets in only answers.
type nat struct {
	*host
	inside *host
}

// behindNAT makes a router of a host. Every router gives the host behind it the same private address.
func behindNAT(router *host) nat {
	n := nat{host: router, inside: newHost(router.t)}
	n.plain()
	n.forward()
	n.cable("lan", n.inside, "eth0")
	n.run("ip address add 192.168.1.1/24 dev lan")
	n.inside.run("ip address add 192.168.1.2/24 dev eth0")
	n.inside.run("ip route add default via 192.168.1.1")
	n.run("nft add table ip nat; add chain ip nat out { type nat hook postrouting priority 100; };" +
		"add chain ip nat in { type filter hook input priority 0; policy drop; };" +
		"add chain ip nat through { type filter hook forward priority 0; policy drop; };" +
		"add rule ip nat through iifname lan accept; add rule ip nat through ct state established accept")
	n.usePorts(20000)
	return n
}

// usePorts forgets all mappings, and takes the new ones from a thousand ports.
func (n nat) usePorts(first int) {
	n.run("nft flush chain ip nat out; add rule ip nat out oifname eth0 meta l4proto udp masquerade to :%d-%d fully-random", first, first+999)
	n.forget()
}

// renumber gives the router another public address.
func (n nat) renumber(addr string) {
	n.run("ip address flush dev eth0")
	n.addr = netip.MustParsePrefix(addr)
	n.plain()
	n.forget()
}

func (n nat) forget() {
	must(n.t, n.enter(func() error { return netlink.ConntrackTableFlush(netlink.ConntrackTable) }))
}

// mapping returns where the outside sees the member behind the router, or zero.
func (n nat) mapping() (public netip.AddrPort) {
	must(n.t, n.enter(func() error {
		flows, err := netlink.ConntrackTableList(netlink.ConntrackTable, netlink.FAMILY_V4)
		for _, flow := range flows {
			addr, _ := netip.AddrFromSlice(flow.Reverse.DstIP.To4())
			public = netip.AddrPortFrom(addr, flow.Reverse.DstPort)
		}
		return err
	}))
	return public
}

// join starts a member in this process, with its socket on a host.
func (c *crew) join(h *host, name string, peer netip.AddrPort) (member *team.Member) {
	key, pass := c.admit(name)
	must(c.t, h.enter(func() (err error) {
		member, err = team.Join(team.Config{Key: key, Pass: pass, Peers: []netip.AddrPort{peer}})
		return err
	}))
	c.t.Cleanup(func() { must(c.t, member.Close()) })
	return member
}

// echoTime returns how long a line takes to come back.
func echoTime(t *testing.T, conn net.Conn, line string) time.Duration {
	t.Helper()
	began := time.Now()
	must(t, conn.SetDeadline(began.Add(patience)))
	_, err := io.WriteString(conn, line)
	must(t, err)
	echo := make([]byte, len(line))
	_, err = io.ReadFull(conn, echo)
	must(t, err)
	if string(echo) != line {
		t.Errorf("%q comes back as %q", line, echo)
	}
	return time.Since(began).Round(time.Millisecond)
}

// ann - NAT - base - NAT - bob
func TestMembersBehindNATsTalkThroughAThirdAndGoOnWhenAMappingChanges(t *testing.T) {
	t.Parallel()
	c := newCrew(t)
	internet := network(t, family{"public", netip.MustParsePrefix(outside4)}, 3, [2]int{0, 1}, [2]int{0, 2}, [2]int{1, 2})
	internet[0].plain()
	annsNAT, bobsNAT := behindNAT(internet[1]), behindNAT(internet[2])
	public := netip.AddrPortFrom(internet[0].ip(), 7000)
	base := c.start(internet[0], "base", fmt.Sprint("--listen ", public))
	ann, bob := c.join(annsNAT.inside, "ann", public), c.join(bobsNAT.inside, "bob", public)

	listener, err := bob.Listen(7)
	must(t, err)
	conn, err := ann.DialContext(t.Context(), "tcp", "bob:7")
	must(t, err)
	accepted, err := listener.Accept()
	must(t, err)
	go func() { _, _ = io.Copy(accepted, accepted) }() // until Bob closes
	if name, _ := bob.WhoIs(accepted.RemoteAddr().String()); name != "ann" {
		t.Errorf("Bob takes the caller for %q", name)
	}
	echoTime(t, conn, "hello")
	if base.node.status().Traffic.DataOut == 0 {
		t.Error("the base has relayed nothing")
	}

	// Ann speaks first, so her own packet mends her mapping. Bob's is mended only when he next sends something.
	for _, change := range []struct {
		what  string
		at    nat
		apply func()
	}{
		{"the sender's port", annsNAT, func() { annsNAT.usePorts(30000) }},
		{"the receiver's port", bobsNAT, func() { bobsNAT.usePorts(30000) }},
		{"the sender's address", annsNAT, func() { annsNAT.renumber("192.0.2.102/24") }},
		{"the receiver's address", bobsNAT, func() { bobsNAT.renumber("192.0.2.103/24") }},
	} {
		time.Sleep(200 * time.Millisecond) // so that no late acknowledgement mends it
		before := change.at.mapping()
		change.apply()
		gap := echoTime(t, conn, change.what)
		after := change.at.mapping()
		if !before.IsValid() || after == before || after.Addr() != change.at.ip() {
			t.Errorf("%s: the mapping was %v, and is %v", change.what, before, after)
		}
		t.Logf("%s: the mapping went from %v to %v, and the stream stood still for %v", change.what, before, after, gap)
	}
}
