package cli_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/hopkit/hopkit/lab"
)

// The relay is there for both ends from 300 s to 310 s. Later they meet it in turn, for less than a tenth of a second.
const relayTrace = `source,target,start,end
ann,relay,300,310
relay,bob,290,310
ann,relay,400.01,400.05
relay,bob,500.01,500.05
`

func withTrace(t *testing.T) {
	inFolder(t)
	putFile(t, "trace", relayTrace)
	putFile(t, "messages", "src,dst,start,stop,rate,size\nann,bob,300,300.5,1,99\nann,bob,310,310.5,1,99\nbob,ann,320,320.5,1,99\n")
}

func TestInspectCountsContacts(t *testing.T) {
	withTrace(t)
	got, _ := decode[map[string]json.RawMessage](t, "inspect trace")
	for key, want := range map[string]string{"nodes": "3", "contacts": "4", "links": "2", "duration_s": "500.05"} {
		if string(got[key]) != want {
			t.Errorf("%s is %s, want %s", key, got[key], want)
		}
	}
	expectSaid(t, "inspect trace --at 295", 0, "2 in all, and 1 at 295s")
}

func TestATraceRuns(t *testing.T) {
	withTrace(t)
	r, _ := decode[lab.Result](t, "run --topology trace --traffic messages --duration 600s --protocol oracle --explain")
	if r.Delivered != 1 || *r.PDRPossible != 2.0/3 || r.Causes["no-path"] != 2 {
		t.Errorf("%d delivered, %g possible, causes %v", r.Delivered, *r.PDRPossible, r.Causes)
	}
	expectSaid(t, "run --topology trace --duration 600s --gateways 1 --role 1:drop=1", 0, "on 4 contacts")
	expectSaid(t, "run --topology trace", 0, "the first contact begins at 290s")
	expectSaid(t, "run --topology trace --read clock=first", 0, "the trace lasts 210.05s")
}

func TestAStudyRunsOnATrace(t *testing.T) {
	withTrace(t)
	putFile(t, "s.toml", "version = 1\nprotocols = [\"oracle\"]\nseeds = 2\nrun = { topology = \"trace\", traffic = \"messages\", duration = 600 }\n")
	expectSaid(t, "sweep s.toml --out results", 0, "")
	runs := 0
	for _, text := range filesHere(t) {
		runs = max(runs, strings.Count(text, `"sent":3,"delivered":1,`))
	}
	if runs != 2 {
		t.Errorf("%d runs delivered one packet of three, want 2", runs)
	}
}
