package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
)

func revokeCommand() *cobra.Command {
	var to string
	cmd := &cobra.Command{Use: "revoke TEAM NAME|ADDRESS|KEY", Short: "Shut a member's key out for good, and print the revocation", Args: cobra.ExactArgs(2)}
	cmd.Flags().StringVar(&to, "to", "", "also give it to the member whose folder is `DIR`, as \"team add\" does")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		return revoke(cmd, teamdir.Dir(args[0]), args[1], teamdir.Dir(to))
	})
	return cmd
}

func revoke(cmd *cobra.Command, dir teamdir.Dir, who string, to teamdir.Dir) error {
	founder, issued, err := dir.Founder()
	if err != nil {
		return err
	}
	key, err := findMember(cmd, issued, who)
	if err != nil {
		return err
	}
	if to != "" {
		if err := checkMemberOf(to, founder.Public()); err != nil {
			return err
		}
	}
	if _, ok := issued.PassOf(key); !ok {
		printWarnings(cmd, []string{fmt.Sprintf("%s has no pass for that key", dir)})
	}
	revocation := founder.Revoke(key)
	path, err := dir.Add(teamdir.Record{Revocation: revocation})
	if err != nil {
		return err
	}
	if err := printText(cmd, revocation); err != nil {
		return err
	}
	switch {
	case to != "":
		return giveRevocation(cmd, to, revocation)
	case checkMemberOf(dir, founder.Public()) == nil:
		return giveRevocation(cmd, dir, revocation)
	}
	cmd.PrintErrf("%s has the revocation. It has no effect until a member has it: give it to any with \"team add\".\n", path)
	return nil
}

// findMember takes a name or an address that has a pass, or else a public key.
func findMember(cmd *cobra.Command, issued *teamdir.Records, who string) (key identity.PublicKey, err error) {
	named := keysNamed(issued, strings.ToLower(who))
	candidates := standing(issued, named)
	if len(candidates) == 0 { // so that a revocation can be had again
		candidates = named
	}
	if len(candidates) > 1 {
		return key, fmt.Errorf("%d keys have had the name %s: give the address, as \"team list\" shows it", len(candidates), who)
	}
	if len(candidates) == 1 {
		return candidates[0], nil
	}
	err = readText(cmd, who, &key)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%q is neither a member's name or address, nor a public key or its file: see \"team list\"", who)
	}
	return key, err
}

// keysNamed returns the keys whose newest pass has a name or an address.
func keysNamed(issued *teamdir.Records, name string) (keys []identity.PublicKey) {
	for _, pass := range issued.Passes() {
		if pass.Name() == name || pass.Member().Addr().String() == name {
			keys = append(keys, pass.Member())
		}
	}
	return keys
}

// standing leaves out the keys that are revoked.
func standing(issued *teamdir.Records, keys []identity.PublicKey) []identity.PublicKey {
	return slices.DeleteFunc(slices.Clone(keys), issued.IsRevoked)
}
