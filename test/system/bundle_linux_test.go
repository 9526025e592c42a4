package system

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// needBundles skips a test on a kernel before 6.2, where nodes make no bundles.
func needBundles(t *testing.T) {
	t.Helper()
	release, err := os.ReadFile("/proc/sys/kernel/osrelease")
	must(t, err)
	var major, minor int
	_, err = fmt.Sscanf(string(release), "%d.%d", &major, &minor)
	must(t, err)
	if major < 6 || major == 6 && minor < 2 {
		t.Skipf("Linux %d.%d takes no merged UDP from a packet socket", major, minor)
	}
}

func TestBundlesCarryAFastFlowOnFastLinksOnly(t *testing.T) {
	t.Parallel()
	needBundles(t)
	for _, c := range []struct {
		name    string
		family  family
		setup   string
		bundles bool
	}{
		{"whole", ipv4, "ethtool --offload eth0 tx on", true},
		{"cut by the kernel/IPv4", ipv4, "ethtool --offload eth0 tx off", true},
		{"cut by the kernel/IPv6", ipv6, "ethtool --offload eth0 tx off", true},
		{"shaped", ipv4, "tc qdisc add dev eth0 root tbf rate 200mbit burst 64kb latency 50ms", false},
	} {
		parallel(t, c.name, func(t *testing.T) {
			h := chain(t, c.family, 3)
			for _, each := range h {
				each.run("%s", c.setup)
			}
			air := h[0].air
			air.run("nft insert rule bridge air hears udp dport 6547 counter")
			n := nodes(h, "braid")
			h[0].reach(h[2].ip(), 1)
			client, server := h[0].connect(h[2])
			h[0].transfer(client, server, 4<<20)

			bundled := !strings.Contains(air.run("nft list chain bridge air hears"), "counter packets 0 ")
			if bundled != c.bundles {
				t.Errorf("there were bundles: %v", bundled)
			}
			for i, node := range n {
				if drops := node.status().Drops; drops["malformed"]+drops["no-listener"]+drops["too-big"] > 0 {
					t.Errorf("node %d dropped %v", i, drops)
				}
			}
		})
	}
}
