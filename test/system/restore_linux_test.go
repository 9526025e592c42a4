package system

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// restored is in every line that a node logs about something that it has put back.
const restored = "restored"

// quietTime is long enough for a node to have looked at a change to its host.
const quietTime = time.Second

// runAll runs commands that semicolons separate.
func (h *host) runAll(commands string) {
	h.t.Helper()
	for command := range strings.SplitSeq(commands, ";") {
		h.run("%s", command)
	}
}

// mainRoutes returns the routes of one family into the TUN device, but for the kernel's own link-local one.
func (h *host) mainRoutes(f family) []string {
	out := h.run("ip -%s route show dev hop0", strings.TrimPrefix(f.name, "IPv"))
	return slices.DeleteFunc(slices.Sorted(strings.Lines(out)), func(line string) bool { return strings.HasPrefix(line, "fe80:") })
}

func TestPutsBackWhatIsTakenFromItsTUNDevice(t *testing.T) {
	t.Parallel()
	for f, route := range map[family]string{ipv4: outside4, ipv6: outside6} {
		ip := "ip -" + strings.TrimPrefix(f.name, "IPv")
		for name, change := range map[string]string{
			"all routes":     ip + " route flush dev hop0",
			"subnet's route": ip + " route delete " + f.subnet.String(),
			"outside route":  ip + " route delete " + route,
			"local route":    ip + " route flush table local dev hop0",
			"address":        ip + " address flush dev hop0",
			"link state":     "ip link set hop0 down",
			"lower MTU":      "ip link set hop0 mtu 1300",
		} {
			parallel(t, f.name+"/"+name, func(t *testing.T) {
				h := chain(t, f, 2)
				node := nodes(h, "direct", "--mtu 1400 --route", route)[0]
				h[0].reach(h[1].ip(), 0)
				before := h[0].mainRoutes(f)
				if strings.Contains(node.output(), restored) {
					t.Error("something was restored before it was removed")
				}
				h[0].run("%s", change)
				node.says(restored)
				h[0].reach(h[1].ip(), 0)
				if diff := cmp.Diff(before, h[0].mainRoutes(f)); diff != "" {
					t.Errorf("(-before +after):\n%s", diff)
				}
				if device := h[0].run("ip link show hop0"); !strings.Contains(device, "mtu 1400") {
					t.Error(device)
				}
				warnings := strings.Count(node.output(), "WARN")
				time.Sleep(quietTime)
				if strings.Count(node.output(), "WARN") != warnings {
					t.Error("the node goes on restoring")
				}
			})
		}
	}
}

func TestYieldsToARouteThatReplacesItsOwn(t *testing.T) {
	t.Parallel()
	for f, route := range map[family]string{ipv4: outside4, ipv6: outside6} {
		parallel(t, f.name, func(t *testing.T) {
			h := chain(t, f, 1)[0]
			node := h.node("direct", "--route", route)
			h.run("ip route replace %s dev eth0", route)
			node.says("another route has replaced")
			first := func() string {
				line, _, _ := strings.Cut(h.run("ip -%s route show %s", strings.TrimPrefix(f.name, "IPv"), route), "\n")
				return line
			}
			if !strings.Contains(first(), "dev eth0") {
				t.Error("the node has taken the prefix back:", first())
			}
			h.run("ip route delete %s dev eth0", route)
			if !strings.Contains(first(), "dev hop0") {
				t.Error("the node's route has not taken over:", first())
			}
		})
	}
}

func TestPutsBackItsIngressFilter(t *testing.T) {
	t.Parallel()
	for _, f := range families {
		for name, c := range map[string]struct{ change, left string }{
			"qdisc":          {change: "tc qdisc delete dev eth0 clsact"},
			"all filters":    {change: "tc filter delete dev eth0 ingress"},
			"the one filter": {change: "tc filter delete dev eth0 ingress priority 26731"},
			"another qdisc":  {change: "tc qdisc delete dev eth0 clsact; tc qdisc add dev eth0 ingress", left: "qdisc ingress"},
		} {
			parallel(t, f.name+"/"+name, func(t *testing.T) {
				h := chain(t, f, 2)
				h[1].plain()
				node := h[0].node("direct")
				h[1].reach(h[0].ip(), 0)
				if strings.Contains(node.output(), restored) {
					t.Error("something was restored before it was removed")
				}
				must(t, node.cmd.Process.Signal(syscall.SIGSTOP)) // so that it sees only the end of the change
				h[0].runAll(c.change)
				must(t, node.cmd.Process.Signal(syscall.SIGCONT))
				node.says(restored)
				if out := h[1].run("ping -n -c 3 -i 0.1 -W 5 %v", h[0].ip()); strings.Contains(out, "DUP") {
					t.Error(out)
				}
				if status := node.end(syscall.SIGTERM); status != 0 {
					t.Errorf("exit status %d", status)
				}
				left := h[0].run("tc qdisc show dev eth0 ingress") + h[0].run("tc filter show dev eth0 ingress")
				if strings.Contains(left, "clsact") || strings.Contains(left, "bpf") || !strings.Contains(left, c.left) {
					t.Error("after the node's exit:", left)
				}
			})
		}
	}
}

func TestExitsCleanlyJustAfterItsFilterIsRemoved(t *testing.T) {
	t.Parallel()
	h := chain(t, ipv4, 1)[0]
	node := h.node("direct")
	h.run("tc qdisc delete dev eth0 clsact")
	if status := node.end(syscall.SIGTERM); status != 0 {
		t.Errorf("exit status %d", status)
	}
}

func TestSaysThatIPv6WasDisabledOnItsTUNDevice(t *testing.T) {
	t.Parallel()
	h := chain(t, ipv6, 1)[0]
	node := h.node("direct")
	h.set("ipv6/conf/hop0/disable_ipv6", "1")
	node.failsWith("IPv6 is disabled on hop0")
}
