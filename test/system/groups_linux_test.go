package system

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
)

const groupProtocol = "braid+smf"

// socket opens a UDP socket with the kernel's default options, which is a member of a group if addr names one.
func (h *host) socket(addr netip.AddrPort) (conn *net.UDPConn) {
	h.t.Helper()
	network := "udp6"
	if h.ip().Is4() {
		network = "udp4"
	}
	must(h.t, h.enter(func() (err error) {
		if addr.Addr().IsMulticast() {
			conn, err = net.ListenMulticastUDP(network, nil, net.UDPAddrFromAddrPort(addr))
		} else {
			conn, err = net.ListenUDP(network, &net.UDPAddr{Port: int(addr.Port())})
		}
		return err
	}))
	h.t.Cleanup(func() { _ = conn.Close() }) // the test may have closed it
	return conn
}

// readAll returns what comes until a socket has been silent for a moment, and who sent the last.
func readAll(t testing.TB, conn *net.UDPConn) (texts []string, from netip.AddrPort) {
	buf := make([]byte, 1<<16)
	for {
		must(t, conn.SetReadDeadline(time.Now().Add(500*time.Millisecond)))
		n, sender, err := conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			return texts, from
		}
		texts, from = append(texts, string(buf[:n])), sender
	}
}

// spread sends datagrams of a size until one arrives, and fails if any does twice. It returns the sender as it was seen.
func spread(t testing.TB, sender, receiver *net.UDPConn, to netip.AddrPort, size int) (from netip.AddrPort) {
	t.Helper()
	var all []string
	eventually(t, fmt.Sprintf("%d bytes for %v arrive", size, to), func() bool {
		text := fmt.Sprintf("%*d", size, time.Now().UnixNano())
		_, err := sender.WriteToUDPAddrPort([]byte(text), to)
		must(t, err)
		var got []string
		got, from = readAll(t, receiver)
		all = append(all, got...)
		return slices.Contains(got, text)
	})
	if count := len(all); len(slices.Compact(slices.Sorted(slices.Values(all)))) != count {
		t.Errorf("a datagram for %v has arrived twice", to)
	}
	return from
}

func (p *process) awaitGroups(want ...netip.Addr) {
	p.t.Helper()
	eventually(p.t, fmt.Sprint("the node's groups are ", want), func() bool { return slices.Equal(p.status().Groups, want) })
}

func TestOrdinarySocketsReachAGroupOverTwoHops(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		family family
		to     string
	}{
		{ipv4, "239.1.2.3:5000"}, {ipv4, "224.0.0.251:5000"}, {ipv4, "255.255.255.255:5000"}, {ipv4, "10.77.0.255:5000"},
		{ipv6, "[ff05::77]:5000"}, {ipv6, "[ff02::fb]:5000"}, {ipv6, "[ff02::1]:5000"},
	} {
		parallel(t, c.to, func(t *testing.T) {
			h := chain(t, c.family, 3)
			n := nodes(h, groupProtocol)
			to := netip.MustParseAddrPort(c.to)
			isForAll := !to.Addr().IsMulticast() || to.Addr() == netip.IPv6LinkLocalAllNodes()
			sender, member := h[0].socket(netip.AddrPort{}), h[2].socket(to)
			if !isForAll {
				n[2].awaitGroups(to.Addr())
				if !strings.Contains(n[2].ask(), to.Addr().String()) {
					t.Error("the status does not show the group")
				}
			}
			if sent := n[2].status().Traffic.Sent; sent != 0 {
				t.Errorf("the member has sent %d packets of its kernel's housekeeping", sent)
			}

			spread(t, sender, member, to, 4000) // in fragments
			from := spread(t, sender, member, to, 30)
			spread(t, member, sender, from, 30)
			if from.Addr() != h[0].ip() {
				t.Errorf("the sender is %v", from)
			}
			if delivered := n[1].status().Traffic.Delivered; !isForAll && delivered != 0 {
				t.Errorf("the relay's host has got %d packets", delivered)
			}
			must(t, member.Close())
			n[2].awaitGroups()
		})
	}
}

// A sender learns of a small group's members, and then reaches them through tunnels.
func TestASmallGroupIsReachedByUnicasts(t *testing.T) {
	t.Parallel()
	for f, group := range map[family]string{ipv4: "239.1.2.3:5000", ipv6: "[ff05::77]:5000"} {
		parallel(t, f.name, func(t *testing.T) {
			// 0 - 1 - 2, and a bystander beside 1
			h := network(t, f, 4, [2]int{0, 1}, [2]int{1, 2}, [2]int{1, 3})
			n := nodes(h, "olsr+smf")
			h[0].reach(h[2].ip(), 1)
			to := netip.MustParseAddrPort(group)
			sender, member := h[0].socket(netip.AddrPort{}), h[2].socket(to)
			eventually(t, "datagrams arrive, and the bystander hears none", func() bool {
				const count = 20
				before := n[3].status().Traffic.DataIn
				for range count {
					_, err := sender.WriteToUDPAddrPort(make([]byte, 1200), to)
					must(t, err)
					time.Sleep(30 * time.Millisecond)
				}
				got, _ := readAll(t, member)
				return len(got) == count && n[3].status().Traffic.DataIn == before
			})
		})
	}
}

func TestGroupsStayOnAHostsOtherNetworkUnlessTheyAreRouted(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		family                       family
		addr, other, routed, routing string
	}{
		{ipv4, "192.0.2.1/24", "239.255.255.250", "239.1.2.3", "239.1.0.0/16"},
		{ipv6, "2001:db8::1/64", "ff0e::c", "ff05::77", "ff05::/16"},
	} {
		parallel(t, c.family.name, func(t *testing.T) {
			h := chain(t, c.family, 1)[0]
			node := h.node(groupProtocol, "--route", c.routing)
			entersMesh := func(group string) bool { return strings.Contains(h.run("ip route get %s", group), "dev hop0") }
			if !entersMesh(c.other) {
				t.Error("a host with no other network does not send groups into the mesh")
			}
			h.cable("uplink", newHost(t), "eth0")
			h.run("ip address add %s dev uplink", c.addr)
			h.run("ip route add default via %v", netip.MustParsePrefix(c.addr).Addr().Next())
			eventually(t, "the group leaves the mesh", func() bool { return !entersMesh(c.other) })
			if !entersMesh(c.routed) {
				t.Error("the group of --route has left the mesh")
			}
			h.run("ip link del uplink")
			eventually(t, "the group returns", func() bool { return entersMesh(c.other) })
			if strings.Contains(node.output(), "WARN") {
				t.Error("the node has warned")
			}
		})
	}
}
