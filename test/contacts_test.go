package test

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/cli"
)

// A run that is cut short shows whether the journeys take as long as they should, and not only that they exist.
func TestWhatIsPossibleOnATraceIsItsOptimum(t *testing.T) {
	messages := table(t, "contacts-40/optimum.tsv")
	for _, end := range []float64{2000.5, 3500.5, 5000.5, 9000.5, 14000.5, 21600} {
		sent, possible := 0, 0
		for _, m := range messages {
			created, _ := strconv.ParseFloat(m["created_s"], 64)
			latency, _ := strconv.ParseFloat(m["least_latency_s"], 64)
			if created < end {
				sent++
			}
			if created+latency < end {
				possible++
			}
		}
		r := quietRun(t, fmt.Sprintf("--topology scenarios/contacts-40/contacts.txt --traffic scenarios/contacts-40/flows.csv --protocol oracle --explain --duration %gs", end))
		if got := int(math.Round(*r.PDRPossible * float64(r.Sent))); r.Sent != sent || got != possible {
			t.Errorf("by %g s, %d of %d are possible, want %d of %d", end, got, r.Sent, possible, sent)
		}
	}
}

// quietRun is runFlags for a run that has warnings.
func quietRun(t *testing.T, flags string) (r lab.Result) {
	t.Helper()
	var out, warnings strings.Builder
	if cli.Run(strings.Fields("run --json "+flags), &out, &warnings) != 0 || json.Unmarshal([]byte(out.String()), &r) != nil {
		t.Fatal(warnings.String())
	}
	return r
}
