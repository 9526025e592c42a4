package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/hopkit/hopkit/lab"
)

// usage is what a process cost, with its children.
type usage struct {
	cpu, wall time.Duration
	peakMiB   float64
	output    []byte
}

func measure(cmd *exec.Cmd) (u usage, err error) {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	start := time.Now() //nolint:forbidigo // this is a benchmark
	u.output, err = cmd.Output()
	if err != nil {
		return u, fmt.Errorf("%s: %w: %s", cmd, err, &complaints)
	}
	u.wall = time.Since(start) //nolint:forbidigo // as above
	u.cpu = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	u.peakMiB = peakMiB(cmd.ProcessState)
	return u, nil
}

// median runs a command several times, and returns the run in the middle by CPU time.
func median(times int, program string, args ...string) (usage, error) {
	runs := make([]usage, times)
	for i := range runs {
		var err error
		runs[i], err = measure(exec.Command(program, args...))
		if err != nil {
			return usage{}, err
		}
	}
	return middle(runs), nil
}

func middle(runs []usage) usage {
	slices.SortFunc(runs, func(a, b usage) int { return cmp.Compare(a.cpu, b.cpu) })
	return runs[len(runs)/2]
}

func (b *bench) simulate(times int, flags string) (u usage, r lab.Result, err error) {
	u, err = median(times, b.hopkit, strings.Fields("run --json "+flags)...)
	if err != nil {
		return u, r, err
	}
	return u, r, json.Unmarshal(u.output, &r)
}

func scenarioFlags(name string) (string, error) {
	duration, err := os.ReadFile("test/scenarios/" + name + "/duration")
	return fmt.Sprintf(" --movement test/scenarios/%[1]s/movement.ns2 --traffic test/scenarios/%[1]s/flows.csv --duration %[2]s", name, duration), err
}

func (b *bench) protocols() (names []string, err error) {
	listing, err := median(1, b.hopkit, "protocols", "--json")
	if err != nil {
		return nil, err
	}
	var protocols []struct {
		Name       string
		GroupsOnly bool `json:"groups_only"`
	}
	err = json.Unmarshal(listing.output, &protocols)
	for _, p := range protocols {
		if !p.GroupsOnly { // the scenarios have only unicast flows
			names = append(names, p.Name)
		}
	}
	return names, err
}

func protocolFlags(name string) string {
	if name == "alma" || strings.HasSuffix(name, "-gw") {
		return "--gateways 3 --protocol " + name
	}
	return "--protocol " + name
}
