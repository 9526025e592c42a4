package cli

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/pcap/pcapread"
	"github.com/hopkit/hopkit/internal/ip"
)

func TestARoamingNodeTakesAnUnlistedPeerAndCapturesBothWays(t *testing.T) {
	t.Chdir(t.TempDir())
	noError(t, os.WriteFile("key", []byte("sixteen bytes or more"), 0o600))
	noError(t, os.WriteFile("hub.pcap", bytes.Repeat([]byte("old"), 100_000), 0o600))
	at := freeEndpoints(t, 2)
	const node = "--protocol olsr --set hello-interval=50ms --key-file key --roaming "
	runNode(t, fmt.Sprintf(node+"--address 10.77.0.1/24 --listen %v --socket s0 --pcap hub.pcap --metrics localhost:0", at[0]))
	runNode(t, fmt.Sprintf(node+"--address 10.77.0.2/24 --listen %v --socket s1 --peer %v", at[1], at[0]))
	awaitOutput(t, "status --socket s0", "10.77.0.2/32 via 10.77.0.2", at[1].String())
	sources := map[string]bool{}
	for start := time.Now(); !sources["10.77.0.1"] || !sources["10.77.0.2"]; time.Sleep(10 * time.Millisecond) {
		file, err := os.ReadFile("hub.pcap")
		noError(t, err)
		if time.Since(start) > patience/9 || bytes.Contains(file, []byte("oldold")) {
			t.Fatalf("the capture has %d bytes, from %v", len(file), sources)
		}
		for p, err := range pcapread.Packets(bytes.NewReader(file)) {
			if err == nil { // the last frame may be half written
				sources[ip.Packet(p.Data).Src().String()] = true
			}
		}
	}
}

func TestANodeThatCannotMonitorSaysWhyAndKeepsItsFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	const content = "sixteen bytes or more"
	files := []string{"key", "old.pcap"}
	for _, name := range files {
		noError(t, os.WriteFile(name, []byte(content), 0o600))
	}
	taken, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	noError(t, err)
	defer func() { noError(t, taken.Close()) }()
	for flags, want := range map[string]string{
		"--metrics :9100": "0.0.0.0:9100 for every interface",
		"--metrics 9100":  "a host and a port",
		"--pcap old.pcap --metrics " + taken.Addr().String(): "cannot serve metrics",
		"--pcap old.pcap --mtu 9":                            "--mtu is 9",
		"--pcap nowhere/a.pcap":                              "cannot capture",
		"--pcap=":                                            "--pcap is empty",
		"--pcap ./key --key-file key":                        "would overwrite a key",
		"--roaming":                                          "--roaming needs --key-file",
	} {
		if out, status := command("node --address 10.77.0.1/24 --listen 127.0.0.1:0 --socket s " + flags); status == 0 || !strings.Contains(out, want) {
			t.Errorf("%s: want %q, got %s", flags, want, out)
		}
	}
	for _, name := range files {
		if kept, err := os.ReadFile(name); string(kept) != content {
			t.Errorf("%s has become %q: %v", name, kept, err)
		}
	}
}
