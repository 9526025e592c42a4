package cli_test

import (
	"slices"
	"testing"
)

// pathFinders returns those of the catalog that take any unicast along a path.
func pathFinders(t *testing.T) (protocols []struct{ Name string }) {
	t.Helper()
	listed, _ := decode[[]struct {
		Name       string
		GroupsOnly bool `json:"groups_only"`
		Carries    bool
	}](t, "protocols")
	for _, p := range listed {
		if !p.GroupsOnly && !p.Carries {
			protocols = append(protocols, struct{ Name string }{p.Name})
		}
	}
	return protocols
}

func TestTheListingTellsWhichProtocolsCarry(t *testing.T) {
	listed, _ := decode[[]struct {
		Name    string
		Carries bool
	}](t, "protocols")
	var carriers []string
	for _, p := range listed {
		if p.Carries {
			carriers = append(carriers, p.Name)
			checkRun(t, "run --nodes 8 --area 600x300 --flows 2 --duration 30s --set life=1m --set store-limit=10 --protocol aodv+"+p.Name)
		}
	}
	if !slices.Equal(carriers, []string{"courier", "epidemic", "spray", "prophet"}) {
		t.Errorf("these carry: %v", carriers)
	}
}
