package cli

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
)

// The states of a listed member.
const (
	isAdmitted = "admitted"
	isExpired  = "expired"
	isRevoked  = "revoked"
)

// listedMember is a row of the command "team list".
type listedMember struct {
	Name    string             `json:"name"` // empty if only its revocation is known
	Addr    netip.Addr         `json:"address"`
	Key     identity.PublicKey `json:"key"`
	State   string             `json:"state"`
	Expires time.Time          `json:"expires,omitzero"`
}

func listTeamCommand() *cobra.Command {
	var asJSON, asHosts bool
	cmd := &cobra.Command{Use: "list DIR", Short: "List the members that the founder has admitted, or that a device has heard of", Args: cobra.ExactArgs(1)}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, which has the public keys too")
	cmd.Flags().BoolVar(&asHosts, "hosts", false, "print lines for /etc/hosts, by which programs can reach members by name")
	cmd.MarkFlagsMutuallyExclusive("json", "hosts")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		records, err := teamdir.Dir(args[0]).ReadAll()
		if err != nil {
			return err
		}
		members := listMembers(records, time.Now())
		if len(members) == 0 {
			printWarnings(cmd, []string{args[0] + " has no passes"})
		}
		switch {
		case asJSON:
			return printJSON(cmd, members)
		case asHosts:
			return printHosts(cmd, members)
		}
		return printMembers(cmd, members)
	})
	return cmd
}

func listMembers(records *teamdir.Records, now time.Time) []listedMember {
	members := []listedMember{}
	for _, pass := range records.Passes() {
		m := listedMember{Name: pass.Name(), Addr: pass.Member().Addr(), Key: pass.Member(), State: isAdmitted, Expires: pass.Expiry()}
		switch {
		case records.IsRevoked(m.Key):
			m.State = isRevoked
		case pass.Check(records.Team, now) != nil:
			m.State = isExpired
		}
		members = append(members, m)
	}
	for _, key := range records.Revoked() {
		if _, ok := records.PassOf(key); !ok {
			members = append(members, listedMember{Addr: key.Addr(), Key: key, State: isRevoked})
		}
	}
	return members
}

func printMembers(cmd *cobra.Command, members []listedMember) error {
	var t textTable
	for _, m := range members {
		state := m.State
		if m.State == isAdmitted && !m.Expires.IsZero() {
			state += " until " + m.Expires.Format(time.RFC3339)
		}
		t.row(cmp.Or(m.Name, "?"), m.Addr.String(), state)
	}
	return t.print(cmd)
}

// printHosts leaves out a name that several keys have, since a program would take the first for the one that it wants.
func printHosts(cmd *cobra.Command, members []listedMember) error {
	holders := map[string]int{}
	for _, m := range members {
		if m.State == isAdmitted {
			holders[m.Name]++
		}
	}
	var t textTable
	for _, m := range members {
		switch {
		case m.State != isAdmitted:
		case holders[m.Name] > 1:
			printWarnings(cmd, []string{fmt.Sprintf("%v is left out, since another key has the name %s too", m.Addr, m.Name)})
		default:
			t.row(m.Addr.String(), m.Name, "# hopkit team")
		}
	}
	return t.print(cmd)
}
