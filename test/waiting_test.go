package test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

// deliveredByTheONE returns what the ONE's routers deliver on contacts-40, with ample or tight buffers.
func deliveredByTheONE(t *testing.T, buffers string) map[string]int {
	delivered := map[string]int{}
	for _, row := range table(t, "contacts-40/reference.tsv") {
		if row["buffers"] == buffers && row["variant"] == "fifo" {
			delivered[row["router"]], _ = strconv.Atoi(row["delivered"])
		}
	}
	return delivered
}

// carryOnTrace returns how many messages of contacts-40 arrive, and checks that none does before its optimum.
func carryOnTrace(t *testing.T, protocol string, room int) int {
	path := filepath.Join(t.TempDir(), "packets.csv")
	r := quietRun(t, fmt.Sprintf("--topology scenarios/contacts-40/contacts.txt --traffic scenarios/contacts-40/flows.csv --duration 21600s "+
		"--protocol %s --set life=1h --set store-limit=%d --packets %s", protocol, room, path))
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close() //nolint:errcheck // it was only read
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	least := map[string]float64{}
	for _, m := range table(t, "contacts-40/optimum.tsv") {
		least[fmt.Sprint(m["src"], " ", m["dst"], " ", m["created_s"])], _ = strconv.ParseFloat(m["least_latency_s"], 64)
	}
	checked := 0
	for _, row := range rows[1:] {
		cell := func(column string) string { return row[slices.Index(rows[0], column)] }
		if cell("fate") != "delivered" {
			continue
		}
		sent, _ := strconv.ParseFloat(cell("sent_s"), 64)
		delay, _ := strconv.ParseFloat(cell("delay_ms"), 64)
		optimum, isKnown := least[fmt.Sprint(cell("from"), " ", cell("to"), " ", math.Round(sent))]
		if !isKnown || delay/1000 < optimum {
			t.Errorf("%s: %v, with an optimum of %g s", protocol, row, optimum)
		}
		checked++
	}
	if checked != r.Delivered {
		t.Errorf("%s: %d arrived, and %d are listed", protocol, r.Delivered, checked)
	}
	t.Logf("%s, room for %d: %d arrive", protocol, room, r.Delivered)
	return r.Delivered
}

func TestTheClassicCarriersDeliverWhatTheONEDoes(t *testing.T) {
	long(t)
	const tolerance = 15 // 5% of the messages
	theirs := deliveredByTheONE(t, "ample")
	for protocol, router := range map[string]string{"epidemic": "epidemic", "spray": "spray-and-wait", "prophet": "prophet"} {
		if ours := carryOnTrace(t, protocol, 1000); ours < theirs[router]-tolerance || ours > theirs[router]+tolerance {
			t.Errorf("%s delivers %d, and the ONE %d", protocol, ours, theirs[router])
		}
	}
}

func TestWithRoomForTenCourierDeliversAFifthMoreThanTheONEsBest(t *testing.T) {
	long(t)
	best := 0
	for _, delivered := range deliveredByTheONE(t, "tight") {
		best = max(best, delivered)
	}
	if ours := carryOnTrace(t, "courier", 10); best == 0 || 5*ours < 6*best {
		t.Errorf("courier delivers %d, and the ONE %d", ours, best)
	}
}
