package cli_test

import "testing"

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
