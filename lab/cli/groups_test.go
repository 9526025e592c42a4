package cli_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/hopkit/hopkit/lab"
)

const noSenses = " --link-feedback=false --link-signal=false --link-overhearing=false --link-queue=false"

// unicastProtocols returns those of the catalog that can carry a flow to one node.
func unicastProtocols(t *testing.T) (protocols []struct{ Name string }) {
	t.Helper()
	listed, _ := decode[[]struct {
		Name       string
		GroupsOnly bool `json:"groups_only"`
	}](t, "protocols")
	for _, p := range listed {
		if !p.GroupsOnly {
			protocols = append(protocols, struct{ Name string }{p.Name})
		}
	}
	return protocols
}

func TestAGroupsPacketCountsOnceForEachReceiver(t *testing.T) {
	const line = "run --protocol flood --nodes 6 --area 100x100 --radio ideal --flows 2 --flow-packets 10 --duration 20 --role 0-5:speed=1 --to "
	for to, receivers := range map[string]int{"all": 5, "all --ipv6": 5, "group:6": 5, "group:6 --ipv6": 5} {
		r, _ := decode[lab.Result](t, line+to)
		role, want := r.Roles[0], 20*receivers
		countsAreRight := r.Sent == want && r.Delivered == want && role.Sent == want && role.Delivered == want && role.Received == want
		if !countsAreRight || r.HopsMean != 1 || r.PDRTimely != 1 || r.Transfers != 2*receivers || r.TransfersCompleted != r.Transfers || r.OutOfOrder > 0 {
			t.Errorf("--to %s: %+v", to, r)
		}
	}
}

func TestGroupsAddUpInResultsRolesCausesAndTheTableOfPackets(t *testing.T) {
	t.Chdir(t.TempDir())
	const network = "run --nodes 20 --area 1300x400 --flows 3 --flow-rate 2 --duration 30 --churn 20/3 --role 20%:drop=0.5 --explain --packets p.csv "
	for _, flags := range []string{
		"--protocol smf --to all --warm-up 10.01", "--protocol smf+aodv --to group:3", "--protocol braid+smf --to group:9 --mtu 540",
		"--protocol flood --to all --role 30%:protocol=aodv",
	} {
		r, _ := decode[lab.Result](t, network+flags)
		if r.Delivered == 0 || sum(r.Drops) == 0 || r.Delivered+r.InFlight+sum(r.Drops) != r.Sent || sum(r.Causes) != sum(r.Drops) || r.PDR > *r.PDRPossible || *r.PDRPossible > 1 {
			t.Errorf("%s: %+v", flags, r)
		}
		if len(r.Roles) == 2 && (r.Roles[0].Sent+r.Roles[1].Sent != r.Sent || r.Roles[0].Received+r.Roles[1].Received != r.Delivered) {
			t.Errorf("%s: %+v of %d", flags, r.Roles, r.Sent)
		}
		rows, err := csv.NewReader(strings.NewReader(fileText(t, "p.csv"))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		fates, pairs, delay, hops := map[string]int{}, map[string]bool{}, 0.0, 0
		for _, row := range rows[1:] {
			fates[row[6]]++
			pairs[row[0]+" to "+row[2]] = true
			if row[6] == "delivered" {
				ms, _ := strconv.ParseFloat(row[7], 64)
				count, _ := strconv.Atoi(row[8])
				delay += ms / float64(r.Delivered)
				hops += count
			}
		}
		meansAgree := math.Abs(delay-r.DelayMeanMS) < 1e-6 && math.Abs(float64(hops)/float64(r.Delivered)-r.HopsMean) < 1e-9
		if len(pairs) != r.Sent || fates["delivered"] != r.Delivered || fates["in-flight"] != r.InFlight || !meansAgree {
			t.Errorf("%s: %d rows with %v, %v ms and %d hops, for %+v", flags, len(pairs), fates, delay, hops, r)
		}
	}
}

func TestARelayThatDropsAGroupsPacketsStillGetsThem(t *testing.T) {
	line, _, _ := strings.Cut(inLine(t), " --traffic")
	r, _ := decode[lab.Result](t, line+" --radio ideal --duration 20 --protocol smf --to all --flows 1 --role 2:drop=1,flows=false")
	if dropper := r.Roles[0]; dropper.Relayed > 0 || dropper.Received == 0 || r.Drops["role-drop"] != r.Sent-r.Delivered || r.PDR != 0.5 {
		t.Errorf("%+v", r)
	}
}

func TestFlowsThatTheProtocolCannotRouteAreNamed(t *testing.T) {
	const line = "run --nodes 4 --duration 1 "
	expectSaid(t, line+"--protocol braid --to all", 1, "--to is all, and braid routes no groups")
	expectSaid(t, line+"--protocol braid+smf --to group:2 --transport tcp", 1, "a TCP connection has one receiver")
	expectSaid(t, line+"--protocol smf --to group:5", 1, "only 4 nodes can be members")
	expectSaid(t, line+"--protocol smf --guard", 0, "warning: smf routes only groups")
	expectSaid(t, line+"--protocol smf --to all --flows 0", 0, "it is for random flows")
	if r, _ := decode[lab.Result](t, line+"--protocol smf+aodv"); len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
}

// wantCheaper compares protocols with classic flooding on one network.
func wantCheaper(t *testing.T, line string, share float64, protocols ...string) {
	t.Helper()
	flood, _ := decode[lab.Result](t, line+" --protocol flood")
	for _, protocol := range protocols {
		r, _ := decode[lab.Result](t, line+" --protocol "+protocol)
		if r.PDR < 0.97 || r.AirtimeS > share*flood.AirtimeS {
			t.Errorf("%s: %s delivers %.3f on %.2f of flood's airtime", line, protocol, r.PDR, r.AirtimeS/flood.AirtimeS)
		}
	}
}

func TestSMFTakesHalfOfAFloodsAirtimeAmongSeventyNodes(t *testing.T) {
	cases := []string{
		"--area 850x850 --to all --flows 3 --flow-rate 1 --duration 40",
		"--area 850x850 --to group:20 --flows 1 --flow-rate 0.5 --speed 20 --duration 200" + noSenses,
		"--area 1500x300 --to all --flows 1 --flow-rate 2 --flow-size 64 --speed 5 --duration 60 --ipv6" + noSenses,
	}
	if testing.Short() {
		cases = cases[:1]
	}
	for i, flags := range cases {
		wantCheaper(t, fmt.Sprint("run --nodes 70 --seed ", 41+i, " ", flags), 0.5, "smf", "braid+smf")
	}
}

func TestAGroupOfThreeAmongTwoHundredCostsLessThanAFlood(t *testing.T) {
	if testing.Short() {
		t.Skip("the network is large")
	}
	for _, flags := range []string{"--speed 0", "--speed 10" + noSenses} {
		line := "run --nodes 200 --area 1400x1400 --to group:3 --flows 1 --flow-rate 2 --duration 40 --seed 44 " + flags
		wantCheaper(t, line, 0.75, "smf")
		wantCheaper(t, line, 0.33, "braid+smf")
	}
}

func TestRarePacketsForAFewCauseNoSearchForRoutes(t *testing.T) {
	wantCheaper(t, "run --nodes 70 --area 850x850 --to group:3 --flows 1 --flow-rate 0.2 --flow-size 64 --seed 46", 0.6, "smf+aodv")
}

func TestSMFKeepsItsSavingUnderALoadThatAFloodCannotCarry(t *testing.T) {
	if testing.Short() {
		t.Skip("the load is heavy")
	}
	wantCheaper(t, "run --nodes 70 --area 850x850 --to all --flows 5 --flow-rate 4 --duration 20 --seed 47", 0.7, "smf")
}

func TestSMFSendsNoHelloOverLoRa(t *testing.T) {
	const line = "run --radio lora --nodes 40 --area 600x600 --range 250 --speed 1 --to all --flows 2 --flow-rate 0.01 --flow-size 40 --duration 2000 --seed 45"
	wantCheaper(t, line, 0.7, "smf", "braid+smf")
	if r, _ := decode[lab.Result](t, line+" --protocol smf"); r.ControlPackets > 0 {
		t.Errorf("%d control packets", r.ControlPackets)
	}
}
