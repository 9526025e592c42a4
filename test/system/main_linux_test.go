package system

import (
	"encoding/json"
	"flag"
	"net/netip"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/lab/cli"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/routing"
)

// asCommand in the environment turns this binary into the hopkit command.
const asCommand = "HOPKIT_TEST_AS_COMMAND"

// patience bounds every wait. A test that passes spends only what its protocol needs.
const patience = 90 * time.Second

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		cli.Main(
			cli.Protocol("direct", direct),
			cli.Protocol("olsr-hna", olsr.New(olsr.Config{Networks: []netip.Prefix{netip.MustParsePrefix(outside4)}})),
		)
	}
	_ = flag.Set("test.parallel", "48") // the tests wait far more than they compute; the command line overrides it
	m.Run()
	if isGuest() {
		haltGuest()
	}
}

// direct takes every destination for a neighbour, so that it can work with hosts that run no protocol.
func direct(*routing.Node) (routing.Router, error) {
	return routing.RouterFunc(func(p *routing.Packet) routing.Verdict { return routing.Forward(p.Dst()) }), nil
}

// protocols returns the command's unicast protocols that can run on a real network.
func protocols(t *testing.T) (names []string) {
	var out strings.Builder
	var listed []struct {
		Name       string
		GroupsOnly bool `json:"groups_only"`
		Carries    bool
	}
	if cli.Run([]string{"protocols", "--json"}, &out, &out) != 0 || json.Unmarshal([]byte(out.String()), &listed) != nil || len(listed) < 2 {
		t.Fatal(out.String())
	}
	for _, p := range listed {
		if !p.GroupsOnly && !p.Carries && p.Name != "oracle" && p.Name != "gpsr" { // the command gives a node no position
			names = append(names, p.Name)
		}
	}
	return names
}

func parallel(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		test(t)
	})
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("waited %v until %s", patience, what)
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func raceDetector() bool {
	build, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
