package cli_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/cli"
)

// inLine makes a folder with five nodes in a line, and one flow from end to end that starts once routes are there.
func inLine(t *testing.T) (flags string) {
	t.Chdir(t.TempDir())
	putFile(t, "line.csv", "node,time,x,y\n0,0,0,0\n1,0,200,0\n2,0,400,0\n3,0,600,0\n4,0,800,0\n")
	putFile(t, "flows.csv", "src,dst,start,stop,rate,size\n0,4,30,50,10,100\n")
	return "run --movement line.csv --traffic flows.csv --radio ideal --duration 60s"
}

func TestARelayDropsItsShareUnderEveryProtocol(t *testing.T) {
	line := inLine(t)
	listed := pathFinders(t)
	for _, protocol := range append(listed, struct{ Name string }{"olsr+aodv"}) {
		for _, link := range []string{"", " --link-feedback=false --link-overhearing=false --link-signal=false"} {
			run := line + link + " --protocol " + protocol.Name
			honest, _ := decode[lab.Result](t, run+" --role 2:drop=0")
			all, _ := decode[lab.Result](t, run+" --role 2:drop=1")
			if honest.Delivered == 0 || all.Delivered != 0 || all.Roles[0].Relayed != 0 || all.Roles[0].Dropped == 0 {
				t.Errorf("%s: %d arrive past an honest relay, and %d past %+v", run, honest.Delivered, all.Delivered, all.Roles[0])
			}
			if strings.HasPrefix(protocol.Name, "odmarp") {
				continue // its source sends again, and gives a packet up for a reason of its own
			}
			some, _ := decode[lab.Result](t, run+" --role 2:drop=0.3")
			dropped := some.Drops["role-drop"]
			if all.Drops["role-drop"] < honest.Delivered-10 || dropped < 40 || dropped > 80 || some.Delivered+dropped < honest.Delivered-10 {
				t.Errorf("%s: %d arrive; with drop=1 the drops are %v, and with 0.3 %v", run, honest.Delivered, all.Drops, some.Drops)
			}
		}
	}
}

func TestARelayThatDropsStillSendsAndReceivesItsOwn(t *testing.T) {
	r, _ := decode[lab.Result](t, inLine(t)+" --role 0:drop=1 --role 4:drop=1 --role 1-2:battery=1000")
	spent := r.Roles[2].EnergyJ
	want := []lab.RoleResult{
		{Name: "0:drop=1", Nodes: []int{0}, Sent: 200, Delivered: 200, Frames: r.Load[0]},
		{Name: "4:drop=1", Nodes: []int{4}, Received: 200, Frames: r.Load[4]},
		{Name: "1-2:battery=1000", Nodes: []int{1, 2}, Relayed: 400, Frames: r.Load[1] + r.Load[2], EnergyJ: r.EnergyJ},
		{Name: "others", Nodes: []int{3}, Relayed: 200, Frames: r.Load[3]},
	}
	if diff := cmp.Diff(want, r.Roles); diff != "" || spent == 0 {
		t.Errorf("%v J were spent: %s", spent, diff)
	}
}

func TestResultsNameRolesOnlyIfThereAreSome(t *testing.T) {
	line := inLine(t)
	if _, raw := decode[lab.Result](t, line); strings.Contains(raw+expectSaid(t, line, 0, ""), "role") {
		t.Error(raw)
	}
	summary := strings.Join(strings.Fields(expectSaid(t, line+" --role 2:drop=1", 0, "200 role-drop")), " ")
	if !strings.Contains(summary, "role nodes sent delivered received relayed dropped frames 2:drop=1 1 0 0 0 0 200 ") {
		t.Error(summary)
	}
}

func TestARolesProtocolAndSettingsReachOnlyItsNodes(t *testing.T) {
	line := inLine(t) + " --protocol olsr --set hello-interval=1s"
	usual, _ := decode[lab.Result](t, line)
	eager, _ := decode[lab.Result](t, line+" --role 0:set.tc-interval=4s --role 4:set.hello-interval=250ms")
	if own := eager.Load[0] - usual.Load[0]; own < -10 || own > 10 || eager.Load[4] < 3*usual.Load[4] {
		t.Errorf("the load goes from %v to %v", usual.Load, eager.Load)
	}
	if mixed, _ := decode[lab.Result](t, line+" --role 2:protocol=oracle"); mixed.Delivered != 0 || mixed.Load[2] != 0 {
		t.Errorf("%d packets pass a node that speaks no OLSR, and the load is %v", mixed.Delivered, mixed.Load)
	}
}

func TestARolesPowerAndBatteryAreItsOwn(t *testing.T) {
	line := strings.Replace(inLine(t), "ideal", "wifi", 1) + " --protocol oracle"
	for role, arrives := range map[string]bool{"2:power=16": true, "2:power=-20": false, "2:battery=1000": true, "2:battery=0.01": false} {
		if r, _ := decode[lab.Result](t, line+" --role "+role); r.PDR > 0.9 != arrives || r.Load[0] == 0 && arrives {
			t.Errorf("%s: %v of the packets arrive", role, r.PDR)
		}
	}
}

func TestWhoMeansTheNumbersOfAFile(t *testing.T) {
	inFolder(t) // whose nodes are 4 and 7
	for who, want := range map[string][]int{"7": {1}, "4-7": {0, 1}, "8": {2}, "100%": {0, 1}} {
		r, _ := decode[lab.Result](t, "run --movement move --gateways 1 --duration 1s --role "+who+":drop=1")
		if !slices.Equal(r.Roles[0].Nodes, want) {
			t.Errorf("%s names %v", who, r.Roles[0].Nodes)
		}
	}
	expectSaid(t, "run --movement move --role 0:drop=1", 1, "there is no node 0: the nodes have numbers from 4 to 7")
}

func TestGuardWrapsEveryHonestNode(t *testing.T) {
	const line = "run --nodes 10 --duration 5s --guard --link-overhearing=false --newcomer 1,1 --role 30%:drop=0.5 --role 20%:protocol=olsr"
	if r, raw := decode[lab.Result](t, line); r.Extra["guard_blind_nodes"] != 8 {
		t.Error(raw)
	}
	const attacked = "run --nodes 50 --area 1500x300 --speed 1 --duration 60s --radio ideal --role 30%:drop=1,flows=false"
	bare, _ := decode[lab.Result](t, attacked)
	guarded, _ := decode[lab.Result](t, attacked+" --guard")
	patient, _ := decode[lab.Result](t, attacked+" --guard --set guard.timeout=1h")
	if guarded.PDR < bare.PDR+0.1 || patient.Extra["guard_shuns"] != 0 {
		t.Errorf("the guard takes delivery from %v to %v, and a patient one counts %v", bare.PDR, guarded.PDR, patient.Extra)
	}
}

const (
	whoForms = "a share such as 20%, a node such as 3, or a range of nodes such as 0-4"
	roleKeys = "protocol, set.KEY, drop, flows, battery, power, speed"
)

// badWorlds are flags, and what the error must say besides the name of the last flag.
var badWorlds = map[string]string{
	"--role 20%":                               roleKeys,
	"--role drop=1":                            whoForms,
	"--role 20%:":                              roleKeys,
	"--role 20%:drop":                          roleKeys,
	"--role 20%:drop=1,":                       roleKeys,
	"--role 20%:colour=red":                    roleKeys,
	"--role :drop=1":                           whoForms,
	"--role some:drop=1":                       whoForms,
	"--role 120%:drop=1":                       whoForms,
	"--role NaN%:drop=1":                       whoForms,
	"--role 0.2:drop=1":                        whoForms,
	"--role 4-2:drop=1":                        whoForms,
	"--role=-1:drop=1":                         whoForms,
	"--role 10:drop=1":                         "from 0 to 9",
	"--role 0-9999999999:drop=1":               "from 0 to 9",
	"--role 1:drop=2":                          "from 0 to 1",
	"--role 1:drop=NaN":                        "from 0 to 1",
	"--role 1:drop=1,drop=0":                   "twice",
	"--role 1:flows=maybe":                     "true or false",
	"--role 1:battery=0":                       "positive number of joules",
	"--role 1:battery=1e99":                    "from 0 to 1e+12",
	"--role 1:speed=-1":                        "metres a second",
	"--role 1:speed=1e99":                      "must be from",
	"--role 1:power=loud":                      "dBm",
	"--role 1:power=3":                         "radio wifi",
	"--radio wifi --role 1:power=999":          "from -200 to 200",
	"--role 1:protocol=":                       "protocols",
	"--role 1:protocol=rip":                    "choose from aodv, ",
	"--role 1:set.colour=red":                  "set.colour=red: unknown key: choose from ",
	"--role 1:set.olsr.x=1":                    "choose from aodv",
	"--role 1:set.ttl-start=-1":                "set.ttl-start is -1, and must be",
	"--role 0-8:flows=false":                   "too few",
	"--gateways 1 --role 10:speed=1":           "cannot move node 10",
	"--role 60%:drop=1 --role 41%:drop=1":      "may add up to 100%",
	"--radio wifi --range 99 --role 1:power=3": "so does the range",

	"--churn 60s":         "UP/DOWN",
	"--churn 60s/0":       "UP/DOWN",
	"--churn 1s/1s/1s":    "UP/DOWN",
	"--churn 1ns/1s":      "from 1ms",
	"--arrivals bursty":   "steady, poisson or ON/OFF",
	"--arrivals 0/1":      "steady, poisson or ON/OFF",
	"--arrivals 1s/1ns":   "from 1ms",
	"--to all":            "routes no groups",
	"--to group:3":        "routes no groups",
	"--to group:0":        "positive number of members",
	"--to 3":              "any, one, all or group:N",
	"--warm-up 5s":        "less than the run's 5s",
	"--warm-up=-1":        "want a time",
	"--mtu 20":            "from 128 to 65535",
	"--mtu=-1":            "from 128 to 65535",
	"--link-queue=some":   "true or false",
	"--guard=some":        "true or false",
	"--protocol aodv+":    "choose from aodv, ",
	"--protocol olsr+rip": "choose from aodv, ",

	"--protocol olsr+aodv --set dsr.x=1":           "choose from olsr, aodv",
	"--protocol olsr+aodv --set x=1":               "aodv.ttl-start",
	"--protocol olsr+aodv --set aodv.x=1":          "choose from ",
	"--protocol olsr+aodv --set aodv.ttl-start=-1": "aodv.ttl-start is -1",
	"--guard --set guard.x=1":                      "choose from timeout",
	"--guard --set guard.timeout=9h":               "guard.timeout is 9h",
	"--guard --set ttl-start=-1":                   "--set ttl-start is -1",
}

func TestABadRoleOrValueNamesTheFlagAndItsChoices(t *testing.T) {
	for flags, want := range badWorlds {
		flag, _, _ := strings.Cut(strings.Fields(flags[strings.LastIndex(flags, "--"):])[0], "=")
		stdout, said, status := hopkit("run --nodes 10 --duration 5s " + flags)
		if status == 0 || stdout != "" || !strings.Contains(said, flag) || !strings.Contains(said, want) || strings.Count(said, "\n") != 1 {
			t.Errorf("%s: status %d, want %s and %q: %s", flags, status, flag, want, said)
		}
	}
	expectSaid(t, "run"+strings.Repeat(" --role 1:drop=1", 65), 1, "--role is given 65 times, and a run may have 64")
	expectSaid(t, "run --protocol aodv"+strings.Repeat("+aodv", 16), 1, "has 17 protocols, and may have 16; --protocol")
}

func TestWhatHasNoEffectOnTheWorldGetsAWarning(t *testing.T) {
	line := inLine(t)
	const random = "run --nodes 10 --duration 5s"
	for run, want := range map[string]string{
		random + " --role 1%:drop=1":                   `"1%:drop=1" has no effect: it has no node`,
		random + " --role 1-3:drop=1 --role 2:drop=.5": "replaces the drop",
		random + " --role 1-3:drop=1 --role 2:drop=0":  "change nothing",
		random + " --town --role 1:battery=5":          "ignored",
		random + " --town --role 1:power=5":            "ignored",
		random + " --town --role 1:speed=5":            "speed is ignored",
		random + " --town --link-queue=false":          "--link-queue is ignored",
		random + " --guard --link-overhearing=false":   "--guard has no effect",
		random + " --set guard.timeout=1s":             "ignored without --guard",
		random + " --to one --gateways 1":              "wired host",
		random + " --arrivals poisson --transport tcp": "they are for UDP flows",
		random + " --mtu 0":                            "--mtu is 0, which stands for 2296",
		line + " --role 1:speed=5":                     "speed is ignored",
		line + " --role 1:flows=false":                 "no random flows",
		line + " --to one":                             "it is for random flows",
	} {
		if _, said, status := hopkit(run); status != 0 || !strings.HasPrefix(said, "warning: ") || !strings.Contains(said, want) {
			t.Errorf("%s: status %d, want %q: %s", run, status, want, said)
		}
	}
	all := " --role 20%:drop=1,flows=false,speed=1 --role 3:battery=9,set.ttl-start=2 --guard --churn 9/1 --arrivals 1/1 --to one --warm-up 1 --mtu 900 --link-queue=false"
	if _, said, status := hopkit(random + all); status != 0 || said != "" {
		t.Errorf("status %d: %s", status, said)
	}
}

func TestAStudyTakesEveryFlagOfTheWorld(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "s.toml", `version = 1
protocols = ["olsr+aodv"]
seeds = 1
metrics = ["role_1_dropped", "role_others_pdr", "drops_role_drop"]
[run]
nodes = 10
area = "600x300"
duration = 10
guard = true
churn = "60s/1s"
arrivals = "poisson"
to = "one"
warm-up = "2s"
mtu = 1000
link-queue = false
set.aodv.ttl-start = 3
[vary]
set.olsr.hello-interval = ["1s"]
role = [{ label = "none" }, "20%:drop=1", { label = "two", role = ["30%:drop=1,flows=false", "3:battery=50"] }]
`)
	expectSaid(t, "sweep s.toml --out out", 0, "")
	expectSaid(t, "report out", 0, "")
	for name, want := range map[string]string{"role_1_nodes": ",2,3", "role_2_nodes": ",,1"} {
		if got := strings.Join(column(t, name), ","); got != want {
			t.Errorf("%s is %s", name, got)
		}
	}
	_, raw := decode[lab.Result](t, "run --protocol olsr+aodv --nodes 10 --area 600x300 --duration 10 --guard --churn 60s/1s --arrivals poisson --to one --warm-up 2s "+
		"--mtu 1000 --link-queue=false --set aodv.ttl-start=3 --set olsr.hello-interval=1s --role 30%:drop=1,flows=false --role 3:battery=50")
	if lines := fileText(t, "out/results.jsonl"); !strings.Contains(lines, strings.TrimSpace(raw)) {
		t.Errorf("no run of the study is\n%s", raw)
	}
	putFile(t, "bad.toml", "version = 1\nprotocols = ['aodv']\nrun.role = [\n'1:drop=1',\n'2:drop=7',\n]\n")
	expectSaid(t, "sweep bad.toml --out bad", 1, `bad.toml:5: role is "2:drop=7": drop is "7", and must be a share`)
}

func TestAHybridRoutesWhatItsFirstLayerCannot(t *testing.T) {
	line := inLine(t) + " --protocol olsr+aodv"
	usual, _ := decode[lab.Result](t, line)
	slow, _ := decode[lab.Result](t, line+" --set olsr.hello-interval=100s")
	both, _ := decode[lab.Result](t, line+" --link-feedback=false --set hello-interval=100ms")
	if usual.PDR != 1 || usual.Extra["route_discoveries"] != 0 || slow.PDR != 1 || slow.Extra["route_discoveries"] == 0 {
		t.Errorf("%v arrive with %v, and with a slow first layer %v with %v", usual.PDR, usual.Extra, slow.PDR, slow.Extra)
	}
	first, _ := decode[lab.Result](t, line+" --link-feedback=false --set olsr.hello-interval=100ms --set aodv.hello-interval=100ms")
	if diff := cmp.Diff(first, both); diff != "" {
		t.Errorf("a key without a layer must reach both: %s", diff)
	}
	expectSaid(t, "protocols olsr+aodv", 0, "aodv.ttl-start")
	expectSaid(t, "protocols guard", 0, "guard.timeout")
}

func TestAHookPreparesRunsAndStudies(t *testing.T) {
	line := inLine(t)
	own := cli.Scenario("cut", outage{Node: 2}, prepareOutage)
	for flags, want := range map[string]int{"": 0, " --set cut.at=40s": 100, " --set cut.at=40s --pcap run.pcap --timeout 5m": 100} {
		if r, _ := decode[lab.Result](t, line+flags, own); r.Delivered != want {
			t.Errorf("%q: %d packets arrive", flags, r.Delivered)
		}
	}
	expectSaid(t, line+" --set cut.when=1", 1, "--set cut.when=1: unknown key: choose from node, at", own)
	expectSaid(t, line+" --set cut.node=-1", 1, "--set cut.node is -1, and must be from 0", own)
	expectSaid(t, "protocols cut", 0, "cut.at", own)

	putFile(t, "s.toml", "version = 1\nprotocols = ['aodv']\nseeds = 1\nvary.set.cut.at = [35, 45]\n"+
		"run = { movement = 'line.csv', traffic = 'flows.csv', radio = 'ideal', duration = 60 }\n")
	expectSaid(t, "sweep s.toml --out out", 0, "", own)
	if got := fmt.Sprint(column(t, "delivered")); got != "[50 150]" {
		t.Errorf("%s packets arrive", got)
	}
}
