// Random compares braid with the best of three classic protocols, on networks that nobody chose:
//
//	go run ./test/random [-first 1] [-networks 2000]
//
// It lists each network in which braid is far behind, with the flags that repeat it, and then sums up.
// docs/braid.md has the results.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/samber/lo"

	"github.com/hopkit/hopkit/lab/cli"
)

// farBehind is the lead, in percentage points, below which a network counts as a failure of braid.
const farBehind = -5

var rivals = []string{"aodv-lr", "olsr", "babel"}

// A result is the part of "hopkit run --json" that is compared.
type result struct {
	Protocol  string  `json:"protocol"`
	Delivered float64 `json:"pdr"`
	InTime    float64 `json:"pdr_timely"`
}

func main() {
	log.SetFlags(0)
	first := flag.Uint64("first", 1, "the number of the first network")
	networks := flag.Uint64("networks", 2000, "how many networks to run")
	flag.Parse()
	if err := compare(*first, *networks); err != nil {
		log.Fatal("random: ", err)
	}
}

func compare(first, networks uint64) error {
	if networks == 0 {
		return errors.New("-networks must be at least 1")
	}
	var leads, leadsInTime []float64
	for i := range networks {
		flags := network(first + i)
		own, err := simulate("braid", flags)
		if err != nil {
			return err
		}
		best, bestInTime, err := simulateRivals(flags)
		if err != nil {
			return err
		}
		lead := 100 * (own.Delivered - best.Delivered)
		leads = append(leads, lead)
		leadsInTime = append(leadsInTime, 100*(own.InTime-bestInTime.InTime))
		if lead < farBehind {
			fmt.Printf("braid %.1f%%, %s %.1f%%: %s\n", 100*own.Delivered, best.Protocol, 100*best.Delivered, flags)
		}
	}
	fmt.Println("delivered:", summary(leads))
	fmt.Println("in time:  ", summary(leadsInTime))
	return nil
}

// simulateRivals returns the rival that delivers the most packets, and the one that delivers the most in time.
func simulateRivals(flags string) (best, bestInTime result, err error) {
	for _, rival := range rivals {
		r, err := simulate(rival, flags)
		if err != nil {
			return result{}, result{}, err
		}
		if r.Delivered > best.Delivered {
			best = r
		}
		if r.InTime > bestInTime.InTime {
			bestInTime = r
		}
	}
	return best, bestInTime, nil
}

func simulate(protocol, flags string) (result, error) {
	command := "run --json --protocol=" + protocol + " " + flags
	var stdout, stderr bytes.Buffer
	if status := cli.Run(strings.Fields(command), &stdout, &stderr); status != 0 {
		return result{}, fmt.Errorf("hopkit %s: %s", command, strings.TrimSpace(stderr.String()))
	}
	var r result
	err := json.Unmarshal(stdout.Bytes(), &r)
	return r, err
}

func summary(leads []float64) string {
	failures := lo.CountBy(leads, func(lead float64) bool { return lead < farBehind })
	return fmt.Sprintf("braid's lead is %.1f points on average and %.1f at worst; it is over %d points behind in %d of %d networks",
		lo.Mean(leads), slices.Min(leads), -farBehind, failures, len(leads))
}
